//! The offsets that alignment and fixed blocks leave to each block.

use std::ops::Range;

use super::graph::Graph;
use crate::pack::instance::{Block, Instance};

pub struct Domain {
    block: Block,
    /// Offsets that would hit a fixed block: sorted, apart, and each from and to an aligned one.
    holes: Vec<Range<i64>>,
}

impl Domain {
    pub fn new(instance: &Instance, graph: &Graph, id: usize) -> Self {
        let block = instance.blocks[id];
        let align = |at: i64| block.align(at.max(0) as u64) as i64;
        let edges = graph.edges[id].iter().filter(|_| block.fixed.is_none());
        let mut holes: Vec<_> = edges
            .filter_map(|edge| {
                let at = instance.blocks[edge.upper as usize].fixed? as i64;
                Some(align(at - edge.rise + 1)..align(at + graph.rise(edge.upper, id as u32)))
            })
            .filter(|hole| !hole.is_empty())
            .collect();
        holes.sort_unstable_by_key(|hole| hole.start);
        holes.dedup_by(|upper, lower| {
            let touching = upper.start <= lower.end;
            if touching {
                lower.end = lower.end.max(upper.end);
            }
            touching
        });
        Self { block, holes }
    }

    /// The least offset from `at` on. A fixed block gets `at` itself, aligned.
    pub fn first_from(&self, at: i64) -> i64 {
        let aligned = self.block.align(at as u64) as i64;
        self.hole_around(aligned).map_or(aligned, |hole| hole.end)
    }

    /// The least bound that rules out the same offsets as `at` does; not positive if that is none.
    pub fn weakest(&self, at: i64) -> i64 {
        if at <= self.block.floor() as i64 {
            return 0;
        }
        let alignment = self.block.alignment as i64;
        let below = self.block.align(at as u64) as i64 - alignment;
        1 + (self.hole_around(below)).map_or(below, |hole| hole.start - alignment)
    }

    fn hole_around(&self, at: i64) -> Option<&Range<i64>> {
        let next = self.holes.partition_point(|hole| hole.end <= at);
        self.holes.get(next).filter(|hole| hole.start <= at)
    }
}
