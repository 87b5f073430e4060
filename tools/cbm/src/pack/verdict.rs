//! Puts the outcome of a search into words.

use std::process::ExitCode;

use cbm_core::pack::{self, Limits, Problem, Solution};

pub const CANNOT_FIT: u8 = 3;
const NOT_FOUND: u8 = 4;

/// What ended a search.
#[derive(Clone, Copy, PartialEq)]
pub enum Stop {
    /// It met its goal, or had nothing left to try.
    Done,
    Steps,
    Time,
}

pub fn explain_miss(problem: &Problem, solution: &Solution, capacity: u64, stop: Stop) -> ExitCode {
    let (height, bound) = (solution.height, solution.lower_bound);
    let pins = pins(problem, bound).map_or_else(String::new, |pins| format!("cbm: {pins}\n"));
    if bound > capacity {
        eprint!(
            "cbm: cannot fit in {capacity} bytes: every packing needs at least {bound}\n{pins}"
        );
        return ExitCode::from(CANNOT_FIT);
    }
    let remedy = match stop {
        Stop::Done => "it would have to interlock gap windows, which the search does not try",
        Stop::Steps => "raise --budget or --capacity",
        Stop::Time => "raise --timeout or --capacity",
    };
    eprint!(
        "cbm: not found within the budget: the best packing needs {height} bytes, but one within \
         {capacity} may exist (lower bound {bound}); {remedy}\n{pins}"
    );
    ExitCode::from(NOT_FOUND)
}

pub fn summary(problem: &Problem, solution: &Solution, stop: Stop) -> String {
    let (height, bound) = (solution.height, solution.lower_bound);
    let (count, pinned) = (problem.items.len(), pinned(problem));
    let mut verdict = match height - bound {
        0 if pinned == 0 => "optimal".to_owned(),
        0 if pinned == count => "all pinned: checked, not packed".to_owned(),
        0 => "optimal around the pins".to_owned(),
        excess => format!("{:.3}% above", 100.0 * excess as f64 / bound as f64),
    };
    if stop == Stop::Time && height > bound {
        verdict += "; stopped by --timeout";
    }
    let plural = if count == 1 { "" } else { "s" };
    let pins = pins(problem, bound).map_or_else(String::new, |pins| pins + "\n");
    format!("{count} buffer{plural}: height {height}, lower bound {bound} ({verdict})\n{pins}")
}

fn pinned(problem: &Problem) -> usize {
    problem.items.iter().filter(|item| item.fixed.is_some()).count()
}

/// Says how many buffers are pinned, if any are, and whether that is what raised `bound`.
fn pins(problem: &Problem, bound: u64) -> Option<String> {
    let (count, pinned) = (problem.items.len(), pinned(problem));
    if pinned == 0 {
        return None;
    }
    let mut free = problem.clone();
    free.items.iter_mut().for_each(|item| item.fixed = None);
    let free = pack::minimize(&free, &Limits { goal: None, steps: 0 }).ok();
    let lower = free.map(|free| free.lower_bound).filter(|&free| free < bound);
    let gain = lower.map_or_else(String::new, |lower| format!(", for a lower bound of {lower}"));
    Some(format!("the offset column pinned {pinned} of {count}; --ignore-offsets frees them{gain}"))
}
