//! A function's reachable blocks on one time axis, and dataflow over them.

use std::ops::Range;

use super::{Lists, SparseSet, reverse_postorder};
use crate::model::{BlockId, Function, OpId};
use crate::plan::Point;

pub(crate) struct Cfg {
    /// The reachable blocks in reverse postorder, which is depth-first order on a tree.
    pub order: Vec<BlockId>,
    successors: Lists<BlockId>,
    predecessors: Lists<BlockId>,
    ops: Vec<Range<u32>>,
    /// The step of each block's entry. Its operations take the steps that follow.
    starts: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

const UNREACHABLE: u32 = u32::MAX;

impl Cfg {
    pub fn new(function: &Function) -> Self {
        let blocks = function.block_count();
        let edges = function.edges.iter();
        let successors = Lists::grouped(blocks, edges.clone().map(|&(a, b)| (a.index(), b)));
        let order =
            reverse_postorder(blocks, |block| successors[block as usize].iter().map(|next| next.0));
        let order: Vec<_> = order.into_iter().map(BlockId).collect();
        let ops: Vec<_> = (0..blocks).map(|block| function.op_range(BlockId::new(block))).collect();
        let mut starts = vec![UNREACHABLE; blocks];
        let mut time = 0;
        for block in &order {
            starts[block.index()] = time;
            time += 1 + ops[block.index()].len() as u32;
        }
        let reachable = edges.filter(|(from, _)| starts[from.index()] != UNREACHABLE);
        let predecessors = Lists::grouped(blocks, reachable.map(|&(a, b)| (b.index(), a)));
        Self { order, successors, predecessors, ops, starts }
    }

    pub fn block_count(&self) -> usize {
        self.starts.len()
    }

    pub fn successors(&self, block: BlockId) -> &[BlockId] {
        &self.successors[block.index()]
    }

    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block.index()]
    }

    pub fn is_tree(&self) -> bool {
        self.order.iter().all(|&block| self.predecessors(block).len() <= 1)
    }

    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.starts[to.index()] <= self.starts[from.index()]
    }

    /// The reachable blocks in order, then the rest.
    pub fn all_blocks(&self) -> impl Iterator<Item = BlockId> {
        let blocks = (0..self.block_count()).map(BlockId::new);
        let unreachable = blocks.filter(|block| self.starts[block.index()] == UNREACHABLE);
        self.order.iter().copied().chain(unreachable)
    }

    pub fn ops(&self, block: BlockId) -> impl DoubleEndedIterator<Item = OpId> + use<> {
        self.ops[block.index()].clone().map(OpId)
    }

    pub fn start_of(&self, block: BlockId) -> Point {
        Point { block, before: OpId(self.ops[block.index()].start) }
    }

    pub fn end_of(&self, block: BlockId) -> Point {
        Point { block, before: OpId(self.ops[block.index()].end) }
    }

    /// The step that follows a point.
    #[inline]
    pub fn time(&self, point: Point) -> u32 {
        let block = point.block.index();
        self.starts[block] + 1 + (point.before.0 - self.ops[block].start)
    }

    /// The steps of a reachable block.
    pub fn span(&self, block: BlockId) -> Range<u32> {
        self.starts[block.index()]..self.time(self.end_of(block))
    }

    /// Each loop's header and the steps from there to the end of its last latch, outer loops
    /// first.
    pub fn loops(&self) -> impl Iterator<Item = (BlockId, Range<u32>)> {
        self.order.iter().filter_map(|&header| {
            let latches = self.predecessors(header).iter();
            let latches = latches.filter(|&&from| self.is_back_edge(from, header));
            let end = latches.map(|&latch| self.span(latch).end).max()?;
            Some((header, self.span(header).start..end))
        })
    }

    /// Replaces `set` by the union of the sets that flow into a block.
    pub fn gather(
        &self,
        direction: Direction,
        block: BlockId,
        sets: &[Vec<u32>],
        set: &mut SparseSet,
    ) {
        set.reset(&[]);
        let sources = match direction {
            Direction::Forward => self.predecessors(block),
            Direction::Backward => self.successors(block),
        };
        for source in sources {
            set.extend(&sets[source.index()]);
        }
    }

    /// The least solution of a problem whose sets meet by union: what each block gives out.
    /// `transfer` must be monotone. Its last call for a block sees the final input, and an acyclic
    /// graph takes one call a block.
    pub fn solve(
        &self,
        direction: Direction,
        universe: usize,
        mut transfer: impl FnMut(BlockId, &mut SparseSet),
    ) -> Vec<Vec<u32>> {
        let mut order = self.order.clone();
        let dependents = match direction {
            Direction::Forward => &self.successors,
            Direction::Backward => {
                order.reverse();
                &self.predecessors
            }
        };
        let mut sets = vec![Vec::new(); self.block_count()];
        let mut stale = vec![true; self.block_count()];
        let mut set = SparseSet::new(universe);
        while order.iter().any(|block| stale[block.index()]) {
            for &block in &order {
                if !std::mem::take(&mut stale[block.index()]) {
                    continue;
                }
                self.gather(direction, block, &sets, &mut set);
                transfer(block, &mut set);
                if set.members().len() > sets[block.index()].len() {
                    sets[block.index()] = set.members().to_vec();
                    for dependent in &dependents[block.index()] {
                        stale[dependent.index()] = true;
                    }
                }
            }
        }
        sets
    }
}
