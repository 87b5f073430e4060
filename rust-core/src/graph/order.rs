//! Orders of a graph's nodes, which are numbered from 0.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The nodes that node 0 reaches. Successors are explored last to first, so that the first comes
/// first in the result: `then` before `else`, and a loop's body before its exit.
pub(crate) fn reverse_postorder<Successors: DoubleEndedIterator<Item = u32>>(
    nodes: usize,
    successors: impl Fn(u32) -> Successors,
) -> Vec<u32> {
    let mut seen = vec![false; nodes];
    let mut order = Vec::with_capacity(nodes);
    let mut path = vec![(0, successors(0))];
    seen[0] = true;
    while let Some((node, rest)) = path.last_mut() {
        match rest.rfind(|&next| !seen[next as usize]) {
            Some(next) => {
                seen[next as usize] = true;
                path.push((next, successors(next)));
            }
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The strongly connected components, each after all that it reaches.
pub(crate) fn components(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> Vec<Vec<u32>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, 0);
    (0..nodes).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    let numbers = |nodes: Vec<NodeIndex>| nodes.iter().map(|node| node.index() as u32).collect();
    kosaraju_scc(&graph).into_iter().map(numbers).collect()
}
