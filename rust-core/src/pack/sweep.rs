//! The greedy pass: fills memory from the bottom up, in about O(n log n).
//!
//! A level rises through the addresses. At each level some stretches of time are free; each takes
//! the most urgent block that fits in it, until none does. The level then jumps to the next
//! address where something ends. A block of many pieces waits on one of them, and changes to
//! another when that one is what holds it back. Windows count as whole here.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use super::instance::{Instance, Piece};
use super::occupancy::Occupancy;
use super::waiting::Waiting;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// The level has reached the top of the block of this rank.
    Ends(u32),
    /// The level has reached the first offset open to the block of this rank.
    Wakes(u32),
}

pub(super) struct Sweep<'a> {
    instance: &'a Instance,
    waiting: Waiting<'a>,
    fixed: Option<Occupancy>,
    /// The pieces that cross the level, as start and end.
    busy: BTreeMap<u32, u32>,
    events: BinaryHeap<Reverse<(u64, Event)>>,
    /// The piece on which each block waits.
    watched: Vec<u32>,
    steps: u64,
}

impl<'a> Sweep<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let any_fixed = instance.blocks.iter().any(|block| block.fixed);
        Self {
            instance,
            waiting: Waiting::new(instance.all_pieces()),
            fixed: any_fixed.then(|| Occupancy::new(instance)),
            busy: BTreeMap::new(),
            events: BinaryHeap::new(),
            watched: vec![0; instance.len()],
            steps: 0,
        }
    }

    /// Packs with the blocks ranked as in `order`, and adds its work to `steps`.
    pub fn run(&mut self, order: &[u32], steps: &mut u64) -> Vec<u64> {
        let instance = self.instance;
        let mut offsets: Vec<u64> = instance.blocks.iter().map(|block| block.floor).collect();
        self.enlist(order);
        let mut opened = vec![0];
        let mut gaps = Vec::new();
        let mut level = 0;
        loop {
            opened.sort_unstable();
            for section in opened.drain(..) {
                if gaps
                    .last()
                    .is_none_or(|gap: &Range<u32>| gap.end <= section)
                {
                    gaps.extend(self.gap_around(section));
                }
            }
            while let Some(gap) = gaps.pop() {
                self.fill(gap, level, order, &mut offsets, &mut gaps);
            }
            let Some(&Reverse((next, _))) = self.events.peek() else {
                break;
            };
            level = next;
            while let Some(&Reverse((at, event))) = self.events.peek()
                && at == level
            {
                self.events.pop();
                self.apply(event, order, &mut opened);
            }
        }
        *steps += std::mem::take(&mut self.steps) + std::mem::take(&mut self.waiting.steps);
        *steps += (self.fixed.as_mut()).map_or(0, |fixed| std::mem::take(&mut fixed.steps));
        offsets
    }

    fn enlist(&mut self, order: &[u32]) {
        for (rank, &id) in (0..).zip(order) {
            let block = &self.instance.blocks[id as usize];
            let longest = (self.instance.piece_ids(id as usize))
                .max_by_key(|&piece| self.instance.all_pieces()[piece].sections().len());
            let Some(longest) = longest.filter(|_| !block.fixed) else {
                continue;
            };
            self.watched[id as usize] = longest as u32;
            if block.floor == 0 {
                self.waiting.insert(longest, rank);
            } else {
                self.events.push(Reverse((block.floor, Event::Wakes(rank))));
            }
        }
    }

    fn apply(&mut self, event: Event, order: &[u32], opened: &mut Vec<u32>) {
        match event {
            Event::Ends(rank) => {
                for piece in self.instance.pieces(order[rank as usize] as usize) {
                    self.busy.remove(&piece.start);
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

    fn gap_around(&self, section: u32) -> Option<Range<u32>> {
        let start = self.busy.range(..=section).next_back().map_or(0, |p| *p.1);
        let end = self.busy.range(section..).next().map_or(u32::MAX, |p| *p.0);
        (start <= section).then_some(start..end)
    }

    fn is_busy(&self, piece: &Piece) -> bool {
        let last = self.busy.range(..piece.end).next_back();
        last.is_some_and(|(_, &end)| end > piece.start)
    }

    /// Places one block in `gap`, if any fits, and adds what is left of it to `gaps`.
    fn fill(
        &mut self,
        gap: Range<u32>,
        level: u64,
        order: &[u32],
        offsets: &mut [u64],
        gaps: &mut Vec<Range<u32>>,
    ) {
        let instance = self.instance;
        while let Some(rank) = self.waiting.best_within(&gap) {
            let id = order[rank as usize] as usize;
            let (block, pieces) = (&instance.blocks[id], instance.pieces(id));
            let watched = self.watched[id] as usize;
            self.waiting.remove(watched);
            self.steps += 10;
            // `gap` is stale if a block of many pieces has been placed since it was found.
            let Piece { start, end, .. } = instance.all_pieces()[watched];
            let ids = instance.piece_ids(id);
            let mut from_watched = (watched..ids.end).chain(ids.start..watched);
            let blocked = from_watched.find(|&piece| {
                self.steps += 3;
                self.is_busy(&instance.all_pieces()[piece])
            });
            if blocked == Some(watched) {
                self.waiting.insert(watched, rank);
                self.split(gap, gaps);
                return;
            }
            if let Some(piece) = blocked {
                self.watched[id] = piece as u32;
                self.waiting.insert(piece, rank);
                continue;
            }
            let aligned = block.raise(level);
            let offset = (self.fixed.as_mut()).map_or(aligned, |f| f.lowest(block, pieces, level));
            if offset > aligned {
                self.events.push(Reverse((offset, Event::Wakes(rank))));
                continue;
            }
            offsets[id] = offset;
            let thickness = pieces.iter().map(|piece| piece.high).max().unwrap_or(0);
            (self.events).push(Reverse((offset + thickness, Event::Ends(rank))));
            self.busy.extend(pieces.iter().map(|p| (p.start, p.end)));
            let rest = [gap.start..start, end..gap.end];
            gaps.extend(rest.into_iter().filter(|gap| !gap.is_empty()));
            return;
        }
    }

    /// Adds the parts of `gap` that are still free to `gaps`.
    fn split(&self, gap: Range<u32>, gaps: &mut Vec<Range<u32>>) {
        let mut from = gap.start;
        for (&start, &end) in self.busy.range(gap.clone()) {
            gaps.extend((from < start).then_some(from..start));
            from = end;
        }
        gaps.extend((from < gap.end).then_some(from..gap.end));
    }
}
