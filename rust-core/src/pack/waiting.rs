//! Finds the most urgent waiting piece that fits in a stretch of time.
//!
//! A k-d tree over pieces as points (start, end). Its shape is built once; each pass of the
//! sweep gives ranks to the pieces that wait.

use std::ops::Range;

use super::instance::Piece;

const LEAF: usize = 8;
const ABSENT: u32 = u32::MAX;

/// One piece, or the best of each field over the waiting pieces of a subtree.
#[derive(Clone, Copy, PartialEq)]
struct Summary {
    rank: u32,
    start: u32,
    end: u32,
}

impl Summary {
    const EMPTY: Self = Self { rank: ABSENT, start: 0, end: u32::MAX };

    fn join(self, other: Self) -> Self {
        Self {
            rank: self.rank.min(other.rank),
            start: self.start.max(other.start),
            end: self.end.min(other.end),
        }
    }

    fn may_beat(&self, rank: u32, gap: &Range<u32>) -> bool {
        (self.rank < rank) & (self.start >= gap.start) & (self.end <= gap.end)
    }
}

pub(super) struct Waiting<'a> {
    pieces: &'a [Piece],
    slot_of: Vec<u32>,
    slots: Vec<Summary>,
    /// Node `i` has children `2i` and `2i + 1`; each of the second half has `LEAF` slots.
    nodes: Vec<Summary>,
    pub steps: u64,
}

impl<'a> Waiting<'a> {
    pub fn new(pieces: &'a [Piece]) -> Self {
        let leaves = pieces.len().div_ceil(LEAF).next_power_of_two();
        let mut points: Vec<[u32; 3]> =
            (pieces.iter().zip(0..)).map(|(piece, id)| [piece.start, piece.end, id]).collect();
        let mut width = leaves * LEAF;
        while width > LEAF {
            for group in points.chunks_mut(width).filter(|g| g.len() > width / 2) {
                let spread = |axis: usize| {
                    let ends = |(low, high): (u32, u32), p: &[u32; 3]| {
                        (low.min(p[axis]), high.max(p[axis]))
                    };
                    let (low, high) = group.iter().fold((u32::MAX, 0), ends);
                    high - low
                };
                let axis = usize::from(spread(1) > spread(0));
                // The id breaks ties, so the shape does not depend on the library's selection.
                group.select_nth_unstable_by_key(width / 2, |p| {
                    u64::from(p[axis]) << 32 | u64::from(p[2])
                });
            }
            width /= 2;
        }
        let mut slot_of = vec![0; pieces.len()];
        for (slot, point) in (0..).zip(&points) {
            slot_of[point[2] as usize] = slot;
        }
        Self {
            pieces,
            slot_of,
            slots: vec![Summary::EMPTY; pieces.len().next_multiple_of(LEAF)],
            nodes: vec![Summary::EMPTY; 2 * leaves],
            steps: 8 * pieces.len() as u64,
        }
    }

    pub fn insert(&mut self, piece: usize, rank: u32) {
        let Piece { start, end, .. } = self.pieces[piece];
        let summary = Summary { rank, start, end };
        let slot = self.slot_of[piece] as usize;
        self.slots[slot] = summary;
        let mut node = self.nodes.len() / 2 + slot / LEAF;
        while node > 0 && self.nodes[node].join(summary) != self.nodes[node] {
            self.nodes[node] = self.nodes[node].join(summary);
            node /= 2;
        }
    }

    pub fn remove(&mut self, piece: usize) {
        let slot = self.slot_of[piece] as usize;
        self.slots[slot] = Summary::EMPTY;
        let leaf = &self.slots[slot / LEAF * LEAF..][..LEAF];
        let mut summary = leaf.iter().copied().fold(Summary::EMPTY, Summary::join);
        let mut node = self.nodes.len() / 2 + slot / LEAF;
        while node > 0 && self.nodes[node] != summary {
            self.nodes[node] = summary;
            summary = summary.join(self.nodes[node ^ 1]);
            node /= 2;
        }
    }

    /// The least rank among the waiting pieces that lie within `gap`.
    pub fn best_within(&mut self, gap: &Range<u32>) -> Option<u32> {
        let leaves = self.nodes.len() / 2;
        let mut best = ABSENT;
        let mut stack = [1u32; 33];
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let mut node = stack[depth] as usize;
            while self.nodes[node].may_beat(best, gap) {
                self.steps += 1;
                if node >= leaves {
                    for slot in &self.slots[(node - leaves) * LEAF..][..LEAF] {
                        best = if slot.may_beat(best, gap) { slot.rank } else { best };
                    }
                    break;
                }
                let right_first = self.nodes[2 * node + 1].rank < self.nodes[2 * node].rank;
                node = 2 * node + usize::from(right_first);
                stack[depth] = node as u32 ^ 1;
                depth += 1;
            }
        }
        (best != ABSENT).then_some(best)
    }
}
