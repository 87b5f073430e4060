//! Picks the next block: the lowest, and among those the one most often in recent conflicts.

use super::state::{State, Wait};

/// Each conflict weighs this much more than the one before.
const RECENCY: f64 = 1.1;
const RESCALE_AT: f64 = 1e100;

pub struct Chooser {
    /// Breaks ties in activity.
    order: Vec<u32>,
    activity: Vec<f64>,
    bump: f64,
}

impl Chooser {
    pub fn new(blocks: usize) -> Self {
        Self {
            order: Vec::new(),
            activity: vec![0.0; blocks],
            bump: 1.0,
        }
    }

    pub fn set_order(&mut self, order: Vec<u32>) {
        self.order = order;
    }

    /// `None` once all are placed. Waiting blocks come first, as raising them costs no decision.
    pub fn next(&self, state: &mut State) -> Option<u32> {
        state.steps += 8 + self.order.len() as u64 / 3;
        let (mut best, mut best_key) = (None, (i64::MAX, true, 0.0));
        for &block in &self.order {
            let id = block as usize;
            if (state.lowest[id] <= best_key.0) & !state.placed[id] {
                let key = (
                    state.lowest[id],
                    state.waiting[id].is_none(),
                    -self.activity[id],
                );
                if key < best_key {
                    (best, best_key) = (Some(block), key);
                }
            }
        }
        best
    }

    /// Favours the blocks of a conflict: all of them, or only those that should have gone first.
    pub fn note(&mut self, wait: &Wait, all: bool) {
        let premises = wait.premises.iter().filter(|_| all).map(|p| p.block);
        for block in premises.chain(wait.supports.iter().map(|support| support.block)) {
            self.activity[block as usize] += self.bump;
        }
        self.bump *= RECENCY;
        if self.bump > RESCALE_AT {
            self.activity.iter_mut().for_each(|a| *a /= RESCALE_AT);
            self.bump /= RESCALE_AT;
        }
    }
}
