//! The loops along which a stage can be cut, and how many of their trips make a step.

use super::draft::Draft;
use super::walk::Path;
use super::{Cut, Source, Work};

/// A step has at least this many neighbouring elements to work on, so that inner loops stay long.
const LEAST_RUN: i64 = 16;
/// A stage has at most this many steps. Shorter ones would save less than 1% of a buffer.
const MOST_STEPS: i64 = 256;
/// A stage that follows another may have a few more, as a padded map has a few more rows.
const MOST_FOLLOWING_STEPS: i64 = 320;
/// A step of more units than this has a power of two of them, which a resize can halve.
const FEW_UNITS: i64 = 4;
/// The most rows that a step makes in order to take a whole number of rows through a lookup.
const MOST_ROWS: i64 = 16;

/// The chunks that suit one loop.
#[derive(Clone, Copy)]
pub struct Grain {
    along: usize,
    trips: i64,
    usual: i64,
    /// A stage that only maps elements takes a multiple of this if its reader wants fewer than the
    /// usual. Otherwise the work on each row's maximum or sum would hold up whole rows.
    least: i64,
    /// The trips that make a row, if the loop is so long that each step takes several rows.
    long_row: Option<i64>,
}

impl Grain {
    fn cut(&self, chunk: i64) -> Option<Cut> {
        (chunk < self.trips).then_some(Cut { along: self.along, chunk })
    }

    /// The cut of a stage that sets the pace.
    pub fn leading(&self) -> Option<Cut> {
        self.cut(self.usual)
    }

    /// The cut with which `path` follows a walk that has this advance.
    pub fn following(&self, path: &Path, slab: i64, advance: i64) -> Option<Cut> {
        if let Some(cut) = self.in_step(path, slab, advance) {
            return Some(cut);
        }
        let finest = path.walk(self.cut(self.least)?, slab)?;
        self.cut(self.usual.min(self.least * (advance / finest.advance).max(1)))
    }

    /// For a long loop, a chunk that divides the walk's or is a multiple of it. A chunk of its own,
    /// such as 17 rows after 16, would need a far finer clock.
    fn in_step(&self, path: &Path, slab: i64, advance: i64) -> Option<Cut> {
        let row = self.long_row?;
        let each = path.stride(self.along) * row;
        let pace = advance.checked_div(each).filter(|pace| pace * each == advance)?;
        let fewest = (self.trips - 1) / (row * MOST_FOLLOWING_STEPS) + 1;
        let most_parts = (pace / fewest).min(MOST_FOLLOWING_STEPS);
        let parts = (1..=most_parts).rfind(|parts| pace % parts == 0);
        let rows = parts.map_or(((fewest - 1) / pace + 1) * pace, |parts| pace / parts);
        self.cut(rows * row).filter(|&cut| path.walk(cut, slab).is_some())
    }

    fn new(draft: &Draft, stage: usize, along: usize) -> Option<Self> {
        let tree = &draft.stages[stage];
        let (mut rows, mut strides, mut lookups) = (1, Vec::new(), Vec::new());
        for touch in &tree.touches {
            let Some(path) = Path::new(draft, stage, touch) else { continue };
            let Some(slab) = path.shortest_slab(along) else { continue };
            let Some(index) = &touch.index else {
                lookups.push((path, slab));
                continue;
            };
            // A step takes whole rows of each buffer, even if the stage sees that one flattened.
            let row = path.buffer.pitches().filter(|&pitch| pitch < slab).max().unwrap_or(1);
            let stride = index.term(along);
            rows = rows.max(if row % stride == 0 { row / stride } else { 1 });
            strides.push(stride);
        }
        if strides.is_empty() && lookups.is_empty() {
            return None;
        }

        let trips = tree.loops[along];
        let is_short = strides.contains(&1) && strides.iter().all(|&stride| stride < LEAST_RUN);
        let unit = if is_short { rows.max(LEAST_RUN) } else { rows };
        let few_steps = |unit: i64| {
            let units = (trips - 1) / (unit * MOST_STEPS) + 1;
            unit * if units > FEW_UNITS { (units as u64).next_power_of_two() as i64 } else { units }
        };
        let held = |&chunk: &i64| -> i64 {
            let cut = Cut { along, chunk };
            let spans = lookups.iter().map(|(path, slab)| {
                path.walk(cut, *slab).map_or(*slab, |walk| walk.span)
                    * (path.buffer.elements() / slab)
            });
            spans.sum()
        };
        let usual = (1..=MOST_ROWS).map(|count| few_steps(unit * count)).min_by_key(held)?;
        let reduces = tree
            .nodes
            .iter()
            .any(|node| draft.block.ops[node.op.index()].first_reduction().is_some());
        let least = if reduces || !lookups.is_empty() { usual } else { few_steps(rows).min(usual) };
        let is_long = few_steps(unit) > unit * if lookups.is_empty() { 1 } else { FEW_UNITS };
        Some(Self { along, trips, usual, least, long_row: is_long.then_some(rows) })
    }
}

/// The ways to cut a stage, the outermost loop first.
pub fn grains(draft: &Draft, stage: usize) -> Vec<Grain> {
    let (tree, root) = (&draft.stages[stage], draft.root(stage));
    // Cutting a later reduction loop would change the order of a sum. Cutting the first one needs
    // the running results in memory, and nothing else there.
    let in_memory = root
        .reads
        .iter()
        .zip(&tree.nodes[0].sources)
        .all(|(read, source)| !read.accumulator || matches!(source, Source::Place(_)));
    let resumes = root.reads.iter().any(|read| read.accumulator);
    let reduction = root.first_reduction().filter(|_| in_memory && resumes);
    let loops = if root.work == Work::Source { 1 } else { root.loops.len() };
    let legal = (0..loops).filter(|&l| !root.reduces[l] || Some(l) == reduction);
    legal.filter_map(|along| Grain::new(draft, stage, along)).collect()
}
