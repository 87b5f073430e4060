//! A function's reachable blocks on one time axis.

use std::cmp::Reverse;
use std::ops::Range;

use super::{Lists, reverse_postorder};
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

const UNREACHABLE: u32 = u32::MAX;

impl Cfg {
    pub fn new(function: &Function) -> Self {
        let blocks = function.block_count();
        let edges = function.edges.iter();
        let successors = Lists::grouped(blocks, edges.clone().map(|&(a, b)| (a.index(), b)));
        let order = defer_exits(block_order(&successors, blocks), &successors, blocks);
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
}

fn block_order(successors: &Lists<BlockId>, blocks: usize) -> Vec<BlockId> {
    let order =
        reverse_postorder(blocks, |block| successors[block as usize].iter().map(|next| next.0));
    order.into_iter().map(BlockId).collect()
}

/// Puts a short way out of the function after a long way on. In the other order, each early exit
/// would interrupt the life of every buffer that is held past it.
fn defer_exits(order: Vec<BlockId>, successors: &Lists<BlockId>, blocks: usize) -> Vec<BlockId> {
    const SHORT: u32 = 16;
    const FEW_BLOCKS: usize = 64;
    if order.len() <= FEW_BLOCKS {
        return order;
    }
    // The most blocks from each to an exit. A loop never ends.
    let mut depths = vec![u32::MAX; blocks];
    let mut deferring = vec![false; blocks];
    for block in order.iter().rev() {
        let onward = successors[block.index()].iter().map(|next| depths[next.index()]);
        let deepest = onward.clone().max().unwrap_or(0);
        let mut before_deepest = onward.take_while(|&depth| depth < deepest);
        deferring[block.index()] =
            before_deepest.any(|depth| depth <= SHORT && 4 * depth < deepest);
        depths[block.index()] = deepest.saturating_add(1);
    }
    if !deferring.contains(&true) {
        return order;
    }
    let mut reordered = Lists::with_capacity(blocks);
    for block in 0..blocks {
        let mut onward = successors[block].to_vec();
        if deferring[block] {
            onward.sort_by_key(|next| Reverse(depths[next.index()].min(4 * SHORT)));
        }
        reordered.push(onward);
    }
    block_order(&reordered, blocks)
}
