//! Counts work in steps, so that a limit gives the same result on every machine.

use std::ops::ControlFlow;

use fastrand::Rng;

use super::Progress;
use super::instance::Instance;

const STEPS_BETWEEN_REPORTS: u64 = 1 << 20;

/// Hears how the search is going, and may end it.
pub(super) type Watcher<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

pub(super) struct Budget<'a> {
    pub progress: Progress,
    pub limit: u64,
    pub rng: Rng,
    next_report: u64,
    watch: Watcher<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(progress: Progress, limit: u64, watch: Watcher<'a>) -> Self {
        Self { progress, limit, rng: Rng::with_seed(0), next_report: STEPS_BETWEEN_REPORTS, watch }
    }

    pub fn spend(&mut self, steps: u64) {
        self.progress.steps += steps;
        if self.progress.steps >= self.next_report {
            self.next_report = self.progress.steps + STEPS_BETWEEN_REPORTS;
            if (self.watch)(self.progress).is_break() {
                self.limit = self.limit.min(self.progress.steps);
            }
        }
    }

    /// Pays for a few passes over the instance, or a sort of its blocks.
    pub fn spend_on(&mut self, instance: &Instance) {
        self.spend(20 + 6 * (instance.len() + instance.all_pieces().len()) as u64);
    }

    /// The step count at which `effort` more is spent, or the whole budget.
    pub fn deadline(&self, effort: u64) -> u64 {
        self.progress.steps.saturating_add(effort).min(self.limit)
    }

    pub fn left_until(&self, deadline: u64) -> u64 {
        // The limit drops when the watcher ends the search.
        deadline.min(self.limit).saturating_sub(self.progress.steps)
    }

    pub fn is_spent(&self) -> bool {
        self.progress.steps >= self.limit
    }
}
