//! Which pointers are going to be accessed: backward liveness, in which a copy uses its source
//! only if its result is live.

use super::points_to::PointsTo;
use crate::graph::{Cfg, Direction, SparseSet};
use crate::model::{BlockId, Effect, Function, SiteId, ValueId};

/// What a walk from the end of an operation to its start meets. All that start come before any
/// that ends, so whatever stays reachable across the operation never seems unreachable.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    /// This is the value's last use.
    Starts(ValueId),
    /// This assigns a live value.
    Ends(ValueId),
    /// The live set is the one just before this site is allocated.
    Allocates(SiteId),
}

pub(crate) struct Pointers {
    tracked: Vec<bool>,
    used: Vec<bool>,
    live_in: Vec<Vec<u32>>,
}

impl Pointers {
    pub(super) fn new(function: &Function, cfg: &Cfg, points_to: &PointsTo) -> Self {
        let values = function.value_count();
        let tracked = (0..values).map(|value| points_to.is_tracked(ValueId::new(value))).collect();
        let mut this = Self { tracked, used: Vec::new(), live_in: Vec::new() };
        let mut used = vec![false; values];
        this.live_in = cfg.solve(Direction::Backward, values, |block, live| {
            for op in cfg.ops(block).rev() {
                this.step_back(function.effects(op), live, |change, _| {
                    if let Change::Starts(value) = change {
                        used[value.index()] = true;
                    }
                });
            }
        });
        this.used = used;
        this
    }

    /// Whether the value is live anywhere.
    pub fn is_used(&self, value: ValueId) -> bool {
        self.used[value.index()]
    }

    /// Replaces `live` by the values live at the end of a block.
    pub fn load(&self, cfg: &Cfg, block: BlockId, live: &mut SparseSet) {
        cfg.gather(Direction::Backward, block, &self.live_in, live);
    }

    /// Takes `live` from after an operation to before it.
    #[inline(always)]
    pub fn step_back(
        &self,
        effects: &[Effect],
        live: &mut SparseSet,
        mut see: impl FnMut(Change, &SparseSet),
    ) {
        if effects.iter().any(|effect| effect.copy().is_some()) {
            self.undo_copies(effects, live, &mut see);
        } else {
            for effect in effects {
                effect.each_accessed(|value| self.wake(value, live, &mut see));
            }
        }
        for effect in effects.iter().rev() {
            if let Effect::Alloc(value, site) = *effect {
                if live.remove(value.0) {
                    see(Change::Ends(value), live);
                }
                see(Change::Allocates(site), live);
            }
        }
    }

    /// The copies and the accesses of an operation that has both. Most have no copy.
    fn undo_copies(
        &self,
        effects: &[Effect],
        live: &mut SparseSet,
        see: &mut impl FnMut(Change, &SparseSet),
    ) {
        let copies = effects.iter().filter_map(Effect::copy);
        let copies: Vec<_> = copies.filter(|(value, _)| live.contains(value.0)).collect();
        let assigned: Vec<_> = copies.iter().filter(|(value, _)| live.remove(value.0)).collect();
        copies.iter().for_each(|&(_, from)| self.wake(from, live, see));
        for effect in effects {
            effect.each_accessed(|value| self.wake(value, live, see));
        }
        assigned.into_iter().for_each(|&(value, _)| see(Change::Ends(value), live));
    }

    #[inline(always)]
    fn wake(&self, value: ValueId, live: &mut SparseSet, see: &mut impl FnMut(Change, &SparseSet)) {
        if self.tracked[value.index()] && live.insert(value.0) {
            see(Change::Starts(value), live);
        }
    }
}
