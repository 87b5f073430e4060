//! Runs a function on an arena of symbols, along all its paths.

use smallvec::SmallVec;

use super::error::Finding;
use super::events::Scope;
use super::history::{History, Version};
use super::machine::Machine;
use super::order::Component;
use super::pointers::Pointers;
use super::state::{Contents, State};
use super::terms::{FOREVER, TargetId, Time};
use super::wanted::Wanted;
use crate::model::BlockId;

/// Returns the targets that may be kept when the function returns.
pub(super) fn check(
    scope: &Scope<'_>,
    pointers: &Pointers,
    wanted: &Wanted,
) -> Result<Vec<TargetId>, Finding> {
    let run = |at_first: Contents| {
        let history = History::new(scope, pointers, State::new(at_first, false));
        let blocks = scope.function.block_count();
        let paths = Paths {
            scope,
            machine: Machine::new(scope, pointers, wanted, history),
            arrivals: vec![SmallVec::new(); blocks],
            assumed: vec![None; blocks],
            exits: Vec::new(),
        };
        paths.run(pointers.horizons.contains(&FOREVER))
    };
    // An object starts blank, but to take it for lost until it is allocated is safe and faster:
    // what a branch or a loop allocates for itself then makes no difference at the join. That
    // fails only if some path accesses it without allocating it, and then the exact run decides.
    run(Contents::Lost).or_else(|_| run(Contents::Blank))
}

struct Paths<'a> {
    scope: &'a Scope<'a>,
    machine: Machine<'a>,
    /// The states that have reached each block since it last ran.
    arrivals: Vec<SmallVec<[Version; 2]>>,
    /// The state with which each loop's header last ran.
    assumed: Vec<Option<Version>>,
    /// The states in which the function returns.
    exits: Vec<Version>,
}

impl Paths<'_> {
    fn run(mut self, keeps: bool) -> Result<Vec<TargetId>, Finding> {
        let (function, blocks) = (self.scope.function, self.scope.blocks);
        self.arrivals[0].push(Version::default());
        let mut start = 1;
        for Component { nodes, cyclic } in blocks.components() {
            let length = |&block: &BlockId| function.op_range(block).len() as Time;
            let end = start + nodes.iter().map(length).sum::<Time>();
            while nodes.iter().any(|block| !self.arrivals[block.index()].is_empty()) {
                for &block in nodes {
                    self.machine.history.now = start;
                    if self.enter(block, cyclic) {
                        // In a cycle time stands still, since any of it may run again.
                        self.machine.history.next = if cyclic { start } else { end };
                        self.machine.run_block(block, Time::from(!cyclic))?;
                        self.leave(block);
                    }
                }
            }
            start = end;
        }
        let history = &mut self.machine.history;
        let Some((&first, others)) = self.exits.split_first().filter(|_| keeps) else {
            return Ok(Vec::new());
        };
        history.now = start;
        history.join(first, others);
        Ok(self.scope.targets().filter(|&target| history.get(target).kept()).collect())
    }

    /// Joins the states that have arrived at a block. Returns whether it has to run on them.
    fn enter(&mut self, block: BlockId, cyclic: bool) -> bool {
        let history = &mut self.machine.history;
        let arrived = std::mem::take(&mut self.arrivals[block.index()]);
        let Some((&last, others)) = arrived.split_last() else {
            return false;
        };
        // Only a header remembers earlier sweeps. Elsewhere their paths are checked already.
        let is_new = if let Some(earlier) = self.assumed[block.index()] {
            history.join(earlier, &arrived)
        } else {
            history.join(last, others);
            true
        };
        let entry = history.commit();
        if is_new && cyclic && self.scope.blocks.is_header(block) {
            self.assumed[block.index()] = Some(entry);
        }
        is_new
    }

    fn leave(&mut self, block: BlockId) {
        let (version, onward) =
            (self.machine.history.commit(), self.scope.blocks.successors(block));
        onward.iter().for_each(|next| self.arrivals[next.index()].push(version));
        if onward.is_empty() {
            self.exits.push(version);
        }
    }
}
