//! Treeification: duplicates every join of a control-flow graph until it is a tree.
//!
//! A cycle cannot be unfolded, so each strongly connected component is one node of the tree and
//! is duplicated whole. [`Graph::tree_size`] is linear in the graph, and [`Graph::treeify`] in the
//! tree.

mod components;
#[cfg(test)]
mod tests;

use components::Components;

/// Why a graph has no tree.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The arrays do not describe a graph.
    #[error("malformed control-flow graph: {0}")]
    Malformed(&'static str),
    /// The tree would pass the caller's limit.
    #[error("the tree would have {blocks} blocks, and the limit is {limit}")]
    TooLarge {
        /// The blocks of the tree, saturating.
        blocks: u64,
        /// The limit that was given.
        limit: u32,
    },
}

/// What one block stands for. A block may hold structured branches, which unfold with it.
#[derive(Clone, Copy, Debug)]
pub struct Weight {
    /// Its operations as it is, which is how a block on a cycle stays.
    pub ops: u64,
    /// Its operations once unfolded.
    pub tree_ops: u64,
    /// The paths through it once unfolded.
    pub paths: u64,
}

/// The size of a tree. Both figures saturate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// Operations in all copies of all blocks.
    pub ops: u64,
    /// Copies of the terminators that leave the graph.
    pub paths: u64,
}

/// Copies of blocks, each after the copies that dominate it, and each subtree contiguous.
#[derive(Debug, PartialEq, Eq)]
pub struct Tree {
    /// The block that each copy is made from. Copy 0 is the entry.
    pub origins: Vec<u32>,
    /// The successors of copy 0, then of copy 1, and so on: as many as its origin has.
    pub successors: Vec<u32>,
    /// Whether each block of the graph is on a cycle. A copy of any other has one predecessor.
    pub on_cycle: Vec<bool>,
}

/// A control-flow graph whose entry is block 0. Unreachable blocks are ignored.
#[derive(Clone, Copy, Debug)]
pub struct Graph<'a> {
    starts: &'a [u32],
    targets: &'a [u32],
}

impl<'a> Graph<'a> {
    /// The graph in which block `b` has the successors `targets[starts[b]..starts[b + 1]]`.
    ///
    /// # Errors
    /// If there is no block, or an index is out of range.
    pub fn new(starts: &'a [u32], targets: &'a [u32]) -> Result<Self, Error> {
        let [0, .., end] = *starts else {
            return Err(Error::Malformed("it has no entry"));
        };
        if !starts.is_sorted() || end as usize != targets.len() {
            return Err(Error::Malformed("its edge ranges do not cover its edges"));
        }
        let graph = Self { starts, targets };
        if targets.iter().any(|&block| block as usize >= graph.len()) {
            return Err(Error::Malformed("an edge leads to no block"));
        }
        Ok(graph)
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn successors(&self, block: u32) -> &'a [u32] {
        let block = block as usize;
        &self.targets[self.starts[block] as usize..self.starts[block + 1] as usize]
    }

    /// The size of the tree, without building it.
    ///
    /// # Errors
    /// Unless there is one weight for each block.
    pub fn tree_size(&self, weights: &[Weight]) -> Result<Size, Error> {
        if weights.len() != self.len() {
            return Err(Error::Malformed("it needs one weight for each block"));
        }
        Ok(self.count(&Components::of(self), |block| weights[block as usize]))
    }

    fn count(&self, components: &Components, weight_of: impl Fn(u32) -> Weight) -> Size {
        let mut size = Size { ops: 0, paths: 0 };
        let mut copies = vec![0_u64; components.len()];
        copies[0] = 1;
        for component in 0..components.len() {
            for &block in components.members(component) {
                let weight = weight_of(block);
                let (ops, paths) = if components.on_cycle[block as usize] {
                    (weight.ops, 1)
                } else {
                    (weight.tree_ops, weight.paths)
                };
                let exits = copies[component].saturating_mul(paths);
                size.ops = size.ops.saturating_add(copies[component].saturating_mul(ops));
                if self.successors(block).is_empty() {
                    size.paths = size.paths.saturating_add(exits);
                }
                for &successor in self.successors(block) {
                    let next = components.containing(successor);
                    if next != component {
                        copies[next] = copies[next].saturating_add(exits);
                    }
                }
            }
        }
        size
    }

    /// The tree.
    ///
    /// # Errors
    /// If it would have more than `max_blocks` blocks, which is known before any is made.
    pub fn treeify(&self, max_blocks: u32) -> Result<Tree, Error> {
        let components = Components::of(self);
        let one = Weight { ops: 1, tree_ops: 1, paths: 1 };
        let blocks = self.count(&components, |_| one).ops;
        if blocks > u64::from(max_blocks) {
            return Err(Error::TooLarge { blocks, limit: max_blocks });
        }

        let mut origins = Vec::with_capacity(blocks as usize);
        let mut successors = Vec::with_capacity(blocks as usize);
        // A block to copy, and the place in `successors` that waits for the copy's number.
        let mut pending: Vec<(u32, Option<usize>)> = vec![(0, None)];
        while let Some((entry, edge)) = pending.pop() {
            let component = components.containing(entry);
            let first_copy = origins.len() as u32;
            let copy_of = |block: u32| first_copy + components.rank[block as usize];
            if let Some(edge) = edge {
                successors[edge] = copy_of(entry);
            }
            let first_exit = pending.len();
            for &block in components.members(component) {
                origins.push(block);
                for &successor in self.successors(block) {
                    if components.containing(successor) == component {
                        successors.push(copy_of(successor));
                    } else {
                        pending.push((successor, Some(successors.len())));
                        successors.push(0);
                    }
                }
            }
            pending[first_exit..].reverse();
        }
        Ok(Tree { origins, successors, on_cycle: components.on_cycle })
    }
}
