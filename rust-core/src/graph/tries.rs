//! Many versions of one array of words, which share the parts that they agree on.
//!
//! A version is the root of a tree of fixed height. A change copies one path, and a comparison
//! skips every subtree that both sides share. So a set or a table for each block of a function
//! costs what changes from block to block, not what it holds.

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

/// A leaf's words, or another node's children.
type Node = [u32; WIDTH];

/// One version. The default is all zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Trie(u32);

/// How two versions combine, word by word.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Merge {
    #[default]
    Or,
    And,
    AndNot,
}

#[derive(Default)]
pub(crate) struct Tries {
    /// Node 0 is all zeros, at every level.
    nodes: Vec<Node>,
    /// The levels above the leaves.
    height: u32,
    /// Nodes from here on belong to the current [`edit`](Self::edit), which changes them in place.
    shared: usize,
    /// Recent merges and their results. Neighbouring blocks merge nearly the same subtrees.
    merged: Vec<((Merge, u32, u32), u32)>,
}

impl Tries {
    pub fn new(words: usize) -> Self {
        let height = (words.max(2) - 1).ilog2() / BITS;
        let remembered = (words / 4).next_power_of_two().min(1 << 14);
        let merged = vec![Default::default(); remembered];
        Self { nodes: vec![[0; WIDTH]], height, shared: 1, merged }
    }

    #[inline]
    pub fn get(&self, trie: Trie, index: usize) -> u32 {
        let child = |node: u32, level| self.nodes[node as usize][branch(index, level)];
        (0..self.height + 1).rev().fold(trie.0, child)
    }

    /// The version that `change` makes of another.
    pub fn edit(&mut self, trie: Trie, change: impl FnOnce(&mut Draft)) -> Trie {
        self.shared = self.nodes.len();
        let mut draft = Draft { tries: self, trie };
        change(&mut draft);
        draft.trie
    }

    fn set(&mut self, node: u32, level: u32, index: usize, word: u32) -> u32 {
        let (mut own, branch) = (node, branch(index, level));
        if (node as usize) < self.shared {
            own = self.add(self.nodes[node as usize]);
        }
        let child = match level {
            0 => word,
            _ => self.set(self.nodes[own as usize][branch], level - 1, index, word),
        };
        self.nodes[own as usize][branch] = child;
        if child == 0 && self.nodes[own as usize] == [0; WIDTH] { 0 } else { own }
    }

    fn add(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        u32::try_from(self.nodes.len() - 1).expect("nodes are counted in 32 bits")
    }

    /// Shares what it can with `a`, and then with `b`.
    pub fn merge(&mut self, how: Merge, a: Trie, b: Trie) -> Trie {
        Trie(self.merge_nodes(how, a.0, b.0, self.height))
    }

    fn merge_nodes(&mut self, how: Merge, a: u32, b: u32, level: u32) -> u32 {
        if a == b || a == 0 || b == 0 {
            return how.of_trivial(a, b);
        }
        let hash = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
        let place = (hash as usize + how as usize) & (self.merged.len() - 1);
        if self.merged[place].0 == (how, a, b) {
            return self.merged[place].1;
        }
        let (left, right) = (self.nodes[a as usize], self.nodes[b as usize]);
        let node = std::array::from_fn(|branch| match level {
            0 => how.of_words(left[branch], right[branch]),
            _ => self.merge_nodes(how, left[branch], right[branch], level - 1),
        });
        let known = [0, a, b].into_iter().find(|&known| self.nodes[known as usize] == node);
        let result = known.unwrap_or_else(|| self.add(node));
        self.merged[place] = ((how, a, b), result);
        result
    }

    /// Shows `see` the index and both words wherever two versions differ, in order.
    pub fn compare(&self, a: Trie, b: Trie, mut see: impl FnMut(usize, u32, u32)) {
        self.all_differences([a.0, b.0], self.height, 0, &mut |index, a, b| {
            see(index, a, b);
            true
        });
    }

    pub fn are_equal(&self, a: Trie, b: Trie) -> bool {
        self.all_differences([a.0, b.0], self.height, 0, &mut |_, _, _| false)
    }

    /// Whether `holds` is true of every difference. It stops at the first of which it is not.
    fn all_differences(
        &self,
        nodes: [u32; 2],
        level: u32,
        prefix: usize,
        holds: &mut impl FnMut(usize, u32, u32) -> bool,
    ) -> bool {
        let [left, right] = nodes.map(|node| &self.nodes[node as usize]);
        (0..WIDTH).filter(|&branch| left[branch] != right[branch]).all(|branch| {
            let (index, a, b) = (prefix * WIDTH + branch, left[branch], right[branch]);
            match level {
                0 => holds(index, a, b),
                _ => self.all_differences([a, b], level - 1, index, holds),
            }
        })
    }
}

#[inline]
fn branch(index: usize, level: u32) -> usize {
    (index >> (level * BITS)) % WIDTH
}

impl Merge {
    fn of_words(self, a: u32, b: u32) -> u32 {
        match self {
            Self::Or => a | b,
            Self::And => a & b,
            Self::AndNot => a & !b,
        }
    }

    /// The result for two nodes that are the same, or of which one is node 0.
    fn of_trivial(self, a: u32, b: u32) -> u32 {
        match self {
            Self::Or => a.max(b),
            Self::And => a.min(b),
            Self::AndNot if a == b => 0,
            Self::AndNot => a,
        }
    }
}

/// A version that is being made.
pub(crate) struct Draft<'a> {
    tries: &'a mut Tries,
    trie: Trie,
}

impl Draft<'_> {
    #[inline]
    pub fn update(&mut self, index: usize, change: impl FnOnce(u32) -> u32) {
        let old = self.tries.get(self.trie, index);
        let new = change(old);
        if new != old {
            self.trie = Trie(self.tries.set(self.trie.0, self.tries.height, index, new));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_agrees_with_a_plain_array() {
        let mut random = fastrand::Rng::with_seed(1);
        for words in [1, 8, 9, 64, 65, 700] {
            let mut tries = Tries::new(words);
            let mut versions = vec![(Trie::default(), vec![0; words])];
            for _ in 0..300 {
                let [(a, mut plain), (b, other)] =
                    [(); 2].map(|()| random.choice(&versions).unwrap().clone());
                let mut differences = Vec::new();
                tries.compare(a, b, |index, a, b| differences.push((index, a, b)));
                let expected = (0..words).map(|index| (index, plain[index], other[index]));
                assert_eq!(differences, Vec::from_iter(expected.filter(|(_, a, b)| a != b)));
                assert_eq!(tries.are_equal(a, b), plain == other);

                let how = random.choice([Merge::Or, Merge::And, Merge::AndNot]).unwrap();
                plain.iter_mut().zip(other).for_each(|(a, b)| *a = how.of_words(*a, b));
                let merged = tries.merge(how, a, b);
                versions.push((merged, plain.clone()));
                let edited = tries.edit(merged, |draft| {
                    for _ in 0..random.usize(..20) {
                        let (index, word) = (random.usize(..words), random.u32(..4));
                        draft.update(index, |_| word);
                        plain[index] = word;
                    }
                });
                versions.push((edited, plain));
            }
            for (trie, plain) in versions {
                assert_eq!(Vec::from_iter((0..words).map(|index| tries.get(trie, index))), plain);
            }
        }
    }
}
