//! Solves dataflow problems whose sets meet by union.

use super::{Cfg, Set, SharedSets};
use crate::model::{BlockId, Id};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// A set at each end of each block.
#[derive(Default)]
pub(crate) struct Borders {
    pub starts: Vec<Set>,
    pub ends: Vec<Set>,
}

impl Borders {
    /// All empty.
    pub fn new(cfg: &Cfg) -> Self {
        let sets = vec![Set::default(); cfg.block_count()];
        Self { starts: sets.clone(), ends: sets }
    }
}

/// The least solution. `transfer` takes a set through a block, and must be monotone. Its last call
/// for a block sees the final input, and an acyclic graph takes one call a block.
pub(crate) fn solve<T: Id>(
    cfg: &Cfg,
    direction: Direction,
    sets: &mut SharedSets<T>,
    mut transfer: impl FnMut(&mut SharedSets<T>, BlockId, Set) -> Set,
) -> Borders {
    let mut order = cfg.order.clone();
    if direction == Direction::Backward {
        order.reverse();
    }
    let neighbours = |block| match direction {
        Direction::Forward => (cfg.predecessors(block), cfg.successors(block)),
        Direction::Backward => (cfg.successors(block), cfg.predecessors(block)),
    };
    let Borders { starts: mut inputs, ends: mut outputs } = Borders::new(cfg);
    let mut stale = vec![true; cfg.block_count()];
    while order.iter().any(|block| stale[block.index()]) {
        for &block in &order {
            if !std::mem::take(&mut stale[block.index()]) {
                continue;
            }
            let (sources, dependents) = neighbours(block);
            let arriving = sources.iter().map(|source| outputs[source.index()]);
            inputs[block.index()] = arriving.fold(Set::default(), |a, b| sets.union(a, b));
            let output = transfer(sets, block, inputs[block.index()]);
            if !sets.are_equal(output, outputs[block.index()]) {
                outputs[block.index()] = output;
                dependents.iter().for_each(|dependent| stale[dependent.index()] = true);
            }
        }
    }
    match direction {
        Direction::Forward => Borders { starts: inputs, ends: outputs },
        Direction::Backward => Borders { starts: outputs, ends: inputs },
    }
}
