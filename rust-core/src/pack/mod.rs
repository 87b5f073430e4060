//! Offline packing: gives items of known sizes and lifetimes offsets that never have to change.
//!
//! A greedy sweep comes first. If it misses the goal, the budget goes to other greedy orders and
//! then to an exact search. With no goal, each round bisects between the lower bound and the best
//! height. The result depends on the problem and the limits alone.
//!
//! ```
//! use cbm_core::pack::{Item, Limits, Problem, minimize};
//!
//! let item = |size, span| Item { size, spans: vec![span], ..Item::default() };
//! let problem = Problem { items: vec![item(4, 0..2), item(2, 1..3), item(4, 2..4)] };
//! let solution = minimize(&problem, &Limits::default())?;
//! assert_eq!((solution.height, solution.lower_bound), (6, 6));
//! # Ok::<(), cbm_core::pack::Error>(())
//! ```

mod bound;
mod budget;
mod busy;
mod improve;
mod instance;
mod occupancy;
mod order;
mod peaks;
mod problem;
mod repair;
mod search;
mod split;
mod sweep;
mod verify;
mod waiting;

use std::ops::ControlFlow;

use budget::{Budget, Watcher};
use improve::Aim;
use instance::Instance;
use order::Ranking;
pub use problem::{Error, Item, Limits, Problem, Progress, Solution, Window};
use sweep::Sweep;
pub use verify::{Violation, verify};

/// The lowest packing found within the limits, even when it misses the goal.
pub fn minimize(problem: &Problem, limits: &Limits) -> Result<Solution, Error> {
    minimize_reporting(problem, limits, |_| {})
}

/// [`minimize`], calling `report` many times a second while it searches.
pub fn minimize_reporting(
    problem: &Problem,
    limits: &Limits,
    report: impl FnMut(Progress),
) -> Result<Solution, Error> {
    minimize_until(problem, limits, never_stop(report))
}

/// [`minimize_reporting`], which gives the best packing so far once `watch` breaks. The result is
/// then only as repeatable as `watch` is.
pub fn minimize_until(
    problem: &Problem,
    limits: &Limits,
    mut watch: impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<Solution, Error> {
    let aim = Aim { goal: limits.goal.unwrap_or(0), best_effort: true };
    solve(problem, aim, limits.steps, &mut watch)
}

/// Like [`minimize_reporting`], but spends nothing on heights above `capacity`.
///
/// The items fit if the solution's `height` is at most `capacity`, and cannot fit if its
/// `lower_bound` is greater. Otherwise the steps ran out or, if some are left, only a packing in
/// which windows interlock could fit.
pub fn fit(
    problem: &Problem,
    capacity: u64,
    steps: u64,
    report: impl FnMut(Progress),
) -> Result<Solution, Error> {
    fit_until(problem, capacity, steps, never_stop(report))
}

/// [`fit`], which `watch` may end as in [`minimize_until`].
pub fn fit_until(
    problem: &Problem,
    capacity: u64,
    steps: u64,
    mut watch: impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<Solution, Error> {
    let aim = Aim { goal: capacity, best_effort: false };
    solve(problem, aim, steps, &mut watch)
}

fn never_stop(mut report: impl FnMut(Progress)) -> impl FnMut(Progress) -> ControlFlow<()> {
    move |progress| {
        report(progress);
        ControlFlow::Continue(())
    }
}

/// Places the fixed items, then the others in the order given, each at its lowest free offset.
pub fn first_fit(problem: &Problem) -> Result<Solution, Error> {
    let instance = prepare(problem)?;
    let offsets = occupancy::first_fit(&instance);
    Ok(Solution {
        height: instance.height(&offsets),
        lower_bound: bound::lower_bound(&instance),
        offsets,
        steps: 0,
    })
}

fn solve(problem: &Problem, aim: Aim, steps: u64, watch: Watcher) -> Result<Solution, Error> {
    let instance = prepare(problem)?;
    let ranking = Ranking::all(&instance)[0];
    let mut offsets = Sweep::new(&instance).run(&ranking.order(&instance));
    let start = Progress {
        height: instance.height(&offsets),
        lower_bound: bound::lower_bound(&instance),
        steps: 0,
    };
    let mut budget = Budget::new(start, steps, watch);
    improve::improve(&instance, &mut offsets, ranking, aim, &mut budget);
    Ok(Solution {
        height: instance.height(&offsets),
        lower_bound: budget.progress.lower_bound,
        offsets,
        steps: budget.progress.steps,
    })
}

fn prepare(problem: &Problem) -> Result<Instance, Error> {
    let instance = Instance::new(problem)?;
    let fixed = (problem.items.iter().enumerate()).filter_map(|(id, item)| Some((id, item.fixed?)));
    match verify::find_overlap(problem, fixed) {
        Some((a, b)) => Err(Error::FixedOverlap(a, b)),
        None => Ok(instance),
    }
}
