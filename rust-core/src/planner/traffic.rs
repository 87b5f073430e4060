//! Counts what a plan moves.

use crate::model::FunctionId;
use crate::place::{Layout, Problem, cost};
use crate::plan::Totals;
use crate::subject::Subject;

pub(super) struct Traffic {
    /// The bytes that each block of each function moves.
    moved: Vec<Vec<u64>>,
    /// Their sum, with a guess at how often each block runs.
    pub cost: u128,
}

impl Traffic {
    pub fn new(subject: &Subject) -> Self {
        Self { moved: subject.cfgs.iter().map(|cfg| vec![0; cfg.block_count()]).collect(), cost: 0 }
    }

    pub fn count(
        &mut self,
        id: FunctionId,
        problem: Problem,
        layout: &Layout,
        totals: &mut Totals,
    ) {
        totals.defragmentations += layout.relocations.chunk_by(|a, b| a.at == b.at).count() as u64;
        totals.moves += layout.relocations.len() as u64;
        for moved in &layout.relocations {
            let size = problem.slots.get(moved.slot).size;
            let in_block = &mut self.moved[id.index()][moved.at.block.index()];
            *in_block = in_block.saturating_add(size);
            totals.bytes_moved = totals.bytes_moved.saturating_add(size);
        }
        self.cost += cost(problem, layout);
    }

    /// For a function that counts as empty, and has no loop.
    pub fn count_whole(&mut self, id: FunctionId, own: &Totals, totals: &mut Totals) {
        totals.defragmentations += own.defragmentations;
        totals.moves += own.moves;
        totals.bytes_moved = totals.bytes_moved.saturating_add(own.bytes_moved);
        self.moved[id.index()][0] = own.worst_path_bytes_moved;
        self.cost += u128::from(own.bytes_moved);
    }

    /// The most bytes moved on a path that takes no back edge.
    pub fn worst_path(&self, subject: &Subject) -> u64 {
        let mut worst = vec![0; self.moved.len()];
        for &id in subject.calls.bottom_up.iter().flatten().filter(|_| self.cost > 0) {
            let (cfg, function) = (subject.cfg(id), &subject.analysis(id).body.function);
            let mut upto = self.moved[id.index()].clone();
            for &block in &cfg.order {
                let earlier =
                    cfg.predecessors(block).iter().filter(|&&p| !cfg.is_back_edge(p, block));
                let earlier = earlier.map(|from| upto[from.index()]).max();
                let calls = function.notable_ops_in(block).iter();
                let calls = calls.filter_map(|&op| function.callee(op));
                let parts = calls.map(|callee| worst[callee.index()]).chain(earlier);
                upto[block.index()] = parts.fold(upto[block.index()], u64::saturating_add);
            }
            worst[id.index()] = upto.into_iter().max().unwrap_or(0);
        }
        worst.into_iter().max().unwrap_or(0)
    }
}
