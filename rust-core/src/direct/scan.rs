//! The paper's tree scan, on scalars.
//!
//! Each block on the way down from the entry leaves a list of the values that are live at its end,
//! with their offsets. A child starts from those of them that are mentioned before its horizon.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::links::{Links, NEVER, Time};
use super::{Frame, SPACE, value_of};
use crate::graph::Cfg;
use crate::last_use::SlotId;
use crate::model::{BlockId, Effect, Function, ObjectId, OpId, SiteId, ValueId};
use crate::place::{
    FreeBits, Move, Slot, allowed_height, compact, height_of, is_worth_moving, schedule,
};
use crate::plan::{Displacement, Point, Step};

/// The lists cost the blocks times the values live across them. Past this many entries for each
/// effect, the shared sets of the other stages are quicker.
const MOST_ENTRIES: usize = 16;

/// So that offsets fit in 32 bits, with room for padding.
const MOST_BYTES: u64 = 1 << 30;

const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Scalar {
    /// When it is next mentioned.
    pub next: Time,
    /// `NOWHERE` unless it is live.
    offset: u32,
    /// `NOWHERE` until it is allocated.
    home: u32,
    size: u8,
    alignment: u8,
    /// Whether it is ever moved.
    pub roams: bool,
}

impl Scalar {
    #[inline]
    pub fn new(size: u64, alignment: u64) -> Self {
        let (size, alignment) = (size as u8, alignment as u8);
        Self { next: NEVER, offset: NOWHERE, home: NOWHERE, size, alignment, roams: false }
    }

    #[inline]
    pub fn slot(&self) -> Slot {
        Slot { size: self.size.into(), alignment: self.alignment.into(), pinned: false }
    }

    #[inline]
    pub fn home(&self) -> u64 {
        if self.home == NOWHERE { 0 } else { self.home.into() }
    }

    #[inline]
    fn bytes(&self) -> Range<u64> {
        self.offset.into()..u64::from(self.offset) + u64::from(self.size)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    value: ValueId,
    offset: u32,
    size: u32,
}

/// A block on the way down to the current one.
struct Ancestor {
    block: BlockId,
    list: Range<usize>,
    /// The bytes moved up to its end.
    moved: u64,
}

struct Scan<'a> {
    function: &'a Function,
    links: &'a Links,
    compacts: bool,
    frame: Frame,
    free: FreeBits,
    /// The ancestors' lists, and then from `own` on that of the current block. Until the block
    /// ends, its list also has values that have died, and its offsets mean nothing.
    entries: Vec<Entry>,
    own: usize,
    horizon: Time,
    live_bytes: u64,
    /// The bytes moved on the way here.
    moved: u64,
    /// The first operation at which `max_live_bytes` are live.
    peak: Option<Point>,
}

/// Fills in `frame`, which has the scalars. Fails if one turns out to be none, or if the lists grow
/// too long.
pub(super) fn run(
    function: &Function,
    cfg: &Cfg,
    links: &Links,
    compacts: bool,
    frame: Frame,
) -> Option<Frame> {
    if frame.totals.trivial_bytes > MOST_BYTES {
        return None;
    }
    let mut scan = Scan {
        function,
        links,
        compacts,
        frame,
        free: FreeBits::new(),
        entries: Vec::new(),
        own: 0,
        horizon: 0,
        live_bytes: 0,
        moved: 0,
        peak: None,
    };
    let mut allowance = MOST_ENTRIES * function.effects.len();
    let mut ancestors: Vec<Ancestor> = Vec::new();
    for &block in &cfg.order {
        while ancestors.pop_if(|last| cfg.predecessors(block) != [last.block]).is_some() {}
        let (list, moved) =
            ancestors.last().map_or((0..0, 0), |last| (last.list.clone(), last.moved));
        allowance =
            allowance.checked_sub(list.len() + scan.frame.totals.arena_bytes as usize / 64)?;
        scan.moved = moved;
        scan.enter(block, list);
        scan.block(block)?;
        let worst = &mut scan.frame.totals.worst_path_bytes_moved;
        *worst = scan.moved.max(*worst);
        if !cfg.successors(block).is_empty() {
            ancestors.push(Ancestor { block, list: scan.prune(), moved: scan.moved });
        }
    }
    let at_peak = scan.peak.map(|peak| live_at(function, cfg, peak)).unwrap_or_default();
    Some(Frame { at_peak, ..scan.frame })
}

impl Scan<'_> {
    /// Starts a block from its parent's `list`.
    fn enter(&mut self, block: BlockId, list: Range<usize>) {
        (self.horizon, self.own) = (self.links.horizon(block), list.end);
        self.entries.truncate(list.end);
        self.entries.extend_from_within(list);
        let (own, mut kept) = (&mut self.entries[self.own..], 0);
        let (scalars, horizon) = (&mut self.frame.scalars[..], self.horizon);
        for index in 0..own.len() {
            // Which values stay is unpredictable, so this loop does not branch on it.
            let entry = own[index];
            let scalar = &mut scalars[entry.value.index()];
            let stays = scalar.next < horizon;
            scalar.offset = select_unpredictable(stays, entry.offset, NOWHERE);
            own[kept] = entry;
            kept += usize::from(stays);
        }
        self.entries.truncate(self.own + kept);
        self.refill();
    }

    /// Makes the free bytes agree with the block's list, which must be exact.
    #[inline]
    fn refill(&mut self) {
        let own = &self.entries[self.own..];
        self.live_bytes = own.iter().map(|entry| u64::from(entry.size)).sum();
        self.free.reset(own.iter().map(|e| e.offset.into()..(e.offset + e.size).into()));
    }

    /// Makes the block's list exact, and returns where it is.
    fn prune(&mut self) -> Range<usize> {
        let (own, mut kept) = (&mut self.entries[self.own..], 0);
        for index in 0..own.len() {
            let offset = self.frame.scalars[own[index].value.index()].offset;
            own[kept] = Entry { offset, ..own[index] };
            kept += usize::from(offset != NOWHERE);
        }
        self.entries.truncate(self.own + kept);
        self.own..self.entries.len()
    }

    #[inline(never)]
    fn block(&mut self, block: BlockId) -> Option<()> {
        let (function, links) = (self.function, self.links);
        let mut next = &links.next[function.effect_range(block)];
        for (op, effects) in function.each_op(function.op_range(block)) {
            let own;
            (own, next) = next.split_at(effects.len());
            let births = effects.iter().take_while(|e| matches!(e, Effect::Alloc(..))).count();
            if births > 0 {
                self.allocate(Point { block, before: op }, effects, births, own)?;
            }
            let displaced = self.frame.displacements.len();
            for (effect, &next) in effects[births..].iter().zip(&own[births..]) {
                self.access(op, value_of(effect), next)?;
            }
            if self.frame.displacements.len() > displaced + 1 {
                self.frame.displacements[displaced..].sort_unstable();
            }
        }
        Some(())
    }

    #[inline(always)]
    fn access(&mut self, op: OpId, value: ValueId, next: Time) -> Option<()> {
        let scalar = &mut self.frame.scalars[value.index()];
        if scalar.offset == NOWHERE {
            return None;
        }
        if scalar.offset != scalar.home {
            let (object, offset) = (ObjectId(value.0), scalar.offset.into());
            self.frame.displacements.push(Displacement { op, object, offset });
        }
        scalar.next = next;
        if next >= self.horizon {
            self.free.release(scalar.bytes());
            self.live_bytes -= u64::from(scalar.size);
            scalar.offset = NOWHERE;
        }
        Some(())
    }

    /// Places the values of an operation's first `births` effects. `next` has the links of all.
    #[inline(always)]
    fn allocate(
        &mut self,
        at: Point,
        effects: &[Effect],
        births: usize,
        next: &[Time],
    ) -> Option<()> {
        let mut origins = None;
        for (index, effect) in effects[..births].iter().enumerate() {
            let value = value_of(effect);
            let Scalar { home, size, alignment, .. } = self.frame.scalars[value.index()];
            if !matches!(*effect, Effect::Alloc(_, site) if site.0 == value.0)
                || effects.get(births + index).map(value_of) != Some(value)
                || home != NOWHERE
            {
                return None;
            }
            let (size, height) = (u64::from(size), self.frame.totals.arena_bytes);
            let offset = self.free.first_fit(size, alignment.into());
            if offset + size <= height {
                self.occupy(value, offset);
            } else {
                let dying = effects.iter().zip(next).filter(|&(_, &next)| next >= self.horizon);
                let dying = dying.map(|(effect, _)| SlotId(value_of(effect).0)).collect();
                self.grow_or_compact(value, offset, dying, &mut origins);
            }
        }
        if let Some(origins) = origins {
            self.commit(at, &effects[..births], origins)?;
        }
        if self.live_bytes > self.frame.totals.max_live_bytes {
            (self.frame.totals.max_live_bytes, self.peak) = (self.live_bytes, Some(at));
        }
        Some(())
    }

    #[inline(always)]
    fn occupy(&mut self, value: ValueId, offset: u64) {
        let scalar = &mut self.frame.scalars[value.index()];
        (scalar.offset, scalar.home) = (offset as u32, offset as u32);
        self.free.take(scalar.bytes());
        self.live_bytes += u64::from(scalar.size);
        self.entries.push(Entry { value, offset: scalar.offset, size: scalar.size.into() });
    }

    /// Places a value whose first hole, `above`, passes the height so far. The first compaction at
    /// an operation puts the list from before it in `origins`.
    #[inline(never)]
    fn grow_or_compact(
        &mut self,
        value: ValueId,
        above: u64,
        mut dying: Vec<SlotId>,
        origins: &mut Option<Vec<Entry>>,
    ) {
        let size = self.frame.scalars[value.index()].slot().size;
        let target = allowed_height(self.frame.totals.arena_bytes, self.live_bytes, size);
        let mut top = above + size;
        self.occupy(value, above);
        if self.compacts && top > target {
            let list = self.prune();
            let older = &self.entries[list.start..list.end - 1];
            let mut live: Vec<_> =
                older.iter().map(|e| (SlotId(e.value.0), e.offset.into())).collect();
            live.sort_unstable_by_key(|&(_, offset)| offset);
            dying.sort_unstable();
            let scalars = &mut self.frame.scalars;
            let slot = |id: SlotId| scalars[id.index()].slot();
            let packed = compact(slot, live, (SlotId(value.0), None), &dying, target);
            let height = height_of(&packed, slot);
            if is_worth_moving(height, top) {
                top = height;
                origins.get_or_insert_with(|| older.to_vec());
                packed.into_iter().for_each(|(id, at)| scalars[id.index()].offset = at as u32);
                self.prune();
                self.refill();
            }
        }
        self.frame.totals.arena_bytes = self.frame.totals.arena_bytes.max(top);
    }

    /// Turns the compactions at a point into steps. What is born there has no contents to move.
    #[inline(never)]
    fn commit(&mut self, at: Point, births: &[Effect], mut origins: Vec<Entry>) -> Option<()> {
        let Frame { scalars, totals, steps, .. } = &mut self.frame;
        let mut newborn: Vec<_> = births.iter().map(value_of).collect();
        newborn.sort_unstable();
        for scalar in newborn.iter().map(|value| value.index()) {
            scalars[scalar].home = scalars[scalar].offset;
        }
        origins.retain(|entry| newborn.binary_search(&entry.value).is_err());
        let (mut moves, mut staying) = (Vec::new(), Vec::new());
        for Entry { value, offset, size } in origins {
            let scalar = &mut scalars[value.index()];
            if scalar.offset == offset {
                staying.push((scalar.bytes(), false));
                continue;
            }
            scalar.roams = true;
            moves.push(Move { from: offset.into(), to: scalar.offset.into(), size: size.into() });
            totals.bytes_moved += u64::from(size);
            self.moved += u64::from(size);
        }
        totals.defragmentations += u64::from(!moves.is_empty());
        totals.moves += moves.len() as u64;
        let actions = schedule(moves, || staying)?;
        steps.extend(actions.into_iter().map(|action| Step { at, space: SPACE, action }));
        Some(())
    }
}

/// The sites that are live during an operation: those that it or its subtree mentions, and that
/// are not allocated after it.
fn live_at(function: &Function, cfg: &Cfg, at: Point) -> Vec<SiteId> {
    let (mut seen, mut live) = (vec![false; function.value_count()], Vec::new());
    let mut see = |effect: &Effect| {
        let value = value_of(effect);
        if !std::mem::replace(&mut seen[value.index()], true) && matches!(effect, Effect::Access(_))
        {
            live.push(SiteId(value.0));
        }
    };
    function.effects(at.before).iter().rev().for_each(&mut see);
    let after = function.op_starts[at.before.index() + 1] as usize;
    function.effects[after..function.effect_range(at.block).end].iter().for_each(&mut see);
    let mut below = cfg.successors(at.block).to_vec();
    while let Some(block) = below.pop() {
        function.effects[function.effect_range(block)].iter().for_each(&mut see);
        below.extend(cfg.successors(block));
    }
    live.sort_unstable();
    live
}
