//! Picks the next block: the lowest of the earliest independent stretch, and among those the one
//! most often in recent conflicts.

use std::ops::Range;

use super::state::{State, Wait};
use crate::pack::instance::Instance;

/// Each conflict weighs this much more than the one before.
const RECENCY: f64 = 1.1;
const RESCALE_AT: f64 = 1e100;

pub struct Chooser {
    /// Each block with its hull, by start.
    by_start: Vec<(u32, Range<u32>)>,
    /// Whether a block leaves no gap under it and no misaligned level above it.
    flush: Vec<bool>,
    /// Breaks ties in activity.
    rank: Vec<u32>,
    activity: Vec<f64>,
    bump: f64,
    /// Where each block was when its stretch was last finished, or 0. Placing blocks in this order
    /// finishes the stretch again without a search.
    finished_at: Vec<i64>,
    /// The section up to which `finished_at` is up to date.
    kept_until: u32,
}

impl Chooser {
    pub fn new(instance: &Instance) -> Self {
        let blocks = instance.len();
        let mut by_start: Vec<_> = (0..blocks).map(|id| (id as u32, instance.hull(id))).collect();
        by_start.sort_by_key(|(_, hull)| hull.start);
        let strictest = instance.blocks.iter().fold(1, |most, block| block.alignment.max(most));
        let flush = |id| !instance.has_gaps(id) && instance.thickness(id).is_multiple_of(strictest);
        Self {
            by_start,
            flush: (0..blocks).map(flush).collect(),
            rank: vec![0; blocks],
            activity: vec![0.0; blocks],
            bump: 1.0,
            finished_at: vec![0; blocks],
            kept_until: 0,
        }
    }

    pub fn set_order(&mut self, order: &[u32]) {
        for (rank, &block) in (0..).zip(order) {
            self.rank[block as usize] = rank;
        }
    }

    /// Activity can keep the search in one hopeless corner through any number of restarts.
    pub fn forget_conflicts(&mut self) {
        self.activity.fill(0.0);
    }

    /// `None` once all are placed.
    pub fn next(&mut self, state: &mut State) -> Option<u32> {
        let stretch = state.first_stretch();
        self.kept_until = self.kept_until.min(stretch.start);
        let [from, to] = [stretch.start, stretch.end]
            .map(|section| self.by_start.partition_point(|(_, hull)| hull.start < section));
        state.steps += 16 + (to - from) as u64 / 2;
        let (mut best, mut best_key) = (None, (i64::MAX, true, true, 0.0, 0));
        for (block, hull) in &self.by_start[from..to] {
            let id = *block as usize;
            let level = state.lowest[id].max(self.finished_at[id]);
            if (level <= best_key.0) & !state.placed[id] {
                // Raising a waiting block costs no decision, and a flush block that lasts the whole
                // stretch wastes nothing at the bottom.
                let decides = state.waiting[id].is_none();
                let partial = !self.flush[id] || *hull != stretch;
                let key = (level, decides, partial, -self.activity[id], self.rank[id]);
                if key < best_key {
                    (best, best_key) = (Some(*block), key);
                }
            }
        }
        best
    }

    /// Remembers the stretches that are finished, before a conflict undoes them.
    pub fn keep_finished(&mut self, state: &mut State) {
        let start = state.first_stretch().start;
        if start > self.kept_until {
            self.kept_until = start;
            state.steps += self.by_start.len() as u64 / 4;
            for &(block, _) in self.by_start.iter().filter(|(_, hull)| hull.end <= start) {
                self.finished_at[block as usize] = state.lowest[block as usize];
            }
        }
    }

    /// Favours the blocks of a conflict: all of them, or only those that should have gone first.
    pub fn note(&mut self, wait: &Wait, all: bool) {
        let premises = wait.premises.iter().map(|premise| (premise.block, all));
        for (block, favoured) in premises.chain(wait.supports.iter().map(|s| (s.block, true))) {
            self.finished_at[block as usize] = 0;
            if favoured {
                self.activity[block as usize] += self.bump;
            }
        }
        self.bump *= RECENCY;
        if self.bump > RESCALE_AT {
            self.activity.iter_mut().for_each(|a| *a /= RESCALE_AT);
            self.bump /= RESCALE_AT;
        }
    }
}
