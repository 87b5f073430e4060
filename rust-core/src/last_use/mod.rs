//! When each slot of one function and one arena is live.
//!
//! An object is live where some path has accessed it, and some path onward is going to read what
//! it holds, or it may be kept. So it is born at an access, and dies after one or on an edge.
//!
//! [`touches`] settles what each block can on its own. Two dataflow problems over the slots that
//! cross a block's border settle the rest. Their sets share structure, and whoever walks the
//! function gets only what changes at each border, so the cost follows the code and not the number
//! of blocks times the slots that are live across them.

mod tenants;
mod touches;

use std::ops::Range;

pub(crate) use tenants::{SlotId, Tenant, Tenants};
pub(crate) use touches::Touch;
use touches::Touches;

use crate::analysis::Analysis;
use crate::graph::{Borders, Cfg, Direction, Lists, Set, SharedSets, SparseSet, solve};
use crate::model::{BlockId, SpaceId};

pub(crate) struct Lifetimes {
    /// In time order.
    touches: Vec<Touch>,
    /// Each block's part of them.
    parts: Vec<Range<usize>>,
    pub sets: SharedSets<SlotId>,
    pub live: Borders,
    /// The objects that only some of the paths to a join have accessed, sorted.
    pub partly_live: Vec<SlotId>,
}

/// The moment at which the live slots weigh most.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Peak {
    pub bytes: u64,
    block: BlockId,
    /// How many of the block's touches have begun.
    touches: usize,
}

impl Lifetimes {
    pub fn new(analysis: &Analysis, cfg: &Cfg, tenants: Tenants, space: SpaceId) -> Self {
        let mut sets = SharedSets::new(tenants.len());
        let mut touches = touches::list(analysis, cfg, tenants, space, &mut sets);
        let mut crosses = vec![false; tenants.len()];
        let exposed = touches.exposed.iter().map(|&at| touches.all[at as usize].slot());
        let kept = analysis.kept.ever.iter().flat_map(|&site| analysis.objects.of_site(site));
        exposed.chain(kept.map(SlotId::from)).for_each(|slot| crosses[slot.index()] = true);

        let wanted = wanted(cfg, &touches, &crosses, &mut sets);
        let survivors = cancel_deaths(&mut touches, &crosses, &sets, &wanted);
        let live = live(cfg, &touches, &survivors, &mut sets, &wanted);
        cancel_births(&mut touches, &sets, &live);
        let partly_live = partly_live(cfg, &mut sets, &live);
        let parts = touches.parts.into_iter().map(|parts| parts.all).collect();
        Self { touches: touches.all, parts, sets, live, partly_live }
    }

    /// In order.
    #[inline]
    pub fn touches(&self, block: BlockId) -> &[Touch] {
        &self.touches[self.parts[block.index()].clone()]
    }

    /// Shows `see` the total weight of the live slots at each block's start, and after each touch
    /// has begun. Between two operations it is never higher than during the first.
    #[inline]
    pub fn loads(
        &self,
        cfg: &Cfg,
        weight: impl Fn(SlotId) -> u64,
        mut see: impl FnMut(Peak, Option<SlotId>),
    ) {
        let (mut bytes, mut previous) = (0, Set::default());
        for &block in &cfg.order {
            self.sets.compare(previous, self.live.starts[block.index()], |slot, is_live| {
                bytes = if is_live { bytes + weight(slot) } else { bytes - weight(slot) };
            });
            see(Peak { bytes, block, touches: 0 }, None);
            // Which touches are births, deaths or an operation's first is unpredictable, so this
            // loop multiplies rather than branches.
            let (mut op, mut dying) = (None, 0);
            for (touches, touch) in (1..).zip(self.touches(block)) {
                let (weight, dead) =
                    (weight(touch.slot()), dying * u64::from(op != Some(touch.op)));
                bytes = bytes - dead + weight * u64::from(touch.is_birth());
                dying = dying - dead + weight * u64::from(touch.is_death());
                op = Some(touch.op);
                see(Peak { bytes, block, touches }, Some(touch.slot()));
            }
            bytes -= dying;
            previous = self.live.ends[block.index()];
        }
    }

    /// The greatest total weight of the slots live together.
    pub fn peak(&self, cfg: &Cfg, weight: impl Fn(SlotId) -> u64) -> Peak {
        let mut peak = Peak::default();
        self.loads(cfg, weight, |load, _| {
            if load.bytes > peak.bytes {
                peak = load;
            }
        });
        peak
    }

    /// The slots live at a peak, sorted.
    pub fn live_at(&self, peak: Peak, slots: usize) -> Vec<SlotId> {
        let mut live = SparseSet::new(slots);
        for slot in self.sets.members(self.live.starts[peak.block.index()]) {
            live.insert(slot);
        }
        let mut finished: &[Touch] = &[];
        for op in self.touches(peak.block)[..peak.touches].chunk_by(|a, b| a.op == b.op) {
            finished.iter().filter(|t| t.is_death()).for_each(|t| _ = live.remove(t.slot()));
            op.iter().filter(|t| t.is_birth()).for_each(|t| _ = live.insert(t.slot()));
            finished = op;
        }
        let mut live = live.members().to_vec();
        live.sort_unstable();
        live
    }
}

fn exposed_in(touches: &Touches, block: BlockId) -> impl Iterator<Item = SlotId> {
    let positions = &touches.exposed[touches.parts[block.index()].exposed.clone()];
    positions.iter().map(|&at| touches.all[at as usize].slot())
}

/// The slots whose contents are going to be read, or that may be kept.
fn wanted(
    cfg: &Cfg,
    touches: &Touches,
    crosses: &[bool],
    sets: &mut SharedSets<SlotId>,
) -> Borders {
    let mut wanted = solve(cfg, Direction::Backward, sets, |sets, block, at_end| {
        let renewed = touches.renewed[touches.parts[block.index()].renewed.clone()].iter().copied();
        sets.edit(at_end, renewed.filter(|slot| crosses[slot.index()]), exposed_in(touches, block))
    });
    let starts = wanted.starts.iter_mut().zip(&touches.kept.starts);
    for (wanted, &kept) in starts.chain(wanted.ends.iter_mut().zip(&touches.kept.ends)) {
        *wanted = sets.union(*wanted, kept);
    }
    wanted
}

/// Returns, for each block, the slots that it touches and leaves live.
fn cancel_deaths(
    touches: &mut Touches,
    crosses: &[bool],
    sets: &SharedSets<SlotId>,
    wanted: &Borders,
) -> Lists<SlotId> {
    let (mut survivors, mut found) = (Lists::with_capacity(touches.parts.len()), Vec::new());
    for (parts, &wanted) in touches.parts.iter().zip(&wanted.ends) {
        for touch in &mut touches.all[parts.all.clone()] {
            let slot = touch.slot();
            if crosses[slot.index()] && touch.has(Touch::LAST) && sets.contains(wanted, slot) {
                touch.clear(Touch::DEATH);
                found.push(slot);
            }
        }
        survivors.push(found.drain(..));
    }
    survivors
}

/// The slots that are wanted, and that some path has accessed.
fn live(
    cfg: &Cfg,
    touches: &Touches,
    survivors: &Lists<SlotId>,
    sets: &mut SharedSets<SlotId>,
    wanted: &Borders,
) -> Borders {
    let mut starts = vec![Set::default(); cfg.block_count()];
    let solution = solve(cfg, Direction::Forward, sets, |sets, block, arriving| {
        let at_start = sets.intersection(arriving, wanted.starts[block.index()]);
        starts[block.index()] = at_start;
        let released = &touches.released[touches.parts[block.index()].released.clone()];
        let mentioned = exposed_in(touches, block).chain(released.iter().copied());
        sets.edit(at_start, mentioned, survivors[block.index()].iter().copied())
    });
    Borders { starts, ends: solution.ends }
}

fn cancel_births(touches: &mut Touches, sets: &SharedSets<SlotId>, live: &Borders) {
    for (parts, &live) in touches.parts.iter().zip(&live.starts) {
        for &position in &touches.exposed[parts.exposed.clone()] {
            let touch = &mut touches.all[position as usize];
            if sets.contains(live, touch.slot()) {
                touch.clear(Touch::BIRTH);
            }
        }
    }
}

fn partly_live(cfg: &Cfg, sets: &mut SharedSets<SlotId>, live: &Borders) -> Vec<SlotId> {
    let mut found = Set::default();
    for &join in cfg.order.iter().filter(|&&block| cfg.predecessors(block).len() > 1) {
        let at_start = live.starts[join.index()];
        let (mut on_some, mut on_all) = (Set::default(), at_start);
        for from in cfg.predecessors(join).iter().filter(|&&from| !cfg.is_back_edge(from, join)) {
            let arriving = sets.intersection(at_start, live.ends[from.index()]);
            (on_some, on_all) =
                (sets.union(on_some, arriving), sets.intersection(on_all, arriving));
        }
        let partly = sets.difference(on_some, on_all);
        found = sets.union(found, partly);
    }
    sets.members(found)
}
