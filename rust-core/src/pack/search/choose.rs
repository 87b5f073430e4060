//! Picks the next block: the lowest of the earliest independent stretch, and among those the one
//! most often in recent conflicts.

use std::ops::Range;

use super::state::{State, Wait};
use crate::pack::instance::Instance;

/// Each conflict weighs this much more than the one before.
const RECENCY: f64 = 1.1;
const RESCALE_AT: f64 = 1e100;

pub struct Chooser {
    /// Breaks ties in activity.
    order: Vec<u32>,
    hulls: Vec<Range<u32>>,
    activity: Vec<f64>,
    bump: f64,
    /// Where each block was when its stretch was last finished, or 0. Placing blocks in this order
    /// finishes the stretch again without a search.
    finished_at: Vec<i64>,
}

impl Chooser {
    pub fn new(instance: &Instance) -> Self {
        Self {
            order: Vec::new(),
            hulls: (0..instance.len()).map(|id| instance.hull(id)).collect(),
            activity: vec![0.0; instance.len()],
            bump: 1.0,
            finished_at: vec![0; instance.len()],
        }
    }

    pub fn set_order(&mut self, order: Vec<u32>) {
        self.order = order;
    }

    /// `None` once all are placed.
    pub fn next(&self, state: &mut State) -> Option<u32> {
        state.steps += 8 + self.order.len() as u64 / 2;
        let stretch = state.first_stretch();
        let (mut best, mut best_key) = (None, (i64::MAX, true, true, 0.0));
        for &block in &self.order {
            let id = block as usize;
            let level = state.lowest[id].max(self.finished_at[id]);
            if (level <= best_key.0) & !state.placed[id] & (self.hulls[id].start < stretch.end) {
                // Raising a waiting block costs no decision, and a block that lasts the whole
                // stretch wastes nothing at the bottom.
                let (decides, partial) = (state.waiting[id].is_none(), self.hulls[id] != stretch);
                let key = (level, decides, partial, -self.activity[id]);
                if key < best_key {
                    (best, best_key) = (Some(block), key);
                }
            }
        }
        best
    }

    /// Remembers the stretches that are finished, before a conflict undoes them.
    pub fn keep_finished(&mut self, state: &mut State) {
        let start = state.first_stretch().start;
        state.steps += self.hulls.len() as u64 / 8;
        for ((at, hull), &lowest) in self
            .finished_at
            .iter_mut()
            .zip(&self.hulls)
            .zip(&state.lowest)
        {
            if hull.end <= start {
                *at = lowest;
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
