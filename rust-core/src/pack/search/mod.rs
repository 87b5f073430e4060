//! The exact search: is there a packing within a capacity?
//!
//! Blocks are placed from the bottom up. A decision says that one block lies under all its
//! unplaced neighbours, which raises their least offsets. A dead end is a set of such lower bounds
//! that cannot hold together. It is traced back to the last decision that it depends on, whose
//! block then waits until one of the neighbours concerned has been placed under it. Dead ends are
//! remembered and steer the choice of blocks, and the search restarts, as in a SAT solver.

mod choose;
mod domain;
mod graph;
mod learn;
mod nogoods;
mod push;
mod state;

use choose::Chooser;
use domain::Domain;
use graph::Graph;
use learn::Learner;
use state::{Conflict, State};

use super::budget::Budget;
use super::instance::Instance;
use super::order::Rule;

/// Keeps the graph within a few hundred megabytes.
const MOST_ENTRIES: u64 = 8 << 20;
const CONFLICTS_PER_RESTART: u64 = 400;
/// Keeps the nogoods of one run within memory.
const LONGEST_RUN: u64 = 64;
const RULES: [Rule; 4] = [Rule::Longest, Rule::PeakArea, Rule::PeakLength, Rule::Area];

pub(super) enum Outcome {
    Found(Vec<u64>),
    Impossible,
    /// More steps would not help, yet a packing with interlocking windows may exist.
    Exhausted,
    /// The steps ran out.
    Unknown,
}

/// About the steps that the search needs if it meets no dead end.
pub(super) fn cost(instance: &Instance) -> u64 {
    match Graph::entries(instance) {
        entries @ ..=MOST_ENTRIES => 4 * entries + (instance.len() as u64).pow(2) / 2,
        _ => u64::MAX,
    }
}

/// Searches until the budget's step count is `deadline`. The first run follows `hint`.
pub(super) fn run(
    instance: &Instance,
    hint: Option<&[u64]>,
    capacity: u64,
    deadline: u64,
    budget: &mut Budget,
) -> Outcome {
    budget.spend_on(instance);
    if cost(instance) >= budget.left_until(deadline) {
        return Outcome::Unknown;
    }
    let graph = Graph::new(instance);
    budget.spend(2 * Graph::entries(instance));
    let domains: Vec<_> = (0..instance.len()).map(|id| Domain::new(instance, &graph, id)).collect();
    let mut search = Search {
        state: State::new(instance, &graph, &domains, capacity),
        learner: Learner::new(&domains),
        chooser: Chooser::new(instance),
    };
    if search.state.check().is_err() {
        return Outcome::Impossible;
    }
    let first_rule = budget.rng.u64(..RULES.len() as u64);
    let mut restarts = 0;
    while budget.left_until(deadline) > 0 {
        budget.spend_on(instance);
        let rule = RULES[((first_rule + restarts) % RULES.len() as u64) as usize];
        let mut order = rule.shuffled_order(instance, &mut budget.rng);
        if let Some(hint) = hint.filter(|_| restarts == 0) {
            order.sort_by_key(|&id| hint[id as usize]);
        }
        search.chooser.set_order(&order);
        if budget.rng.bool() {
            search.chooser.forget_conflicts();
        }
        let conflicts = CONFLICTS_PER_RESTART * luby(restarts / 2 + 1).min(LONGEST_RUN);
        match search.descend(conflicts, restarts % 2 == 0, deadline, budget) {
            Outcome::Unknown => restarts += 1,
            Outcome::Impossible if graph.interlocks => return Outcome::Exhausted,
            outcome => return outcome,
        }
    }
    Outcome::Unknown
}

struct Search<'a> {
    state: State<'a>,
    learner: Learner<'a>,
    chooser: Chooser,
}

impl Search<'_> {
    /// One run from the empty packing, of about `conflicts` conflicts at most.
    fn descend(
        &mut self,
        mut conflicts: u64,
        note_all: bool,
        deadline: u64,
        budget: &mut Budget,
    ) -> Outcome {
        let state = &mut self.state;
        while state.undo().is_some() {}
        state.nogoods.thin_out();
        while conflicts > 0 && budget.left_until(deadline) > 0 {
            let Some(block) = self.chooser.next(state) else {
                return Outcome::Found(state.lowest.iter().map(|&at| at as u64).collect());
            };
            let mut outcome = advance(state, block);
            while let Err(conflict) = outcome {
                self.chooser.keep_finished(state);
                let Some(block) = self.learner.refute(state, conflict) else {
                    return Outcome::Impossible;
                };
                self.chooser.note(&state.waits[state.waits.len() - 1], note_all);
                conflicts = conflicts.saturating_sub(1);
                outcome = state.push(block).map(drop);
            }
            budget.spend(std::mem::take(&mut state.steps));
        }
        Outcome::Unknown
    }
}

/// Places the block or, if it waits, raises it or places what it waits for.
fn advance(state: &mut State, block: u32) -> Result<(), Conflict> {
    let ready = match state.waiting[block as usize] {
        Some(_) => state.push(block)?,
        None => Some(block),
    };
    ready.map_or(Ok(()), |block| {
        state.place(block);
        state.check()
    })
}

/// 1, 1, 2, 1, 1, 2, 4, ...: within a logarithm of the best restart schedule, whatever that is.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
