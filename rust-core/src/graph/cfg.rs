//! A function's reachable blocks on one time axis.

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
        let order = long_arms_first(block_order(&successors, blocks), &successors, blocks);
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

/// Where a way through the function leads, without taking a back edge.
#[derive(Clone, Copy, Default)]
struct Way {
    /// The most blocks that it passes.
    length: u32,
    /// The position of the last loop header that it returns to, of those that come before it.
    header: Option<usize>,
}

/// Puts a much longer arm of a branch before a shorter one, unless only the shorter stays in a
/// loop. In the other order, each early exit or link of an else-if chain would interrupt the life
/// of every buffer that is held past it.
fn long_arms_first(
    order: Vec<BlockId>,
    successors: &Lists<BlockId>,
    blocks: usize,
) -> Vec<BlockId> {
    const FEW_BLOCKS: usize = 64;
    const MUCH_LONGER: u32 = 4;
    if order.len() <= FEW_BLOCKS {
        return order;
    }
    let mut positions = vec![0; blocks];
    order.iter().enumerate().for_each(|(position, block)| positions[block.index()] = position);
    let mut ways = vec![Way::default(); blocks];
    let mut firsts = vec![0; blocks];
    for (position, block) in order.iter().enumerate().rev() {
        let arms = successors[block.index()].iter().map(|next| match positions[next.index()] {
            header if header <= position => Way { length: 0, header: Some(header) },
            _ => ways[next.index()],
        });
        let length = arms.clone().map(|arm| arm.length).max().unwrap_or(0);
        let header = arms.clone().map(|arm| arm.header).max().flatten();
        let is_first = |arm: Way| arm.length + MUCH_LONGER >= length && arm.header == header;
        firsts[block.index()] = arms.clone().position(is_first).unwrap_or(0);
        let header = arms.filter_map(|arm| arm.header).filter(|&header| header < position).max();
        ways[block.index()] = Way { length: length + 1, header };
    }
    if firsts.iter().all(|&first| first == 0) {
        return order;
    }
    let mut reordered = Lists::with_capacity(blocks);
    for (block, first) in firsts.into_iter().enumerate() {
        let (before, rest) = successors[block].split_at(first);
        reordered.push(rest.iter().chain(before).copied());
    }
    block_order(&reordered, blocks)
}
