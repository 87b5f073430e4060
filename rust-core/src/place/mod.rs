//! Gives the slots of one function and one arena their offsets.

mod away;
mod defrag;
mod free_bits;
mod free_list;
mod layout;
mod occupants;
mod offline;
mod parallel_move;
mod repair;
mod slots;
mod tree_scan;

pub(crate) use defrag::{allowed_height, compact, is_worth_moving};
pub(crate) use free_bits::{FreeBits, WIDEST};
pub(crate) use layout::{Layout, Relocation, Sight, spans};
pub(crate) use occupants::height_of;
use offline::Offline;
pub(crate) use parallel_move::{Move, schedule};
pub(crate) use slots::{Slot, Slots};
use tree_scan::Policy;

use crate::graph::Cfg;
use crate::last_use::{Lifetimes, SlotId};
use crate::options::{Options, Strategy};

/// A move in a loop counts this many times as much as one just outside it.
const TRIPS: u128 = 64;

/// What there is to place.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub cfg: &'a Cfg,
    pub slots: Slots<'a>,
    pub lifetimes: &'a Lifetimes,
}

impl Problem<'_> {
    fn has_pins(&self) -> bool {
        self.slots.iter().any(|(_, slot)| slot.pinned)
    }

    /// Two slots whose fixed offsets overlap while both are live.
    pub fn collision(self) -> Option<[SlotId; 2]> {
        if self.slots.fixed.is_empty() { None } else { Offline::new(self, 0).collision() }
    }
}

/// The heights that matter to one frame.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    /// It is no use to beat this.
    pub goal: u64,
    /// No move is worth beating this, which is at least `goal`.
    pub enough: u64,
    /// Where [`Strategy::Trivial`] starts.
    pub base: u64,
}

/// The problem must have no [collision](Problem::collision).
pub(crate) fn place(problem: Problem, options: &Options, aim: Aim) -> Layout {
    let offline = || Offline::new(problem, options.budget);
    match options.strategy {
        Strategy::Trivial => trivial(problem.slots, aim.base),
        Strategy::TreeScan => first_fit(problem, offline),
        Strategy::Pack => offline().minimize(aim.goal),
        Strategy::Defrag => {
            let pins = if problem.has_pins() { offline().pins() } else { Vec::new() };
            let scanned = tree_scan::scan(problem, &Policy::Defrag, &pins, u128::MAX);
            scanned.unwrap_or_else(|| offline().minimize(aim.goal))
        }
        Strategy::Auto => {
            let offline = offline();
            repair_packing(problem, &offline, offline.minimize(aim.goal), aim.enough)
        }
    }
}

/// The widest alignments go first, which leaves no padding. Fixed offsets lie below `base`.
fn trivial(slots: Slots, base: u64) -> Layout {
    let mut order: Vec<_> = slots.iter().map(|(id, _)| id).collect();
    order.sort_by_key(|&id| std::cmp::Reverse(slots.get(id).alignment));
    let mut homes = vec![0; slots.len()];
    let mut height = base;
    for id in order {
        let (slot, fixed) = (slots.get(id), slots.fixed_offset(id));
        homes[id.index()] = fixed.unwrap_or_else(|| height.next_multiple_of(slot.alignment));
        height = height.max(homes[id.index()] + slot.size);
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

/// Brings a packing down to `goal` with the cheapest moves that it can find.
fn repair_packing(problem: Problem, offline: &Offline, packed: Layout, goal: u64) -> Layout {
    if packed.height <= goal || problem.slots.iter().all(|(_, slot)| slot.pinned) {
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
    let sizes = best.relocations.iter().map(|moved| problem.slots.get(moved.slot).size);
    if cost(problem, &best) > sizes.map(u128::from).sum() {
        best = improve(best, repair(&hints, false, offline.loops(&pins, goal)));
    }
    if best.height > goal { improve(best, Policy::Defrag) } else { best }
}

/// The bytes that a layout moves, with a guess at how often.
pub(crate) fn cost(problem: Problem, layout: &Layout) -> u128 {
    if layout.relocations.is_empty() {
        return 0;
    }
    let cfg = problem.cfg;
    let (mut starts, mut ends): (Vec<_>, Vec<_>) =
        cfg.loops().map(|(_, s)| (s.start, s.end)).unzip();
    starts.sort_unstable();
    ends.sort_unstable();
    let weigh = |moved: &Relocation| {
        let time = cfg.span(moved.at.block).start;
        let depth = starts.partition_point(|&t| t <= time) - ends.partition_point(|&t| t <= time);
        u128::from(problem.slots.get(moved.slot).size) * TRIPS.pow(depth.min(5) as u32)
    };
    layout.relocations.iter().map(weigh).sum()
}
