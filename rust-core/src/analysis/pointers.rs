//! Which pointers are going to be accessed: backward liveness, in which a copy uses its source
//! only if its result is live. It follows only the [tracked](PointsTo::is_tracked) values.

use super::points_to::PointsTo;
use crate::graph::{Borders, Cfg, Direction, Set, SharedSets, WorkingSet, solve};
use crate::model::{Effect, Function, SiteId, ValueId};
use crate::plan::Point;

type Live = WorkingSet<ValueId>;

/// What a backward walk meets. Within an operation, all that start come before any that ends, so
/// whatever stays reachable across it never seems unreachable.
#[derive(Clone, Copy)]
pub(super) enum Change {
    /// The value is live before this, and was not after it.
    Starts(ValueId),
    /// This assigns a live value.
    Ends(ValueId),
    /// The value was live in the block that the walk has left, and is not in this one.
    Absent(ValueId),
    /// The live set is the one just before this site is allocated.
    Allocates(SiteId),
}

pub(super) struct Pointers<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    points_to: &'a PointsTo,
    used: Vec<bool>,
    sets: SharedSets<ValueId>,
    live: Borders,
}

impl<'a> Pointers<'a> {
    pub fn new(function: &'a Function, cfg: &'a Cfg, points_to: &'a PointsTo) -> Self {
        let values = function.value_count();
        let (mut sets, mut used) = (SharedSets::new(values), vec![false; values]);
        let mut live = Borders::default();
        if !points_to.tracks_nothing() {
            let mut working = Live::new(values);
            live = solve(cfg, Direction::Backward, &mut sets, |sets, block, at_end| {
                working.load(sets, at_end);
                for op in cfg.ops(block).rev() {
                    step_back(points_to, function.effects(op), &mut working, |change, _| {
                        if let Change::Starts(value) = change {
                            used[value.index()] = true;
                        }
                    });
                }
                working.save(sets)
            });
        }
        Self { function, cfg, points_to, used, sets, live }
    }

    /// Whether a tracked value is live anywhere.
    pub fn is_used(&self, value: ValueId) -> bool {
        self.used[value.index()]
    }

    /// Walks the function against time, and shows `see` each change, where, and the live set.
    pub fn walk_back(&self, mut see: impl FnMut(Point, Change, &Live)) {
        if self.points_to.tracks_nothing() {
            return;
        }
        let mut live = Live::new(self.function.value_count());
        let mut later = Set::default();
        for &block in self.cfg.order.iter().rev() {
            self.sets.compare(later, self.live.ends[block.index()], |value, is_live| {
                live.put(value, is_live);
                let change = if is_live { Change::Starts(value) } else { Change::Absent(value) };
                see(self.cfg.end_of(block), change, &live);
            });
            for op in self.cfg.ops(block).rev() {
                step_back(self.points_to, self.function.effects(op), &mut live, |change, live| {
                    see(Point { block, before: op }, change, live);
                });
            }
            later = self.live.starts[block.index()];
        }
    }
}

/// Takes `live` from after an operation to before it.
#[inline]
fn step_back(
    points_to: &PointsTo,
    effects: &[Effect],
    live: &mut Live,
    mut see: impl FnMut(Change, &Live),
) {
    let (mut sources, mut assigned) = (Vec::new(), Vec::new());
    for (value, from) in effects.iter().filter_map(Effect::copy) {
        if live.contains(value) {
            sources.push(from);
            assigned.push(value);
        }
    }
    assigned.retain(|&value| live.remove(value));
    let mut wake = |value| {
        if points_to.is_tracked(value) && live.insert(value) {
            see(Change::Starts(value), live);
        }
    };
    sources.into_iter().for_each(&mut wake);
    effects.iter().for_each(|effect| effect.each_accessed(&mut wake));
    assigned.into_iter().for_each(|value| see(Change::Ends(value), live));
    for effect in effects.iter().rev() {
        if let Effect::Alloc(value, site) = *effect {
            if live.remove(value) {
                see(Change::Ends(value), live);
            }
            see(Change::Allocates(site), live);
        }
    }
}
