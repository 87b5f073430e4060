//! The reachable part of a graph, as cycles in topological order.

use crate::graph::Lists;
use crate::model::{BlockId, Function, Id};

pub(super) struct Order<N> {
    /// By component, and in reverse postorder within each. On a tree that is depth-first order.
    nodes: Vec<N>,
    /// Where each component starts in `nodes`, then where the last one ends.
    starts: Vec<usize>,
    /// Each reachable node's position in `nodes`.
    ranks: Vec<Option<u32>>,
    successors: Lists<N>,
    /// Only the reachable ones.
    predecessors: Lists<N>,
}

/// Nodes that all reach each other.
pub(super) struct Component<'a, N> {
    pub nodes: &'a [N],
    pub cyclic: bool,
}

impl Order<BlockId> {
    pub fn of_blocks(function: &Function) -> Self {
        Self::new(function.block_count(), &[BlockId(0)], function.edges())
    }
}

impl<N: Id> Order<N> {
    /// Kosaraju's algorithm.
    pub fn new(count: usize, roots: &[N], edges: &[(N, N)]) -> Self {
        let successors = Lists::grouped(count, edges.iter().map(|&(a, b)| (a.index(), b)));
        let mut reached = vec![false; count];
        let mut finished = Vec::with_capacity(count);
        // Each step of the path has a node, but for the first, and the successors left to try.
        let mut path = vec![(None, roots)];
        while let Some((node, rest)) = path.pop() {
            match rest.iter().rposition(|next| !reached[next.index()]) {
                Some(i) => {
                    reached[rest[i].index()] = true;
                    path.extend([
                        (node, &rest[..i]),
                        (Some(rest[i]), &successors[rest[i].index()]),
                    ]);
                }
                None => finished.extend(node),
            }
        }
        let mut ranks = vec![None; count];
        (0..).zip(finished.iter().rev()).for_each(|(rank, node)| ranks[node.index()] = Some(rank));

        let reached = edges.iter().filter(|(from, _)| reached[from.index()]);
        let predecessors = Lists::grouped(count, reached.map(|&(a, b)| (b.index(), a)));
        let (mut nodes, mut starts) = (Vec::with_capacity(finished.len()), vec![0]);
        let mut taken = vec![false; count];
        let mut take = |node: &N| !std::mem::replace(&mut taken[node.index()], true);
        for leader in finished.iter().rev() {
            let start = nodes.len();
            nodes.extend(Some(*leader).filter(&mut take));
            let mut next = start;
            while let Some(&node) = nodes.get(next) {
                nodes.extend(predecessors[node.index()].iter().copied().filter(&mut take));
                next += 1;
            }
            if next > start {
                nodes[start..].sort_unstable_by_key(|node| ranks[node.index()]);
                starts.push(next);
            }
        }
        (0..).zip(&nodes).for_each(|(rank, node)| ranks[node.index()] = Some(rank));
        Self { nodes, starts, ranks, successors, predecessors }
    }

    pub fn nodes(&self) -> &[N] {
        &self.nodes
    }

    pub fn components(&self) -> impl DoubleEndedIterator<Item = Component<'_, N>> {
        self.starts.windows(2).map(|ends| {
            let nodes = &self.nodes[ends[0]..ends[1]];
            Component { nodes, cyclic: self.is_header(nodes[0]) }
        })
    }

    pub fn reaches(&self, node: N) -> bool {
        self.ranks[node.index()].is_some()
    }

    /// Whether an edge leads back to the node. Every cycle has such a node.
    pub fn is_header(&self, node: N) -> bool {
        let rank = self.ranks[node.index()];
        self.predecessors(node).iter().any(|from| self.ranks[from.index()] >= rank)
    }

    pub fn successors(&self, node: N) -> &[N] {
        &self.successors[node.index()]
    }

    pub fn predecessors(&self, node: N) -> &[N] {
        &self.predecessors[node.index()]
    }
}
