//! The free ranges of an arena, coalesced and in address order.
//!
//! The holes lie in short runs, each of which remembers a bound on its largest. A search skips
//! whole runs, and the usual few dozen holes are one contiguous array.

use std::cmp::Reverse;
use std::ops::Range;

const RUN: usize = 128;

/// A best fit is the best of this many runs.
const RUNS_COMPARED: usize = 16;

/// The end of the last hole.
const TOP: u64 = u64::MAX;

#[derive(Clone)]
struct Run {
    /// Never empty.
    holes: Vec<Range<u64>>,
    /// No hole here is larger.
    largest: u64,
}

#[derive(Clone)]
pub(super) struct FreeList {
    runs: Vec<Run>,
}

impl FreeList {
    /// Everything but `taken`, which is sorted and disjoint.
    pub fn around(taken: impl IntoIterator<Item = Range<u64>>) -> Self {
        let mut holes = Vec::new();
        let mut start = 0;
        for range in taken {
            if start < range.start {
                holes.push(start..range.start);
            }
            start = range.end;
        }
        holes.push(start..TOP);
        let run = |holes: &[Range<u64>]| Run { holes: holes.to_vec(), largest: TOP };
        Self { runs: holes.chunks(RUN / 2).map(run).collect() }
    }

    /// The lowest aligned offset with `size` free bytes.
    pub fn first_fit(&mut self, size: u64, alignment: u64) -> u64 {
        for run in self.runs.iter_mut().filter(|run| run.largest >= size) {
            let mut largest = 0;
            for hole in &run.holes {
                let offset = align(hole.start, alignment);
                if offset + size <= hole.end {
                    return offset;
                }
                largest = largest.max(hole.end - hole.start);
            }
            run.largest = largest;
        }
        unreachable!("the last hole has no end")
    }

    /// An aligned offset with `size` free bytes below `limit`, in the smallest of the first holes
    /// that have one.
    pub fn best_fit(&mut self, size: u64, alignment: u64, limit: u64) -> Option<u64> {
        let (mut best, mut runs_left) = (None, RUNS_COMPARED);
        for run in self.runs.iter_mut().filter(|run| run.largest >= size) {
            run.largest = 0;
            for hole in &run.holes {
                run.largest = run.largest.max(hole.end - hole.start);
                let (offset, end) = (align(hole.start, alignment), hole.end.min(limit));
                if offset + size <= end && best.is_none_or(|(length, _)| end - hole.start < length)
                {
                    best = Some((end - hole.start, offset));
                }
            }
            runs_left -= usize::from(best.is_some());
            if runs_left == 0 || best.is_some_and(|(length, _)| length == size) {
                break;
            }
        }
        best.map(|(_, offset)| offset)
    }

    /// `count` of the largest holes below `limit`, in address order.
    pub fn largest(&self, count: usize, limit: u64) -> Vec<Range<u64>> {
        let mut runs: Vec<_> = self.runs.iter().collect();
        runs.sort_by_key(|run| Reverse(run.largest));
        let holes = runs.iter().take(count).flat_map(|run| &run.holes);
        let mut holes: Vec<_> =
            holes.map(|hole| hole.start.min(limit)..hole.end.min(limit)).collect();
        if holes.len() > count {
            holes.select_nth_unstable_by_key(count, |hole| {
                (Reverse(hole.end - hole.start), hole.start)
            });
            holes.truncate(count);
        }
        holes.sort_unstable_by_key(|hole| hole.start);
        holes
    }

    /// The first hole that ends after `offset`.
    #[inline]
    fn find(&self, offset: u64) -> (usize, usize) {
        // The last run holds the endless hole, and is usually the only one.
        let run = self.runs[..self.runs.len() - 1]
            .partition_point(|run| run.holes[run.holes.len() - 1].end <= offset);
        (run, self.runs[run].holes.partition_point(|hole| hole.end <= offset))
    }

    pub fn is_free(&self, range: Range<u64>) -> bool {
        let (run, index) = self.find(range.start);
        let hole = &self.runs[run].holes[index];
        hole.start <= range.start && range.end <= hole.end
    }

    /// `range` must be free.
    pub fn take(&mut self, range: Range<u64>) {
        let (run, index) = self.find(range.start);
        let hole = &mut self.runs[run].holes[index];
        assert!(hole.start <= range.start && range.end <= hole.end, "the range is free");
        match (hole.start < range.start, range.end < hole.end) {
            (false, false) => self.remove(run, index),
            (false, true) => hole.start = range.end,
            (true, false) => hole.end = range.start,
            (true, true) => {
                let below = std::mem::replace(&mut hole.start, range.end)..range.start;
                self.insert(run, index, below);
            }
        }
    }

    /// `range` must be taken.
    pub fn release(&mut self, mut range: Range<u64>) {
        let (mut run, mut index) = self.find(range.start.saturating_sub(1));
        if self.runs[run].holes[index].end == range.start {
            range.start = self.runs[run].holes[index].start;
            let was_last = index + 1 == self.runs[run].holes.len();
            self.remove(run, index);
            if was_last {
                (run, index) = self.find(range.start);
            }
        }
        let above = &mut self.runs[run];
        let hole = &mut above.holes[index];
        if hole.start == range.end {
            hole.start = range.start;
            above.largest = above.largest.max(hole.end - hole.start);
        } else {
            self.insert(run, index, range);
        }
    }

    fn insert(&mut self, at: usize, index: usize, hole: Range<u64>) {
        let run = &mut self.runs[at];
        run.largest = run.largest.max(hole.end - hole.start);
        run.holes.insert(index, hole);
        if run.holes.len() > RUN {
            let upper = Run { holes: run.holes.split_off(RUN / 2), largest: run.largest };
            self.runs.insert(at + 1, upper);
        }
    }

    fn remove(&mut self, run: usize, index: usize) {
        self.runs[run].holes.remove(index);
        if self.runs[run].holes.is_empty() {
            self.runs.remove(run);
        }
    }
}

/// Faster than `next_multiple_of`, which divides.
fn align(offset: u64, alignment: u64) -> u64 {
    (offset + alignment - 1) & !(alignment - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn first_fit_agrees_with_a_byte_map_through_many_holes() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut list = FreeList::around([]);
        let mut used = vec![false; 1 << 16];
        let mut taken = Vec::new();
        for round in 0..6000 {
            if (round / 1500) % 2 == 0 || random.u8(..) < 60 || taken.is_empty() {
                let (size, alignment) = (random.usize(1..9), 1 << random.u8(..3));
                let mut offsets = (0..).step_by(alignment);
                let expected = offsets.find(|&at| !used[at..at + size].contains(&true)).unwrap();
                assert_eq!(list.first_fit(size as u64, alignment as u64), expected as u64);
                list.take(expected as u64..(expected + size) as u64);
                used[expected..expected + size].fill(true);
                taken.push(expected..expected + size);
            } else {
                let range = taken.swap_remove(random.usize(..taken.len()));
                list.release(range.start as u64..range.end as u64);
                used[range].fill(false);
            }
        }
    }
}
