//! The fullest section of each block's life.

use std::ops::Range;

use super::instance::Instance;

/// A segment tree of (load, section). Node `i` has children `2i` and `2i + 1`.
pub(super) struct Peaks(Vec<(u64, usize)>);

impl Peaks {
    pub fn new(instance: &Instance) -> Self {
        let mut nodes = vec![(0, 0); instance.sections];
        nodes.extend(instance.loads().into_iter().zip(0..));
        for node in (1..instance.sections).rev() {
            nodes[node] = nodes[2 * node].max(nodes[2 * node + 1]);
        }
        Self(nodes)
    }

    /// The greatest load while the block is live, and its section.
    pub fn of(&self, instance: &Instance, block: usize) -> (u64, usize) {
        let mut peak = (0, 0);
        for piece in instance.pieces(block) {
            for_each_cover(self.0.len() / 2, piece.sections(), |node| {
                peak = peak.max(self.0[node]);
            });
        }
        peak
    }
}

/// Visits the fewest nodes of a segment tree that make up `sections`.
pub(super) fn for_each_cover(leaves: usize, sections: Range<usize>, mut visit: impl FnMut(usize)) {
    let (mut left, mut right) = (leaves + sections.start, leaves + sections.end);
    while left < right {
        if left % 2 == 1 {
            visit(left);
        }
        if right % 2 == 1 {
            visit(right - 1);
        }
        (left, right) = (left.div_ceil(2), right / 2);
    }
}
