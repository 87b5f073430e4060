//! Finds how low the peak can go, and then the least change that gets there.

use super::assemble::assemble;
use super::cuts::Choices;
use super::draft::Draft;
use super::inline::{Policy, trees};
use super::order::{Order, sorted};
use super::redirect::redirected;
use super::sources::delivered;
use super::values::Values;
use super::{Block, Schedule};

/// Slower code and pools are a price, which is paid for no less than this part of the peak unless
/// the budget asks for it.
const WORTHWHILE: u64 = 16;
/// How many goals are tried between the peak without pools and the best that they promise.
const POOL_GOALS: u64 = 4;

struct Search<'a> {
    block: &'a Block,
    values: Values,
}

fn is_worthwhile(better: &Schedule, plain: &Schedule, budget: u64) -> bool {
    let gain = plain.peak.saturating_sub(better.peak);
    plain.peak > budget && (gain > plain.peak / WORTHWHILE || gain > 0 && budget > 0)
}

pub fn least_change(block: &Block, budget: u64) -> Option<Schedule> {
    let given = block.peak();
    if given <= budget {
        return None;
    }
    let search = |block: &Block, bound| {
        let (block, deliveries) = &delivered(block);
        let found = Search { block, values: Values::new(block) }.least_change(budget, bound);
        Schedule { deliveries: deliveries.clone(), ..found }
    };
    let mut best = search(block, given);
    if best.peak > budget
        && let Some((block, redirects)) = redirected(block, &Values::new(block))
    {
        let other = search(&block, best.peak);
        if other.peak < best.peak {
            best = Schedule { redirects, ..other };
        }
    }
    (best.peak < given).then_some(best)
}

impl Search<'_> {
    fn least_change(&self, budget: u64, bound: u64) -> Schedule {
        let mut policy =
            Policy { allowed: vec![true; self.values.all.len()], eager_from: u64::MAX };
        let mut best = self.best(&policy, budget, bound);
        if best.peak > budget {
            let eager = Policy { allowed: policy.allowed.clone(), eager_from: best.peak / 32 };
            let nodes = |policy| {
                trees(self.block, &self.values, policy).iter().map(|t| t.nodes.len()).collect()
            };
            let (before, after): (Vec<_>, Vec<_>) = (nodes(&policy), nodes(&eager));
            let other = (before != after).then(|| self.best(&eager, budget, best.peak));
            if let Some(other) = other.filter(|other| is_worthwhile(other, &best, budget)) {
                (best, policy) = (other, eager);
            }
        }

        let goal = best.peak.max(budget);
        policy.allowed = self.crowded(goal);
        let modest = self.best(&policy, goal, goal);
        if modest.peak <= goal { modest } else { best }
    }

    /// For each value, whether it is live when more than `goal` bytes are, if nothing is inlined.
    fn crowded(&self, goal: u64) -> Vec<bool> {
        let policy = Policy { allowed: vec![false; self.values.all.len()], eager_from: u64::MAX };
        let stages = trees(self.block, &self.values, &policy);
        let draft = Draft::new(self.block, &self.values, stages, &policy.allowed);
        let mut crowded_before = vec![0];
        for stage in 0..draft.stages.len() {
            crowded_before
                .push(crowded_before[stage] + usize::from(draft.cost_alone(stage) > goal));
        }
        let lives = draft.store_of.iter().map(|store| store.map(|s| draft.stores[s.index()]));
        lives
            .map(|life| life.is_some_and(|l| crowded_before[l.dies + 1] > crowded_before[l.born]))
            .collect()
    }

    /// The first order's schedule that meets `budget`, or else the lowest. Cascades that need more
    /// than `bound` are not considered.
    fn best(&self, policy: &Policy, budget: u64, mut bound: u64) -> Schedule {
        let stages = trees(self.block, &self.values, policy);
        let mut tried = Vec::new();
        let mut best: Option<Schedule> = None;
        for order in [Order::AsWritten, Order::Lazy, Order::HungriestFirst, Order::Branchwise] {
            let order = sorted(self.block, &self.values, &stages, order);
            if tried.contains(&order) || best.as_ref().is_some_and(|best| best.peak <= budget) {
                continue;
            }
            let ordered = order.iter().map(|&stage| stages[stage].clone()).collect();
            let draft = Draft::new(self.block, &self.values, ordered, &policy.allowed);
            let schedule = schedule(&Choices::new(&draft, bound), budget);
            bound = bound.min(schedule.peak.max(budget));
            if best.as_ref().is_none_or(|best| schedule.peak < best.peak) {
                best = Some(schedule);
            }
            tried.push(order);
        }
        best.expect("one order is always tried")
    }
}

fn schedule(choices: &Choices, budget: u64) -> Schedule {
    let within = |goal, overlaps| {
        let spans = choices.within(goal, overlaps).expect("no goal is below the least peak");
        assemble(choices, &spans, goal)
    };
    let plain = within(choices.least_peak(false).max(budget), false);
    // A pool outlives the overlap that it was made for, so what overlaps promise may not hold.
    let promised = choices.least_peak(true);
    if plain.peak <= budget || promised >= plain.peak {
        return plain;
    }
    let spread = (0..POOL_GOALS).map(|i| promised + (plain.peak - promised) * i / POOL_GOALS);
    let goals = (budget >= promised).then_some(budget).into_iter().chain(spread);
    let pooled = goals.map(|goal| within(goal, true)).min_by_key(|pooled| pooled.peak.max(budget));
    pooled.filter(|pooled| is_worthwhile(pooled, &plain, budget)).unwrap_or(plain)
}
