//! An array that adds to a range in logarithmic time, and knows its greatest element.

use std::ops::Range;

#[derive(Clone)]
pub(super) struct MaxTree {
    /// A binary heap with the elements as its leaves. Each node has what was added to the whole of
    /// its subtree, and the greatest element there counting only that and the additions below.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Default)]
struct Node {
    added: i64,
    greatest: i64,
}

impl MaxTree {
    /// All zeros.
    pub fn new(len: usize) -> Self {
        Self { nodes: vec![Node::default(); 2 * len.next_power_of_two()] }
    }

    pub fn greatest(&self) -> i64 {
        self.nodes[1].greatest
    }

    pub fn add(&mut self, range: Range<usize>, amount: i64) {
        if range.is_empty() {
            return;
        }
        let leaves = self.nodes.len() / 2;
        let (mut low, mut high) = (leaves + range.start, leaves + range.end);
        let ends = [low, high - 1];
        let mut raise = |node: usize| {
            self.nodes[node].added += amount;
            self.nodes[node].greatest += amount;
        };
        while low < high {
            if low % 2 == 1 {
                raise(low);
            }
            if high % 2 == 1 {
                raise(high - 1);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        for level in 1..=leaves.ilog2() {
            for node in ends.map(|leaf| leaf >> level) {
                let below = self.nodes[2 * node].greatest.max(self.nodes[2 * node + 1].greatest);
                self.nodes[node].greatest = self.nodes[node].added + below;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_greatest_agrees_with_a_plain_array() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [1, 2, 8, 32] {
            let (mut tree, mut plain) = (MaxTree::new(len), vec![0; len]);
            for _ in 0..200 {
                let (start, amount) = (random.usize(..len), random.i64(-9..10));
                let range = start..random.usize(start..=len);
                plain[range.clone()].iter_mut().for_each(|element| *element += amount);
                tree.add(range, amount);
                assert_eq!(Some(&tree.greatest()), plain.iter().max());
            }
        }
    }
}
