//! Tree-scan allocation, extended to any control-flow graph.
//!
//! Blocks are visited in reverse postorder. A block starts with the layout that its first
//! predecessor ends with, less what dies on the edge. On a tree that is all. Elsewhere the later
//! predecessors of a join, back edges included, end by moving their buffers to that layout.

use super::away::{Away, Difference, Snapshot};
use super::free_bits::{FreeBits, WIDEST};
use super::free_list::FreeList;
use super::layout::{Layout, Relocation};
use super::occupants::{Arrangement, Free, Occupants};
use super::parallel_move::{Move, schedule};
use super::slots::Slot;
use super::{Problem, defrag, repair};
use crate::graph::{SparseSet, Trie};
use crate::last_use::{SlotId, Touch};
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
    /// What `occupants` held at the last border of a block.
    border: Snapshot,
    /// The roaming slots that have been born, moved or ended since then.
    unrecorded: SparseSet<SlotId>,
    /// The slots born at the current point, which have no contents to move. They pass from the
    /// list to the set only when something has to move.
    born: Vec<SlotId>,
    newborn: SparseSet<SlotId>,
    /// The older slots that have been rearranged there, and where they were.
    shifted: SparseSet<SlotId>,
    origins: Vec<u64>,
    difference: Difference,
    entered: Vec<bool>,
    any_roams: bool,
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
    let scalars = !matches!(policy, Policy::Repair { .. })
        && problem.slots.iter().all(|(_, slot)| slot.size <= WIDEST && !slot.pinned);
    let free = if scalars { Free::Bits(FreeBits::new()) } else { Free::List(FreeList::around([])) };
    let mut scan = Scan {
        problem,
        policy,
        pins,
        patience,
        hints,
        occupants: Occupants::new(problem.slots, free),
        border: Snapshot::default(),
        unrecorded: SparseSet::new(slots),
        born: Vec::new(),
        newborn: SparseSet::new(slots),
        shifted: SparseSet::new(slots),
        origins: vec![0; slots],
        difference: Difference::default(),
        entered: vec![false; cfg.block_count()],
        any_roams: false,
        layout: Layout {
            homes: vec![NOWHERE; slots],
            roams: vec![false; slots],
            away: Away::new(slots),
            entries: vec![Trie::default(); cfg.block_count()],
            exits: vec![Trie::default(); cfg.block_count()],
            ..Layout::default()
        },
    };
    for &block in &cfg.order {
        scan.go_to(scan.entry(block));
        scan.block(block)?;
        let away = scan.record();
        scan.layout.exits[block.index()] = away;
        scan.border = Snapshot { live: problem.lifetimes.live.ends[block.index()], away };
        for &next in cfg.successors(block) {
            scan.edge(block, next)?;
        }
    }
    let mut layout = scan.layout;
    layout.homes.iter_mut().for_each(|home| *home = if *home == NOWHERE { 0 } else { *home });
    Some(if scan.any_roams { layout } else { Layout::fixed(layout.homes, layout.height) })
}

impl Scan<'_> {
    fn entry(&self, block: BlockId) -> Snapshot {
        let live = self.problem.lifetimes.live.starts[block.index()];
        Snapshot { live, away: self.layout.entries[block.index()] }
    }

    /// Takes up the scan at another border. That costs what differs there.
    fn go_to(&mut self, target: Snapshot) {
        let mut difference = std::mem::take(&mut self.difference);
        self.layout.away.compare(self.problem.lifetimes, self.border, target, &mut difference);
        difference.leaving.iter().for_each(|&id| self.vacate(id));
        difference.arriving.iter().for_each(|&id| self.occupants.occupy(id, self.find(id, target)));
        (self.border, self.difference) = (target, difference);
    }

    #[inline]
    fn find(&self, id: SlotId, at: Snapshot) -> u64 {
        self.layout.away.get(at.away, id).unwrap_or(self.layout.homes[id.index()])
    }

    /// The table of the slots that are away from home now.
    fn record(&mut self) -> Trie {
        let (occupants, homes) = (&self.occupants, &self.layout.homes);
        let changes = self.unrecorded.members().iter().map(|&id| {
            let offset = occupants.offsets[id.index()];
            (id, (occupants.live.contains(id) && offset != homes[id.index()]).then_some(offset))
        });
        let table = self.layout.away.edit(self.border.away, changes);
        self.unrecorded.clear();
        table
    }

    #[inline(never)]
    fn block(&mut self, block: BlockId) -> Option<()> {
        let mut rest = self.problem.lifetimes.touches(block);
        while let Some(first) = rest.first() {
            let (mut count, mut births) = (0, 0);
            while let Some(touch) = rest.get(count).filter(|touch| touch.op == first.op) {
                (count, births) = (count + 1, births + usize::from(touch.is_birth()));
            }
            let touches;
            (touches, rest) = rest.split_at(count);
            if births > 1 || births == 1 && !(first.is_birth() && self.try_scalar(first.slot())) {
                self.place_all(Point { block, before: first.op }, touches)?;
            }
            for (touch, id) in touches.iter().map(|touch| (touch, touch.slot())) {
                if self.any_roams && self.layout.roams[id.index()] {
                    let offset = self.occupants.offsets[id.index()];
                    let is_away = offset != self.layout.homes[id.index()];
                    self.layout.displacements.extend(is_away.then_some((touch.op, id, offset)));
                }
                if touch.is_death() {
                    self.vacate(id);
                }
            }
        }
        Some(())
    }

    /// The direct path for an operation's only birth. Nearly every scalar is new, and has a hole
    /// below the height so far, which every policy takes.
    #[inline(always)]
    fn try_scalar(&mut self, id: SlotId) -> bool {
        let slot = self.occupants.slot(id);
        let Free::Bits(bits) = &mut self.occupants.free else {
            return false;
        };
        if slot.size == 0 || self.layout.homes[id.index()] != NOWHERE {
            return false;
        }
        let offset = bits.first_fit(slot.size, slot.alignment);
        let fits = offset + slot.size <= self.layout.height;
        if fits {
            self.layout.homes[id.index()] = offset;
            self.occupants.occupy(id, offset);
        }
        fits
    }

    /// Places all that an operation's `touches` give birth to.
    #[inline(never)]
    fn place_all(&mut self, at: Point, touches: &[Touch]) -> Option<()> {
        let births = || touches.iter().filter(|touch| touch.is_birth()).map(|touch| touch.slot());
        births().for_each(|id| self.place(id, touches));
        for id in births() {
            if let Some(offset) = self.settle(id) {
                self.layout.strays.push((at.before, id, offset));
            }
        }
        self.commit(at)
    }

    /// Makes a newborn slot's offset its home, or returns it if the slot has another.
    #[inline]
    fn settle(&mut self, id: SlotId) -> Option<u64> {
        let (offset, home) = (self.occupants.offsets[id.index()], self.layout.homes[id.index()]);
        if home == NOWHERE {
            self.layout.homes[id.index()] = offset;
            return None;
        }
        self.layout.roams[id.index()] |= offset != home;
        self.any_roams |= offset != home;
        self.note(id);
        (offset != home).then_some(offset)
    }

    #[inline]
    fn note(&mut self, id: SlotId) {
        if self.any_roams && self.layout.roams[id.index()] {
            self.unrecorded.insert(id);
        }
    }

    #[inline(always)]
    fn vacate(&mut self, id: SlotId) {
        self.occupants.vacate(id);
        self.note(id);
    }

    /// Decides the layout that `to` starts with, or matches the one that it has.
    fn edge(&mut self, from: BlockId, to: BlockId) -> Option<()> {
        let Problem { cfg, lifetimes, .. } = self.problem;
        let exit = self.border;
        if cfg.predecessors(to).len() == 1 {
            self.layout.entries[to.index()] = exit.away;
            return Some(());
        }
        let (entry, actions) = (self.entry(to), self.layout.actions.len());
        let mut missing = Vec::new();
        lifetimes.sets.compare(exit.live, entry.live, |id, is_live| {
            if is_live { missing.push(id) } else { self.vacate(id) }
        });
        if std::mem::replace(&mut self.entered[to.index()], true) {
            let shifted = self.layout.away.shifted(lifetimes, exit, entry).into_iter();
            self.rearrange(shifted.map(|id| (id, self.find(id, entry))).collect());
            self.commit(cfg.end_of(from))?;
            missing.into_iter().for_each(|id| self.occupants.occupy(id, self.find(id, entry)));
        } else {
            self.enter_join(to, &missing);
            missing.into_iter().for_each(|id| _ = self.settle(id));
            self.commit(cfg.end_of(from))?;
            self.layout.entries[to.index()] = self.record();
        }
        self.border = self.entry(to);
        if cfg.successors(from).len() > 1 {
            self.go_to(exit);
            return (self.layout.actions.len() == actions).then_some(());
        }
        Some(())
    }

    /// Finds room for what only the join's other predecessors have accessed.
    fn enter_join(&mut self, join: BlockId, missing: &[SlotId]) {
        if let Policy::Repair { loops, .. } = self.policy
            && let Ok(index) = loops.binary_search_by_key(&join, |(header, _)| *header)
        {
            let planned = &loops[index].1;
            planned.iter().for_each(|&(id, offset)| self.hints[id.index()] = offset);
            let live = planned.iter().filter(|&&(id, _)| self.occupants.live.contains(id));
            self.rearrange(live.copied().collect());
        }
        missing.iter().for_each(|&id| self.place(id, &[]));
    }

    /// `touches` are those of its operation.
    fn place(&mut self, id: SlotId, touches: &[Touch]) {
        let slot = self.occupants.slot(id);
        if slot.size == 0 {
            return;
        }
        self.born.push(id);
        let fixed = slot.pinned.then(|| self.pins[id.index()]);
        let target = match *self.policy {
            Policy::FirstFit => NOWHERE,
            Policy::Defrag => {
                defrag::allowed_height(self.layout.height, self.occupants.bytes, slot.size)
            }
            Policy::Repair { limit, .. } => self.layout.height.max(limit),
        };
        let hint =
            self.hints.get(id.index()).filter(|hint| hint.saturating_add(slot.size) <= target);
        let wanted = fixed.or(hint.copied());
        if let Some(offset) =
            wanted.filter(|&at| self.occupants.free.list().is_free(at..at + slot.size))
        {
            self.occupants.occupy(id, offset);
        } else if fixed.is_some() {
            self.force(id, fixed, None, touches, target);
        } else if let Some(cleared) = self.insist(id, wanted, target) {
            self.rearrange(cleared);
        } else {
            match self.find_hole(slot, target) {
                offset if offset + slot.size <= target => self.occupants.occupy(id, offset),
                above => self.force(id, None, Some(above), touches, target),
            }
        }
        self.layout.height = self.layout.height.max(self.occupants.range(id).end);
        // Its birth on another path to the same join should agree.
        if let Some(hint) = self.hints.get_mut(id.index()) {
            *hint = self.occupants.offsets[id.index()];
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
        let best =
            repairs.then(|| free.list().best_fit(slot.size, slot.alignment, target)).flatten();
        best.unwrap_or_else(|| free.first_fit(slot))
    }

    /// Places a slot by moving others, unless its free offset `above` the target is as good.
    fn force(
        &mut self,
        id: SlotId,
        fixed: Option<u64>,
        above: Option<u64>,
        touches: &[Touch],
        target: u64,
    ) {
        let repairs = matches!(self.policy, Policy::Repair { .. });
        let repaired = repairs.then(|| repair::make_room(&mut self.occupants, id, fixed, target));
        let arrangement = repaired.flatten().unwrap_or_else(|| {
            let dying = touches.iter().filter(|touch| touch.is_death() && !repairs);
            let mut dying: Vec<_> = dying.map(|touch| touch.slot()).collect();
            dying.sort_unstable();
            let (occupants, slot) = (&self.occupants, |id| self.occupants.slot(id));
            defrag::compact(slot, occupants.sorted(), (id, fixed), &dying, target)
        });
        let height = self.occupants.height(&arrangement);
        let size = self.occupants.slot(id).size;
        match above.filter(|offset| !defrag::is_worth_moving(height, offset + size)) {
            Some(offset) => self.occupants.occupy(id, offset),
            None => self.rearrange(arrangement),
        }
    }

    fn rearrange(&mut self, mut arrangement: Arrangement) {
        self.born.drain(..).for_each(|id| _ = self.newborn.insert(id));
        let occupants = &mut self.occupants;
        arrangement
            .retain(|&(id, to)| !occupants.live.contains(id) || occupants.range(id).start != to);
        self.layout.height = self.layout.height.max(occupants.height(&arrangement));
        for &(id, _) in &arrangement {
            if !self.newborn.contains(id) && self.shifted.insert(id) {
                self.origins[id.index()] = occupants.offsets[id.index()];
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
            self.shifted.clear();
        }
        self.born.clear();
        self.newborn.clear();
        Some(())
    }

    fn emit_moves(&mut self, at: Point) -> Option<()> {
        self.born.drain(..).for_each(|id| _ = self.newborn.insert(id));
        let occupants = &self.occupants;
        let mut moves = Vec::new();
        for &slot in self.shifted.members() {
            let (from, to) = (self.origins[slot.index()], occupants.offsets[slot.index()]);
            if from != to {
                self.patience = self.patience.checked_sub(occupants.slot(slot).size.into())?;
                moves.push(Move { from, to, size: occupants.slot(slot).size });
                self.layout.relocations.push(Relocation { at, slot, from, to });
                (self.layout.roams[slot.index()], self.any_roams) = (true, true);
                self.unrecorded.insert(slot);
            }
        }
        let staying = || {
            let has_moved = |id| {
                self.shifted.contains(id) && self.origins[id.index()] != occupants.range(id).start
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
