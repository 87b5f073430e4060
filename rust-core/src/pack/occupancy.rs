//! Which bytes are taken when, for first fit.
//!
//! A segment tree over sections whose nodes hold merged address ranges. A lifetime meets
//! O(log n) nodes, and neighbours that touch cost as much as one, so the conflict graph is never
//! listed.

use super::instance::{Block, Instance, Piece};
use super::peaks::for_each_cover;

/// Sorted address ranges that neither overlap nor touch.
#[derive(Clone, Default)]
struct Ranges(Vec<(u64, u64)>);

impl Ranges {
    /// Returns whether any byte was new.
    fn insert(&mut self, low: u64, high: u64) -> bool {
        let from = self.0.partition_point(|range| range.1 < low);
        let touched = self.0[from..].iter().take_while(|r| r.0 <= high).count();
        if touched == 0 {
            self.0.insert(from, (low, high));
            return true;
        }
        let merged = (self.0[from].0.min(low), self.0[from + touched - 1].1.max(high));
        let before = std::mem::replace(&mut self.0[from], merged);
        self.0.drain(from + 1..from + touched);
        before != merged
    }
}

#[derive(Clone, Default)]
struct Node {
    /// Taken by pieces that cover this node's sections but not its parent's.
    throughout: Ranges,
    /// `throughout` of this node and of all below it.
    sometime: Ranges,
}

pub(super) struct Occupancy {
    /// Node `i` has children `2i` and `2i + 1`; the second half are the sections.
    nodes: Vec<Node>,
    pub steps: u64,
}

impl Occupancy {
    /// Holds the fixed blocks of `instance`.
    pub fn new(instance: &Instance) -> Self {
        let mut occupancy = Self {
            nodes: vec![Node::default(); 2 * instance.sections],
            steps: instance.sections as u64,
        };
        for (id, block) in instance.blocks.iter().enumerate() {
            if let Some(offset) = block.fixed {
                occupancy.take(instance.pieces(id), offset);
            }
        }
        occupancy
    }

    pub fn take(&mut self, pieces: &[Piece], offset: u64) {
        for piece in pieces {
            let (low, high) = (offset + piece.low, offset + piece.high);
            for_each_cover(self.nodes.len() / 2, piece.sections(), |mut node| {
                self.nodes[node].throughout.insert(low, high);
                self.steps += 4;
                while node > 0 && self.nodes[node].sometime.insert(low, high) {
                    self.steps += 4;
                    node /= 2;
                }
            });
        }
    }

    /// The least offset from `from` on where the block is free of all that was taken.
    pub fn lowest(&mut self, block: &Block, pieces: &[Piece], from: u64) -> u64 {
        let leaves = self.nodes.len() / 2;
        let mut offset = block.align(from);
        let everything = self.nodes.get(1).and_then(|root| root.sometime.0.last());
        if everything.is_none_or(|&(_, top)| top <= offset) {
            return offset;
        }
        let mut cursors = Vec::with_capacity(32);
        for piece in pieces {
            for_each_cover(leaves, piece.sections(), |node| {
                cursors.push((&self.nodes[node].sometime.0[..], piece));
            });
            let mut left = (leaves + piece.start as usize) / 2;
            let mut right = (leaves + piece.end as usize - 1) / 2;
            while right > 0 {
                let node = left.max(right);
                cursors.push((&self.nodes[node].throughout.0[..], piece));
                left >>= u32::from(left == node);
                right >>= u32::from(right == node);
            }
        }
        loop {
            let before = offset;
            self.steps += 1 + cursors.len() as u64 / 2;
            cursors.retain_mut(|(ranges, piece)| {
                while let [(low, high), rest @ ..] = *ranges
                    && *low < offset + piece.high
                {
                    if *high > offset + piece.low {
                        offset = block.align(high - piece.low);
                    }
                    *ranges = rest;
                    self.steps += 1;
                }
                !ranges.is_empty()
            });
            if offset == before {
                return offset;
            }
        }
    }
}

/// Places the blocks that are not fixed in order, each at its lowest free offset.
pub(super) fn first_fit(instance: &Instance) -> Vec<u64> {
    let mut occupancy = Occupancy::new(instance);
    let place = |(id, block): (usize, &Block)| {
        block.fixed.unwrap_or_else(|| {
            let offset = occupancy.lowest(block, instance.pieces(id), 0);
            occupancy.take(instance.pieces(id), offset);
            offset
        })
    };
    instance.blocks.iter().enumerate().map(place).collect()
}
