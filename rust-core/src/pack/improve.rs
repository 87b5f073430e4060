//! Spends the budget: always on the highest stretch, cheap methods first, then with doubling effort.

use std::collections::BinaryHeap;

use super::bound;
use super::budget::Budget;
use super::instance::Instance;
use super::order::Ranking;
use super::repair;
use super::search::{self, Outcome};
use super::split::{Stretch, stretches_above};
use super::sweep::Sweep;

/// Up to this many blocks, searching a stretch whole beats repairing it.
const FEW_BLOCKS: usize = 512;
/// How many heights between the goal and the best may be missed at one effort.
const MISSES_PER_ROUND: u32 = 3;

/// What the caller wants.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub goal: u64,
    /// Whether a lower height is of use even if it misses the goal.
    pub best_effort: bool,
}

/// Lowers `offsets`, which the sweep gave under `ranking`, and raises the budget's lower bound.
pub(super) fn improve(
    instance: &Instance,
    offsets: &mut [u64],
    ranking: Ranking,
    aim: Aim,
    budget: &mut Budget,
) {
    let goal = |budget: &Budget| aim.goal.max(budget.progress.lower_bound);
    let is_over = |budget: &Budget| {
        budget.progress.height <= goal(budget)
            || budget.is_spent()
            || (!aim.best_effort && budget.progress.lower_bound > aim.goal)
    };
    if is_over(budget) {
        return;
    }
    let stretches = stretches_above(instance, offsets, goal(budget), |_| true, budget);
    let mut jobs: Vec<Job> = stretches.into_iter().map(|s| Job::new(s, ranking)).collect();
    let mut highest: BinaryHeap<_> = jobs.iter().map(Job::height).zip(0..).collect();
    while let Some((height, index)) = highest.pop() {
        budget.progress.height = height.max(budget.progress.lower_bound);
        if is_over(budget) {
            break;
        }
        let job: &mut Job = &mut jobs[index];
        if height <= job.reachable || (!aim.best_effort && job.reachable > aim.goal) {
            break;
        }
        let goal = goal(budget).max(job.reachable);
        job.advance(Aim { goal, ..aim }, budget);
        job.stretch.write_back(offsets);
        highest.push((job.height(), index));
    }
}

struct Job {
    stretch: Stretch,
    /// The ranking that has swept this stretch lowest.
    ranking: Ranking,
    /// The rankings yet to try, the next one last.
    untried: Vec<Ranking>,
    /// Steps for one attempt at one height.
    effort: u64,
    /// The search finds nothing below this, however long it runs.
    reachable: u64,
}

impl Job {
    fn new(stretch: Stretch, ranking: Ranking) -> Self {
        Self {
            effort: 100_000 + 200 * stretch.instance.all_pieces().len() as u64,
            untried: Ranking::all(&stretch.instance)
                .into_iter()
                .rev()
                .filter(|&r| r != ranking)
                .collect(),
            reachable: 0,
            stretch,
            ranking,
        }
    }

    fn height(&self) -> u64 {
        self.stretch.instance.height(&self.stretch.offsets)
    }

    fn advance(&mut self, aim: Aim, budget: &mut Budget) {
        if !self.untried.is_empty() {
            return self.sweep(aim.goal, budget);
        }
        let unit = bound::unit(&self.stretch.instance);
        self.attempt(aim.goal / unit * unit, unit, budget);
        let (mut missed, mut misses) = (aim.goal / unit, 0);
        while aim.best_effort && misses < MISSES_PER_ROUND && !budget.is_spent() {
            missed = missed.max(budget.progress.lower_bound.saturating_sub(1) / unit);
            let middle = missed.midpoint(self.height() / unit);
            if middle <= missed {
                break;
            }
            self.attempt(middle * unit, unit, budget);
            if self.height() > middle * unit {
                (missed, misses) = (middle, misses + 1);
            }
        }
        // A best effort needs some of the budget left for the heights in between.
        if !aim.best_effort || self.effort < budget.limit / 32 {
            self.effort = self.effort.saturating_mul(2);
        }
    }

    fn sweep(&mut self, goal: u64, budget: &mut Budget) {
        let instance = &self.stretch.instance;
        if instance.len() > FEW_BLOCKS {
            // A few local excesses cost less to repair than another sweep does.
            let deadline = budget.deadline(self.effort / 2);
            repair::in_place(instance, &mut self.stretch.offsets, goal, deadline, budget);
            if self.height() <= goal || budget.is_spent() {
                return;
            }
        }
        let mut sweep = Sweep::new(instance);
        while self.height() > goal
            && let Some(ranking) = self.untried.pop()
            && let Some(offsets) = sweep.run_within(&ranking.order(instance), budget)
        {
            if instance.height(&offsets) < self.height() {
                (self.stretch.offsets, self.ranking) = (offsets, ranking);
            }
        }
    }

    /// Tries for a height of at most `target`, a multiple of `unit`.
    fn attempt(&mut self, target: u64, unit: u64, budget: &mut Budget) {
        let (instance, offsets) = (&self.stretch.instance, &mut self.stretch.offsets);
        let pending = |offsets: &[u64], budget: &Budget| {
            (instance.height(offsets) > target && !budget.is_spent())
                .then(|| budget.deadline(self.effort))
        };
        if instance.len() > FEW_BLOCKS {
            if let Some(deadline) = pending(offsets, budget) {
                repair::in_place(instance, offsets, target, deadline, budget);
            }
            if let Some(deadline) = pending(offsets, budget) {
                repair::from_peaks(instance, offsets, self.ranking, target, deadline, budget);
            }
        }
        // Gaps make the search harder, so first try without them if there is room for that.
        if let Some(deadline) = pending(offsets, budget)
            && let Some(solid) = instance.without_gaps()
            && bound::lower_bound(&solid) <= target
            && let Outcome::Found(found) = search::run(&solid, None, target, deadline, budget)
        {
            *offsets = found;
        }
        if let Some(deadline) = pending(offsets, budget) {
            match search::run(instance, None, target, deadline, budget) {
                Outcome::Found(found) => *offsets = found,
                Outcome::Impossible => {
                    budget.progress.lower_bound = budget.progress.lower_bound.max(target + unit);
                }
                Outcome::Exhausted => self.reachable = self.reachable.max(target + unit),
                Outcome::Unknown => {}
            }
        }
    }
}
