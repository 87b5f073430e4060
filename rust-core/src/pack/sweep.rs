//! The greedy pass: fills memory from the bottom up, in about O(n log n).
//!
//! A level rises through the addresses. At each level some stretches of time are free; each takes
//! the most urgent block that fits in it, until none does. The level then jumps to the next
//! address where something ends. A block of many pieces waits on one of them, and changes to
//! another when that one is what holds it back. Windows count as whole here.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::take;
use std::ops::Range;

use super::budget::Budget;
use super::busy::Busy;
use super::instance::{Block, Instance, Piece};
use super::occupancy::Occupancy;
use super::waiting::Waiting;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// The level has reached the top of the block of this rank.
    Ends(u32),
    /// The level has reached the first offset that fixed blocks leave to the block of this rank.
    Wakes(u32),
}

/// A gap at the current level, and the best block within it. Offers are disjoint, but a block of
/// many pieces may since have taken a part of one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    /// Gaps that compete go by rank: that keeps the order of a dominator tree, in which equal sizes
    /// pack without waste. Otherwise they go by time, which is kinder to the cache.
    turn: u32,
    rank: u32,
    start: u32,
    end: u32,
}

pub(super) struct Sweep<'a> {
    instance: &'a Instance,
    waiting: Waiting<'a>,
    fixed: Option<Occupancy>,
    busy: Busy,
    offers: BinaryHeap<Reverse<Offer>>,
    /// Whether a block has several pieces, and so can take from several gaps.
    gaps_compete: bool,
    events: BinaryHeap<Reverse<(u64, Event)>>,
    /// The piece on which each block waits.
    watched: Vec<u32>,
    steps: u64,
}

impl<'a> Sweep<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let any_fixed = instance.blocks.iter().any(|block| block.fixed.is_some());
        Self {
            instance,
            waiting: Waiting::new(instance.all_pieces()),
            fixed: any_fixed.then(|| Occupancy::new(instance)),
            busy: Busy::new(instance.sections),
            offers: BinaryHeap::new(),
            gaps_compete: (0..instance.len())
                .any(|id| instance.blocks[id].fixed.is_none() && instance.pieces(id).len() > 1),
            events: BinaryHeap::new(),
            watched: vec![0; instance.len()],
            steps: 0,
        }
    }

    /// Packs with the blocks ranked as in `order`.
    pub fn run(mut self, order: &[u32]) -> Vec<u64> {
        self.run_while(order, |_| true).expect("nothing stops it")
    }

    /// Like [`Self::run`], but gives up, for good, when the budget is spent.
    pub fn run_within(&mut self, order: &[u32], budget: &mut Budget) -> Option<Vec<u64>> {
        budget.spend_on(self.instance);
        self.run_while(order, |steps| {
            budget.spend(steps);
            !budget.is_spent()
        })
    }

    fn run_while(&mut self, order: &[u32], mut pay: impl FnMut(u64) -> bool) -> Option<Vec<u64>> {
        let instance = self.instance;
        let mut offsets: Vec<u64> = instance.blocks.iter().map(Block::floor).collect();
        self.enlist(order);
        let mut opened = Vec::from_iter((instance.sections > 0).then_some(0));
        let mut level = 0;
        loop {
            opened.sort_unstable();
            let mut offered = 0;
            for section in opened.drain(..) {
                if section >= offered
                    && let Ok(gap) = self.busy.gap_around(section)
                {
                    offered = gap.end;
                    self.offer(gap);
                }
            }
            while let Some(Reverse(Offer { rank, start, end, .. })) = self.offers.pop() {
                let id = order[rank as usize] as usize;
                if let Some(offset) = self.place(id, rank, start..end, level) {
                    offsets[id] = offset;
                }
                if !pay(self.take_steps()) {
                    return None;
                }
            }
            let Some(&Reverse((next, _))) = self.events.peek() else {
                return Some(offsets);
            };
            level = next;
            while let Some(&Reverse((at, event))) = self.events.peek()
                && at == level
            {
                self.events.pop();
                self.apply(event, order, &mut opened);
            }
        }
    }

    fn take_steps(&mut self) -> u64 {
        let of_fixed = self.fixed.as_mut().map_or(0, |fixed| take(&mut fixed.steps));
        take(&mut self.steps) + take(&mut self.waiting.steps) + of_fixed
    }

    fn enlist(&mut self, order: &[u32]) {
        for (rank, &id) in (0..).zip(order) {
            let block = &self.instance.blocks[id as usize];
            let longest = (self.instance.piece_ids(id as usize))
                .max_by_key(|&piece| self.instance.all_pieces()[piece].sections().len());
            let Some(longest) = longest.filter(|_| block.fixed.is_none()) else {
                continue;
            };
            self.watched[id as usize] = longest as u32;
            self.waiting.insert(longest, rank);
        }
    }

    fn apply(&mut self, event: Event, order: &[u32], opened: &mut Vec<u32>) {
        match event {
            Event::Ends(rank) => {
                for piece in self.instance.pieces(order[rank as usize] as usize) {
                    self.busy.remove(piece);
                    opened.push(piece.start);
                    self.steps += 20;
                }
            }
            Event::Wakes(rank) => {
                let piece = self.watched[order[rank as usize] as usize] as usize;
                self.waiting.insert(piece, rank);
                opened.push(self.instance.all_pieces()[piece].start);
                self.steps += 20;
            }
        }
    }

    /// Queues the gap, if a block fits in it.
    fn offer(&mut self, gap: Range<u32>) {
        if !gap.is_empty()
            && let Some(rank) = self.waiting.best_within(&gap)
        {
            let Range { start, end } = gap;
            let turn = if self.gaps_compete { rank } else { start };
            self.offers.push(Reverse(Offer { turn, rank, start, end }));
        }
    }

    /// Offers the parts of `gap` that are still free.
    fn offer_rest(&mut self, mut gap: Range<u32>) {
        while !gap.is_empty() {
            self.steps += 2;
            gap.start = match self.busy.gap_around(gap.start) {
                Ok(free) => {
                    self.offer(gap.start..free.end.min(gap.end));
                    free.end
                }
                Err(end) => end,
            };
        }
    }

    /// Places the block of this rank, whose watched piece was found to fit in `gap`, and returns
    /// its offset. If something is in its way, lets it wait for that instead.
    fn place(&mut self, id: usize, rank: u32, gap: Range<u32>, level: u64) -> Option<u64> {
        let instance = self.instance;
        let (block, pieces) = (&instance.blocks[id], instance.pieces(id));
        let watched = self.watched[id] as usize;
        self.waiting.remove(watched);
        self.steps += 10 + pieces.len() as u64;
        let mut ids = instance.piece_ids(id);
        if let Some(blocked) = ids.find(|&piece| self.busy.meets(&instance.all_pieces()[piece])) {
            self.watched[id] = blocked as u32;
            self.waiting.insert(blocked, rank);
            self.offer_rest(gap);
            return None;
        }
        let aligned = block.align(level);
        let offset = (self.fixed.as_mut()).map_or(aligned, |f| f.lowest(block, pieces, level));
        if offset > aligned {
            self.events.push(Reverse((offset, Event::Wakes(rank))));
            self.offer(gap);
            return None;
        }
        let top = offset + instance.thickness(id);
        self.events.push(Reverse((top, Event::Ends(rank))));
        pieces.iter().for_each(|piece| self.busy.insert(piece));
        let Piece { start, end, .. } = instance.all_pieces()[watched];
        self.offer(gap.start..start);
        self.offer(end..gap.end);
        Some(offset)
    }
}
