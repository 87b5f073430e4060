//! Small random control-flow graphs.

use super::dice::Dice;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Tree,
    Acyclic,
    /// With loops, irreducible ones too.
    Cyclic,
}

pub struct Graph {
    pub blocks: usize,
    pub edges: Vec<(usize, usize)>,
}

impl Graph {
    /// An untidy graph may have critical edges and unreachable blocks.
    pub fn roll(dice: &mut Dice<'_>, shape: Shape, tidy: bool) -> Self {
        let blocks = 1 + dice.below(9);
        let mut graph = Self { blocks, edges: Vec::new() };
        for block in 1..blocks {
            if tidy || !dice.one_in(16) {
                graph.edges.push((block - 1 - dice.below(block.min(3)), block));
            }
        }
        for _ in 0..if shape == Shape::Tree { 0 } else { dice.below(blocks + 1) } {
            let (from, to) = (dice.below(blocks), dice.below(blocks));
            if to > from || (to > 0 && shape == Shape::Cyclic) {
                graph.edges.push((from, to));
            }
        }
        for edge in 0..graph.edges.len() {
            let (from, to) = graph.edges[edge];
            let critical = graph.successors(from).count() > 1 && graph.is_join(to);
            if critical && (tidy || dice.one_in(2)) {
                graph.edges[edge].1 = graph.blocks;
                graph.edges.push((graph.blocks, to));
                graph.blocks += 1;
            }
        }
        graph
    }

    pub fn successors(&self, block: usize) -> impl Iterator<Item = usize> {
        self.edges.iter().filter(move |edge| edge.0 == block).map(|edge| edge.1)
    }

    /// A `Flow` before a critical edge would assign on the other edges as well.
    pub fn can_take_arguments(&self, block: usize) -> bool {
        let mut entering = self.edges.iter().filter(|edge| edge.1 == block);
        self.is_join(block) && entering.all(|edge| self.successors(edge.0).count() == 1)
    }

    fn is_join(&self, block: usize) -> bool {
        self.edges.iter().filter(|edge| edge.1 == block).count() > 1
    }

    /// Each block's dominators, as bits. Every block dominates an unreachable one.
    pub fn dominators(&self) -> Vec<u32> {
        let mut dominators = vec![u32::MAX; self.blocks];
        dominators[0] = 1;
        for _ in 0..self.blocks {
            for &(from, to) in &self.edges {
                dominators[to] &= dominators[from] | 1 << to;
            }
        }
        dominators
    }
}
