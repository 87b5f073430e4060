//! Tree-scan allocation, extended to any control-flow graph.
//!
//! Blocks are visited in reverse postorder. A block starts with the layout that its first
//! predecessor ends with, less what dies on the edge. On a tree that is all. Elsewhere the later
//! predecessors of a join, back edges included, end by moving their buffers to that layout.

use super::layout::{Layout, Relocation};
use super::occupants::{Arrangement, Occupants};
use super::parallel_move::{Move, schedule};
use super::{Problem, defrag, repair};
use crate::graph::SparseSet;
use crate::last_use::{Event, Slot, SlotId};
use crate::model::BlockId;
use crate::plan::Point;

/// What to do for a slot that has no hole.
pub(super) enum Policy {
    /// Grow the arena.
    FirstFit,
    /// Compact rather than pass the greatest height so far, as the paper does.
    Defrag,
    /// Move as little as will keep the arena within `limit`.
    Repair {
        limit: u64,
        /// The offset to try first for each slot; may be empty.
        hints: Vec<u64>,
        /// Whether to evict what stands on a hint.
        insists: bool,
        /// Loop headers, each with offsets that need no move until the loop ends.
        loops: Vec<(BlockId, Arrangement)>,
    },
}

const NOWHERE: u64 = u64::MAX;

struct Scan<'a> {
    problem: Problem<'a>,
    policy: &'a Policy,
    pins: &'a [u64],
    patience: u128,
    hints: Vec<u64>,
    occupants: Occupants<'a>,
    /// The slots born at the current point. They have no contents to move.
    newborn: SparseSet,
    /// The older slots that have been rearranged there, and where they were.
    shifted: SparseSet,
    origins: Vec<u64>,
    scratch: SparseSet,
    entered: Vec<bool>,
    layout: Layout,
}

/// `pins` holds the offset of each pinned slot. Fails if a move has nowhere to stand, which takes
/// a critical edge, if it cannot be made without disturbing a pinned slot, or as soon as more than
/// `patience` bytes have moved.
pub(super) fn scan(
    problem: Problem,
    policy: &Policy,
    pins: &[u64],
    patience: u128,
) -> Option<Layout> {
    let (cfg, slots) = (problem.cfg, problem.slots.len());
    let mut hints = Vec::new();
    if let Policy::Repair { hints: given, .. } = policy {
        hints.clone_from(given);
        hints.resize(slots, NOWHERE);
    }
    let mut scan = Scan {
        problem,
        policy,
        pins,
        patience,
        hints,
        occupants: Occupants::new(problem.slots),
        newborn: SparseSet::new(slots),
        shifted: SparseSet::new(slots),
        origins: vec![0; slots],
        scratch: SparseSet::new(slots),
        entered: vec![false; cfg.block_count()],
        layout: Layout::roaming(cfg.block_count()),
    };
    let mut previous = None;
    for &block in &cfg.order {
        if previous.is_some_and(|previous| cfg.predecessors(block) == [previous]) {
            scan.retain(problem.lifetimes.live_in(block));
        } else {
            scan.occupants
                .load(problem.lifetimes.live_in(block), &scan.layout.entries[block.index()]);
        }
        scan.block(block)?;
        for &next in cfg.successors(block) {
            scan.edge(block, next)?;
        }
        previous = Some(block);
    }
    Some(scan.layout.settle(problem))
}

impl Scan<'_> {
    fn block(&mut self, block: BlockId) -> Option<()> {
        let events = self.problem.lifetimes.events(block);
        let mut offsets = Vec::with_capacity(events.len() / 2 + 1);
        for events in events.chunk_by(|a, b| a.op == b.op) {
            let (births, deaths) = events.split_at(events.partition_point(|event| event.birth));
            births.iter().for_each(|event| self.place(event.slot, deaths));
            offsets.extend(births.iter().map(|event| self.occupants.offsets[event.slot as usize]));
            self.commit(Point { block, before: events[0].op })?;
            deaths.iter().for_each(|event| self.occupants.vacate(event.slot));
        }
        self.layout.births[block.index()] = offsets;
        Some(())
    }

    fn retain(&mut self, kept: &[SlotId]) {
        self.scratch.reset(kept);
        let live = self.occupants.live.members().iter().copied();
        let dead: Vec<_> = live.filter(|&id| !self.scratch.contains(id)).collect();
        dead.into_iter().for_each(|id| self.occupants.vacate(id));
    }

    /// Decides the layout that `to` starts with, or matches the one that it has.
    fn edge(&mut self, from: BlockId, to: BlockId) -> Option<()> {
        let (cfg, live_in) = (self.problem.cfg, self.problem.lifetimes.live_in(to));
        let entered = std::mem::replace(&mut self.entered[to.index()], true);
        if cfg.predecessors(to).len() == 1 {
            self.layout.entries[to.index()] = self.offsets_of(live_in);
            return Some(());
        }
        let before = self.occupants.live.members().to_vec();
        let (offsets_before, moves_before) = (self.offsets_of(&before), self.layout.actions.len());
        self.retain(live_in);
        if entered {
            let wanted =
                live_in.iter().copied().zip(self.layout.entries[to.index()].iter().copied());
            self.rearrange(wanted.filter(|&(id, _)| self.occupants.live.contains(id)).collect());
        } else {
            self.enter_join(to);
            self.layout.entries[to.index()] = self.offsets_of(live_in);
        }
        self.commit(cfg.end_of(from))?;
        if cfg.successors(from).len() > 1 {
            self.occupants.load(&before, &offsets_before);
            return (self.layout.actions.len() == moves_before).then_some(());
        }
        Some(())
    }

    /// Finds room for what only the join's other predecessors have accessed.
    fn enter_join(&mut self, join: BlockId) {
        if let Policy::Repair { loops, .. } = self.policy
            && let Ok(index) = loops.binary_search_by_key(&join, |(header, _)| *header)
        {
            let planned = &loops[index].1;
            planned.iter().for_each(|&(id, offset)| self.hints[id as usize] = offset);
            let live = planned.iter().filter(|&&(id, _)| self.occupants.live.contains(id));
            self.rearrange(live.copied().collect());
        }
        for &id in self.problem.lifetimes.live_in(join) {
            if !self.occupants.live.contains(id) {
                self.place(id, &[]);
            }
        }
    }

    fn offsets_of(&self, ids: &[SlotId]) -> Vec<u64> {
        ids.iter().map(|&id| self.occupants.offsets[id as usize]).collect()
    }

    #[inline]
    fn place(&mut self, id: SlotId, dying: &[Event]) {
        let slot = self.occupants.slot(id);
        if slot.size == 0 {
            return;
        }
        self.newborn.insert(id);
        let fixed = slot.pinned.then(|| self.pins[id as usize]);
        let target = match *self.policy {
            Policy::FirstFit => NOWHERE,
            Policy::Defrag => self.layout.height.max(self.occupants.bytes + slot.size),
            Policy::Repair { limit, .. } => self.layout.height.max(limit),
        };
        let hint =
            self.hints.get(id as usize).filter(|hint| hint.saturating_add(slot.size) <= target);
        let wanted = fixed.or(hint.copied());
        if let Some(offset) = wanted.filter(|&at| self.occupants.free.is_free(at..at + slot.size)) {
            self.occupants.occupy(id, offset);
        } else if fixed.is_some() {
            self.force(id, fixed, None, dying, target);
        } else if let Some(cleared) = self.insist(id, wanted, target) {
            self.rearrange(cleared);
        } else {
            match self.find_hole(slot, target) {
                offset if offset + slot.size <= target => self.occupants.occupy(id, offset),
                above => self.force(id, None, Some(above), dying, target),
            }
        }
        self.layout.height = self.layout.height.max(self.occupants.range(id).end);
        // Its birth on another path to the same join should agree.
        if let Some(hint) = self.hints.get_mut(id as usize) {
            *hint = self.occupants.offsets[id as usize];
        }
    }

    /// A slot that gives up its hint is in the way of the next, and soon no hint holds. One move
    /// stops that.
    fn insist(&mut self, id: SlotId, hint: Option<u64>, target: u64) -> Option<Arrangement> {
        let hint = hint.filter(|_| matches!(self.policy, Policy::Repair { insists: true, .. }))?;
        repair::make_room(&mut self.occupants, id, Some(hint), target)
    }

    /// A free offset, below `target` if there is one.
    fn find_hole(&mut self, slot: Slot, target: u64) -> u64 {
        let (free, repairs) =
            (&mut self.occupants.free, matches!(self.policy, Policy::Repair { .. }));
        let best = repairs.then(|| free.best_fit(slot.size, slot.alignment, target)).flatten();
        best.unwrap_or_else(|| free.first_fit(slot.size, slot.alignment))
    }

    /// Places a slot by moving others, unless its free offset `above` the target is as good.
    fn force(
        &mut self,
        id: SlotId,
        fixed: Option<u64>,
        above: Option<u64>,
        dying: &[Event],
        target: u64,
    ) {
        let repairs = matches!(self.policy, Policy::Repair { .. });
        let repaired = repairs.then(|| repair::make_room(&mut self.occupants, id, fixed, target));
        let arrangement = repaired.flatten().unwrap_or_else(|| {
            let mut dying: Vec<_> = dying.iter().filter(|_| !repairs).map(|e| e.slot).collect();
            dying.sort_unstable();
            defrag::compact(&self.occupants, id, fixed, &dying, target)
        });
        let height = self.occupants.height(&arrangement);
        match above.filter(|offset| offset + self.occupants.slot(id).size <= height) {
            Some(offset) => self.occupants.occupy(id, offset),
            None => self.rearrange(arrangement),
        }
    }

    fn rearrange(&mut self, mut arrangement: Arrangement) {
        let occupants = &mut self.occupants;
        arrangement
            .retain(|&(id, to)| !occupants.live.contains(id) || occupants.range(id).start != to);
        self.layout.height = self.layout.height.max(occupants.height(&arrangement));
        for &(id, _) in &arrangement {
            if !self.newborn.contains(id) && self.shifted.insert(id) {
                self.origins[id as usize] = occupants.offsets[id as usize];
            }
            occupants.vacate(id);
        }
        arrangement.into_iter().for_each(|(id, offset)| occupants.occupy(id, offset));
    }

    /// Turns what has been rearranged at a point into code.
    #[inline]
    fn commit(&mut self, at: Point) -> Option<()> {
        if !self.shifted.members().is_empty() {
            self.emit_moves(at)?;
            self.shifted.reset(&[]);
        }
        self.newborn.reset(&[]);
        Some(())
    }

    fn emit_moves(&mut self, at: Point) -> Option<()> {
        let occupants = &self.occupants;
        let mut moves = Vec::new();
        for &slot in self.shifted.members() {
            let (from, to) = (self.origins[slot as usize], occupants.offsets[slot as usize]);
            if from != to {
                self.patience = self.patience.checked_sub(occupants.slot(slot).size.into())?;
                moves.push(Move { from, to, size: occupants.slot(slot).size });
                self.layout.relocations.push(Relocation { at, slot, from, to });
            }
        }
        let staying = || {
            let has_moved = |id| {
                self.shifted.contains(id) && self.origins[id as usize] != occupants.range(id).start
            };
            let ids = occupants.live.members().iter().copied();
            let ids = ids.filter(|&id| !self.newborn.contains(id) && !has_moved(id));
            ids.map(|id| (occupants.range(id), occupants.slot(id).pinned)).collect()
        };
        let actions = schedule(moves, staying)?;
        self.layout.actions.extend(actions.into_iter().map(|action| (at, action)));
        Some(())
    }
}
