//! The reachable part of a graph, as cycles in topological order.

use crate::graph::Lists;
use crate::model::Function;

pub(super) struct Order {
    /// By component, and in reverse postorder within each. On a tree that is depth-first order.
    nodes: Vec<u32>,
    /// Where each component starts in `nodes`, then where the last one ends.
    starts: Vec<usize>,
    /// Each node's position in `nodes`.
    ranks: Vec<u32>,
    successors: Lists<u32>,
    /// Only the reachable ones.
    predecessors: Lists<u32>,
}

/// Nodes that all reach each other.
pub(super) struct Component<'a> {
    pub nodes: &'a [u32],
    pub cyclic: bool,
}

const UNREACHED: u32 = u32::MAX;

impl Order {
    pub fn of_blocks(function: &Function) -> Self {
        let edges = function.edges().iter().map(|(from, to)| (from.0, to.0));
        Self::new(function.block_count(), 0, edges)
    }

    /// Kosaraju's algorithm.
    pub fn new(count: usize, root: u32, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let successors = Lists::grouped(count, edges.clone().map(|(a, b)| (a as usize, b)));
        let mut ranks = vec![UNREACHED; count];
        let mut finished = Vec::with_capacity(count);
        let mut path = vec![(root, successors[root as usize].len())];
        ranks[root as usize] = 0;
        while let Some((node, left)) = path.pop() {
            let rest = &successors[node as usize][..left];
            if let Some(i) = rest.iter().rposition(|&next| ranks[next as usize] == UNREACHED) {
                ranks[rest[i] as usize] = 0;
                path.extend([(node, i), (rest[i], successors[rest[i] as usize].len())]);
            } else {
                finished.push(node);
            }
        }
        for (rank, &node) in (0..).zip(finished.iter().rev()) {
            ranks[node as usize] = rank;
        }

        let reached = edges.filter(|&(from, _)| ranks[from as usize] != UNREACHED);
        let predecessors = Lists::grouped(count, reached.map(|(a, b)| (b as usize, a)));
        let (mut nodes, mut starts) = (Vec::with_capacity(finished.len()), vec![0]);
        let mut taken = vec![false; count];
        let mut take = |node: &u32| !std::mem::replace(&mut taken[*node as usize], true);
        for leader in finished.iter().rev() {
            let start = nodes.len();
            nodes.extend(Some(*leader).filter(&mut take));
            let mut next = start;
            while let Some(&node) = nodes.get(next) {
                nodes.extend(predecessors[node as usize].iter().copied().filter(&mut take));
                next += 1;
            }
            if next > start {
                nodes[start..].sort_unstable_by_key(|&node| ranks[node as usize]);
                starts.push(next);
            }
        }
        for (rank, &node) in (0..).zip(&nodes) {
            ranks[node as usize] = rank;
        }
        Self { nodes, starts, ranks, successors, predecessors }
    }

    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    pub fn components(&self) -> impl DoubleEndedIterator<Item = Component<'_>> + ExactSizeIterator {
        self.starts.windows(2).map(|ends| {
            let nodes = &self.nodes[ends[0]..ends[1]];
            Component { nodes, cyclic: self.is_header(nodes[0]) }
        })
    }

    pub fn reaches(&self, node: u32) -> bool {
        self.ranks[node as usize] != UNREACHED
    }

    /// Whether an edge leads back to the node. Every cycle has such a node.
    pub fn is_header(&self, node: u32) -> bool {
        let rank = self.ranks[node as usize];
        self.predecessors(node).iter().any(|&from| self.ranks[from as usize] >= rank)
    }

    pub fn successors(&self, node: u32) -> &[u32] {
        &self.successors[node as usize]
    }

    pub fn predecessors(&self, node: u32) -> &[u32] {
        &self.predecessors[node as usize]
    }
}
