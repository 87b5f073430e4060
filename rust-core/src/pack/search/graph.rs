//! Who conflicts with whom, listed in full: the search runs on small instances only.

use crate::pack::instance::{Instance, Piece};

/// A conflict, as seen from the lower block.
#[derive(Clone, Copy)]
pub struct Edge {
    pub upper: u32,
    /// The least difference between the two offsets. Windows can make it negative.
    pub rise: i64,
}

pub struct Graph {
    /// For each block, sorted by `upper`.
    pub edges: Vec<Vec<Edge>>,
    /// The blocks live in each section.
    pub members: Vec<Vec<u32>>,
    /// For each section, the padding that may hang over the capacity.
    pub overhang: Vec<i64>,
    /// Whether two blocks could meet in windows that share no byte of their own. Neither block
    /// need then lie under the other, and the search does not see every packing.
    pub interlocks: bool,
}

impl Graph {
    /// How many entries the graph of `instance` would have, at most.
    pub fn entries(instance: &Instance) -> u64 {
        let live = instance.sum_by_section(|_| 1);
        let of_piece = |p: &Piece| 2 * live[p.start as usize] + u64::from(p.end - p.start);
        instance.all_pieces().iter().map(of_piece).sum()
    }

    pub fn new(instance: &Instance) -> Self {
        let mut pieces: Vec<(u32, &Piece)> = (0..instance.len())
            .flat_map(|id| instance.pieces(id).iter().map(move |p| (id as u32, p)))
            .collect();
        pieces.sort_by_key(|(_, piece)| piece.start);
        let mut edges = vec![Vec::new(); instance.len()];
        let mut members = vec![Vec::new(); instance.sections];
        let mut overhang = vec![0; instance.sections];
        let mut interlocks = false;
        for (index, &(id, piece)) in pieces.iter().enumerate() {
            let padding = piece.high.saturating_sub(instance.blocks[id as usize].size) as i64;
            for section in piece.sections() {
                members[section].push(id);
                overhang[section] = padding.max(overhang[section]);
            }
            let later = pieces[index + 1..].iter();
            for &(other, met) in later.take_while(|(_, met)| met.start < piece.end) {
                let edge = |upper, below: &Piece, above: &Piece| Edge {
                    upper,
                    rise: below.high as i64 - above.low as i64,
                };
                interlocks |= piece.high <= met.low || met.high <= piece.low;
                edges[id as usize].push(edge(other, piece, met));
                edges[other as usize].push(edge(id, met, piece));
            }
        }
        for edges in &mut edges {
            edges.sort_unstable_by_key(|edge| (edge.upper, -edge.rise));
            edges.dedup_by_key(|edge| edge.upper);
        }
        Self { edges, members, overhang, interlocks }
    }

    /// The rise between two blocks that conflict.
    pub fn rise(&self, lower: u32, upper: u32) -> i64 {
        let edges = &self.edges[lower as usize];
        edges[edges.partition_point(|edge| edge.upper < upper)].rise
    }
}
