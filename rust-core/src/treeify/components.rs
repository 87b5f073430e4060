//! Strongly connected components by Kosaraju's algorithm, which also yields the two orders that
//! cloning needs: components topologically, and the blocks of each in reverse post-order.

use super::Graph;

const UNASSIGNED: u32 = u32::MAX;

pub(super) struct Components {
    component_of: Vec<u32>,
    /// The members of component `c` are `blocks[starts[c]..starts[c + 1]]`.
    starts: Vec<usize>,
    blocks: Vec<u32>,
    /// Each block's position among the members of its component.
    pub rank: Vec<u32>,
    pub on_cycle: Vec<bool>,
}

impl Components {
    pub fn of(graph: &Graph<'_>) -> Self {
        let order = reverse_post_order(graph);
        let mut predecessors = vec![Vec::new(); graph.len()];
        for &block in &order {
            for &successor in graph.successors(block) {
                predecessors[successor as usize].push(block);
            }
        }

        let mut component_of = vec![UNASSIGNED; graph.len()];
        let mut on_cycle = vec![false; graph.len()];
        let mut starts = vec![0];
        let mut assigned = 0;
        let mut stack = Vec::new();
        for &head in &order {
            if component_of[head as usize] != UNASSIGNED {
                continue;
            }
            let component = starts.len() as u32 - 1;
            component_of[head as usize] = component;
            stack.push(head);
            while let Some(block) = stack.pop() {
                assigned += 1;
                for &predecessor in &predecessors[block as usize] {
                    if component_of[predecessor as usize] == UNASSIGNED {
                        component_of[predecessor as usize] = component;
                        stack.push(predecessor);
                    }
                    on_cycle[block as usize] |= component_of[predecessor as usize] == component;
                }
            }
            starts.push(assigned);
        }

        let mut blocks = vec![0; order.len()];
        let mut rank = vec![0; graph.len()];
        let mut filled = vec![0_u32; starts.len()];
        for &block in &order {
            let component = component_of[block as usize] as usize;
            rank[block as usize] = filled[component];
            blocks[starts[component] + filled[component] as usize] = block;
            filled[component] += 1;
        }
        Self {
            component_of,
            starts,
            blocks,
            rank,
            on_cycle,
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn containing(&self, block: u32) -> usize {
        self.component_of[block as usize] as usize
    }

    pub fn members(&self, component: usize) -> &[u32] {
        &self.blocks[self.starts[component]..self.starts[component + 1]]
    }
}

fn reverse_post_order(graph: &Graph<'_>) -> Vec<u32> {
    let mut order = Vec::with_capacity(graph.len());
    let mut seen = vec![false; graph.len()];
    seen[0] = true;
    let mut stack = vec![(0, graph.successors(0).iter())];
    while let Some((block, successors)) = stack.last_mut() {
        if let Some(&next) = successors.find(|&&next| !seen[next as usize]) {
            seen[next as usize] = true;
            stack.push((next, graph.successors(next).iter()));
        } else {
            order.push(*block);
            stack.pop();
        }
    }
    order.reverse();
    order
}
