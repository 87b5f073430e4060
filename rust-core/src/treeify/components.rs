//! The reachable strongly connected components, in the two orders that cloning needs: components
//! topologically, and the blocks of each in reverse postorder.

use super::Graph;
use crate::graph::{Lists, components, reverse_postorder};

pub(super) struct Components {
    component_of: Vec<usize>,
    members: Lists<u32>,
    count: usize,
    /// Each block's position among the members of its component.
    pub rank: Vec<u32>,
    pub on_cycle: Vec<bool>,
}

impl Components {
    pub fn of(graph: &Graph<'_>) -> Self {
        let order = reverse_postorder(graph.len(), |block| graph.successors(block).iter().copied());
        let edges =
            order.iter().flat_map(|&from| graph.successors(from).iter().map(move |&to| (from, to)));
        let mut reachable = vec![false; graph.len()];
        order.iter().for_each(|&block| reachable[block as usize] = true);
        let mut found = components(graph.len(), edges);
        found.retain(|blocks| reachable[blocks[0] as usize]);

        let mut component_of = vec![0; graph.len()];
        let mut on_cycle = vec![false; graph.len()];
        for (component, blocks) in found.iter().rev().enumerate() {
            for &block in blocks {
                component_of[block as usize] = component;
                on_cycle[block as usize] =
                    blocks.len() > 1 || graph.successors(block).contains(&block);
            }
        }
        let members = Lists::grouped(
            found.len(),
            order.iter().map(|&block| (component_of[block as usize], block)),
        );
        let mut rank = vec![0; graph.len()];
        for component in 0..found.len() {
            (0..)
                .zip(&members[component])
                .for_each(|(position, &block)| rank[block as usize] = position);
        }
        Self { component_of, members, count: found.len(), rank, on_cycle }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn containing(&self, block: u32) -> usize {
        self.component_of[block as usize]
    }

    pub fn members(&self, component: usize) -> &[u32] {
        &self.members[component]
    }
}
