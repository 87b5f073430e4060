//! How the steps of a stage move through a buffer.
//!
//! A buffer is seen as *slabs* of equal length, which a step goes through side by side. Rows of an
//! NHWC map have one slab; rows of an NCHW map have one for each channel.

use super::draft::Draft;
use super::{Buffer, Cut, Linear, Source};

/// A step has at least this many elements of a row to work on, so that inner loops stay long.
const LEAST_RUN: i64 = 16;
/// A stage has at most this many steps. Shorter ones would save less than 1% of a buffer.
const MOST_STEPS: i64 = 256;

/// Step `j` touches, in each slab, elements from `first + j * advance` on, `span` of them.
#[derive(Clone, Copy, PartialEq)]
pub struct Walk {
    pub first: i64,
    pub advance: i64,
    pub span: i64,
}

impl Walk {
    /// Every step may touch anything.
    pub const ANYWHERE: Self = Self { first: 0, advance: 0, span: i64::MAX / 4 };

    /// `None` unless the cut moves `index` within its slabs.
    pub fn new(index: &Linear, loops: &[i64], cut: Cut, slab: i64) -> Option<Self> {
        let stride = index.term(cut.along);
        let first = index.constant % slab;
        let reach: i64 =
            index.terms.iter().zip(loops).map(|(t, trips)| t % slab * (trips - 1)).sum();
        let others = reach - stride * (loops[cut.along] - 1);
        (0 < stride && stride < slab && first + reach < slab).then(|| Self {
            first,
            advance: stride * cut.chunk,
            span: others + stride * (cut.chunk - 1) + 1,
        })
    }

    pub fn start(&self, step: i64) -> i64 {
        self.first + step * self.advance
    }
}

/// The shortest slab within which loop `along` moves `index`.
pub fn shortest_slab(buffer: &Buffer, index: &Linear, loops: &[i64], along: usize) -> Option<i64> {
    let dividing = index.terms.iter().copied().filter(|&t| t > 0 && buffer.elements() % t == 0);
    let walks = |&slab: &i64| Walk::new(index, loops, Cut { along, chunk: 1 }, slab).is_some();
    buffer.pitches().chain(dividing).filter(walks).min()
}

/// The ways to cut a stage, the outermost loop first.
pub fn cuts(draft: &Draft, stage: usize) -> Vec<Cut> {
    let (tree, root) = (&draft.stages[stage], draft.root(stage));
    // Cutting a later reduction loop would change the order of a sum. Cutting the first one needs
    // the running results in memory, and nothing else there.
    let in_memory = root
        .reads
        .iter()
        .zip(&tree.nodes[0].sources)
        .all(|(read, source)| !read.accumulator || matches!(source, Source::Place(_)));
    let reduction = root.first_reduction().filter(|_| in_memory);
    let legal = (0..root.loops.len()).filter(|&l| !root.reduces[l] || Some(l) == reduction);
    let cuts = legal.filter_map(|along| {
        // A step takes whole rows of each buffer, even if the stage sees that one flattened.
        let chunks = tree.touches.iter().filter_map(|touch| {
            let (buffer, index) = (draft.buffer(draft.store(touch)), touch.index.as_ref()?);
            let slab = shortest_slab(buffer, index, &tree.loops, along)?;
            let row = buffer.pitches().filter(|&pitch| pitch < slab).max().unwrap_or(1);
            let stride = index.term(along);
            let whole_row = if row % stride == 0 { row / stride } else { 1 };
            Some(if stride == 1 { whole_row.max(LEAST_RUN) } else { whole_row })
        });
        let trips = root.loops[along];
        let unit = chunks.max()?;
        let chunk = unit * ((trips - 1) / (unit * MOST_STEPS) + 1);
        (chunk < trips).then_some(Cut { along, chunk })
    });
    cuts.collect()
}
