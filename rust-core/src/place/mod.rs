//! Gives the slots of one function and one arena their offsets.

mod defrag;
mod free_list;
mod layout;
mod occupants;
mod offline;
mod parallel_move;
mod repair;
mod tree_scan;

pub(crate) use layout::{Layout, Relocation, Sight};
use offline::Offline;
use tree_scan::Policy;

use crate::graph::Cfg;
use crate::last_use::{Lifetimes, Slot};
use crate::options::{Options, Strategy};

/// A move in a loop counts this many times as much as one just outside it.
const TRIPS: u128 = 64;

/// What there is to place.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub cfg: &'a Cfg,
    pub slots: &'a [Slot],
    pub lifetimes: &'a Lifetimes,
}

impl Problem<'_> {
    fn has_pins(&self) -> bool {
        self.slots.iter().any(|slot| slot.pinned && slot.size > 0)
    }
}

/// `goal` is a height that it is no use to beat. `base` is where [`Strategy::Trivial`] starts.
pub(crate) fn place(problem: Problem, options: &Options, goal: u64, base: u64) -> Layout {
    let offline = || Offline::new(problem, options.budget);
    match options.strategy {
        Strategy::Trivial => trivial(problem.slots, base),
        Strategy::TreeScan => first_fit(problem, offline),
        Strategy::Pack => offline().minimize(goal),
        Strategy::Defrag => {
            let pins = if problem.has_pins() { offline().pins() } else { Vec::new() };
            let scanned = tree_scan::scan(problem, &Policy::Defrag, &pins, u128::MAX);
            scanned.unwrap_or_else(|| offline().minimize(goal))
        }
        Strategy::Auto => auto(problem, &offline(), goal),
    }
}

/// The widest alignments go first, which leaves no padding.
fn trivial(slots: &[Slot], base: u64) -> Layout {
    let mut order: Vec<_> = (0..slots.len()).filter(|&id| !slots[id].frame).collect();
    order.retain(|&id| slots[id].size > 0);
    order.sort_by_key(|&id| std::cmp::Reverse(slots[id].alignment));
    let mut homes = vec![0; slots.len()];
    let mut height = base;
    for id in order {
        homes[id] = height.next_multiple_of(slots[id].alignment);
        height = homes[id] + slots[id].size;
    }
    Layout::fixed(homes, height)
}

/// A scan that never moves anything can honour neither joins nor fixed offsets. First fit over
/// whole lifetimes can, and is the same thing where there are none.
fn first_fit<'a>(problem: Problem, offline: impl Fn() -> Offline<'a>) -> Layout {
    let simple = problem.cfg.is_tree() && !problem.has_pins();
    let scanned = simple.then(|| tree_scan::scan(problem, &Policy::FirstFit, &[], u128::MAX));
    scanned.flatten().unwrap_or_else(|| offline().first_fit())
}

fn auto(problem: Problem, offline: &Offline, goal: u64) -> Layout {
    let packed = offline.minimize(goal);
    if packed.height <= goal || problem.slots.iter().all(|slot| slot.pinned || slot.size == 0) {
        return packed;
    }
    let pins = offline.pins();
    let hints = packed.homes.clone();
    let rank = |layout: &Layout| (layout.height.max(goal), cost(problem, layout));
    let improve = |best: Layout, policy: Policy| {
        let (height, cost) = rank(&best);
        let patience = if height == goal { cost } else { u128::MAX };
        let scanned = tree_scan::scan(problem, &policy, &pins, patience);
        scanned.filter(|layout| rank(layout) < (height, cost)).unwrap_or(best)
    };
    let repair = |hints: &[u64], insists, loops| Policy::Repair {
        limit: goal,
        hints: hints.to_vec(),
        insists,
        loops,
    };
    // Hints are worth a move to keep if the packing came close, and worth little if it did not.
    let mut best = improve(packed, repair(&hints, true, Vec::new()));
    best = improve(best, repair(&hints, false, Vec::new()));
    best = improve(best, repair(&[], false, Vec::new()));
    let sizes = best.relocations.iter().map(|moved| problem.slots[moved.slot as usize].size);
    if cost(problem, &best) > sizes.map(u128::from).sum() {
        best = improve(best, repair(&hints, false, offline.loops(&pins, goal)));
    }
    if best.height > goal { improve(best, Policy::Defrag) } else { best }
}

/// The bytes that a layout moves, with a guess at how often.
fn cost(problem: Problem, layout: &Layout) -> u128 {
    let cfg = problem.cfg;
    let (mut starts, mut ends): (Vec<_>, Vec<_>) =
        cfg.loops().map(|(_, s)| (s.start, s.end)).unzip();
    starts.sort_unstable();
    ends.sort_unstable();
    let weigh = |moved: &Relocation| {
        let time = cfg.span(moved.at.block).start;
        let depth = starts.partition_point(|&t| t <= time) - ends.partition_point(|&t| t <= time);
        u128::from(problem.slots[moved.slot as usize].size) * TRIPS.pow(depth.min(5) as u32)
    };
    layout.relocations.iter().map(weigh).sum()
}
