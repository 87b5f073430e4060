//! The peak of one bank, kept up to date as groups come and go.

use std::collections::BTreeMap;

use super::groups::Group;
use super::max_tree::MaxTree;
use crate::model::FunctionId;
use crate::plan::Point;
use crate::subject::Subject;

/// Where each function's peak counts towards another's. All lists are indexed by [`FunctionId`].
pub(super) struct Calls {
    /// Each caller, with the step of its call.
    callers: Vec<Vec<(FunctionId, usize)>>,
    /// A callee has a lower rank than its callers.
    ranks: Vec<usize>,
    steps: Vec<usize>,
}

impl Calls {
    pub fn new(subject: &Subject) -> Self {
        let count = subject.analyses.len();
        let mut this =
            Self { callers: vec![vec![]; count], ranks: vec![0; count], steps: vec![0; count] };
        let order = || subject.calls.bottom_up.iter().flatten();
        order().enumerate().for_each(|(rank, id)| this.ranks[id.index()] = rank);
        for &id in order() {
            let (cfg, function) = (subject.cfg(id), &subject.analysis(id).body.function);
            for &block in &cfg.order {
                this.steps[id.index()] = cfg.span(block).end as usize;
                for &op in function.notable_ops_in(block) {
                    // A call that closes a cycle adds nothing, as the cycle plans nothing.
                    let callee = function.callee(op);
                    if let Some(callee) =
                        callee.filter(|callee| this.ranks[callee.index()] < this.ranks[id.index()])
                    {
                        let step = cfg.time(Point { block, before: op }) as usize;
                        this.callers[callee.index()].push((id, step));
                    }
                }
            }
        }
        this
    }
}

pub(super) struct Load<'a> {
    calls: &'a Calls,
    /// The bytes live at each step of each function, its callees' peaks included.
    steps: Vec<MaxTree>,
    /// The peak of each function, as its callers and `highest` know it.
    peaks: Vec<i64>,
    highest: MaxTree,
    permanent: i64,
    /// The functions whose peaks may have changed, by rank.
    stale: BTreeMap<usize, FunctionId>,
}

impl<'a> Load<'a> {
    pub fn new(calls: &'a Calls) -> Self {
        Self {
            calls,
            steps: calls.steps.iter().map(|&steps| MaxTree::new(steps)).collect(),
            peaks: vec![0; calls.steps.len()],
            highest: MaxTree::new(calls.steps.len()),
            permanent: 0,
            stale: BTreeMap::new(),
        }
    }

    pub fn peak(&self) -> u64 {
        (self.permanent + self.highest.greatest()) as u64
    }

    /// Returns the work that it took.
    pub fn add(&mut self, group: &Group) -> u64 {
        self.change(group, 1)
    }

    pub fn remove(&mut self, group: &Group) -> u64 {
        self.change(group, -1)
    }

    fn change(&mut self, group: &Group, sign: i64) -> u64 {
        let mut work = 1 + group.stays.len();
        self.permanent += sign * group.permanent as i64;
        for stay in &group.stays {
            let steps = stay.steps.start as usize..stay.steps.end as usize;
            self.steps[stay.function.index()].add(steps, sign * stay.bytes as i64);
            self.stale.insert(self.calls.ranks[stay.function.index()], stay.function);
        }
        while let Some((_, id)) = self.stale.pop_first() {
            let peak = self.steps[id.index()].greatest();
            let growth = peak - std::mem::replace(&mut self.peaks[id.index()], peak);
            if growth != 0 {
                self.highest.add(id.index()..id.index() + 1, growth);
                for &(caller, step) in &self.calls.callers[id.index()] {
                    self.steps[caller.index()].add(step..step + 1, growth);
                    self.stale.insert(self.calls.ranks[caller.index()], caller);
                    work += 1;
                }
            }
        }
        work as u64
    }
}
