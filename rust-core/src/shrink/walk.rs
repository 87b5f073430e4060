//! How the steps of a stage move through a buffer.
//!
//! A buffer is seen as *slabs* of equal length, which a step goes through side by side. Rows of an
//! NHWC map have one slab; rows of an NCHW map have one for each channel.

use super::draft::Draft;
use super::inline::Touch;
use super::{Buffer, Cut, Linear, Lookup, LookupAxis};

/// Step `j` touches, in each slab, at most the elements from `first + j * advance` on, `span` of
/// them.
#[derive(Clone, Copy, PartialEq)]
pub struct Walk {
    pub first: i64,
    pub advance: i64,
    pub span: i64,
}

impl Walk {
    /// Every step may touch anything.
    pub const ANYWHERE: Self = Self { first: 0, advance: 0, span: i64::MAX / 4 };

    pub fn start(&self, step: i64) -> i64 {
        self.first + step * self.advance
    }
}

#[derive(Clone, Copy)]
enum Elements<'a> {
    Linear(&'a Linear),
    /// With the counters of its operation's loops.
    Lookup(&'a Lookup, &'a [Linear]),
}

/// The elements that one touch reaches over the loops of its stage.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    elements: Elements<'a>,
    loops: &'a [i64],
    pub buffer: &'a Buffer,
}

impl<'a> Path<'a> {
    /// `None` if the touch may reach any element.
    pub fn new(draft: &'a Draft, stage: usize, touch: &'a Touch) -> Option<Self> {
        let tree = &draft.stages[stage];
        let elements = match touch.lookup {
            Some((node, read)) => {
                let node = &tree.nodes[node];
                let lookup = draft.block.ops[node.op.index()].reads[read].lookup.as_ref()?;
                Elements::Lookup(lookup, &node.at)
            }
            None => Elements::Linear(touch.index.as_ref()?),
        };
        Some(Self { elements, loops: &tree.loops, buffer: draft.buffer(draft.store(touch)) })
    }

    /// The element where all counters are zero and the stride of each, or the same for the
    /// positions of a lookup.
    pub fn layout(&self) -> (i64, Vec<i64>) {
        match self.elements {
            Elements::Linear(index) => (index.constant, index.terms.clone()),
            Elements::Lookup(lookup, _) => {
                (lookup.base, lookup.axes.iter().map(|axis| axis.stride).collect())
            }
        }
    }

    /// The distance between the rows that loop `along` goes through.
    pub fn stride(&self, along: usize) -> i64 {
        match self.elements {
            Elements::Linear(index) => index.term(along),
            Elements::Lookup(lookup, at) => {
                let moves =
                    |axis: &&LookupAxis| axis.follows.is_some_and(|l| at[l].term(along) > 0);
                lookup.axes.iter().filter(moves).map(|axis| axis.stride).max().unwrap_or(0)
            }
        }
    }

    /// All that the stage touches, as one step. `None` if that runs from one slab into the next.
    pub fn at_once(&self, slab: i64) -> Option<Walk> {
        let (first, last) = match self.elements {
            Elements::Linear(index) => {
                let terms = index.terms.iter().zip(self.loops);
                let reach: i64 = terms.map(|(term, trips)| term % slab * (trips - 1)).sum();
                (index.constant % slab, index.constant % slab + reach)
            }
            Elements::Lookup(lookup, at) => {
                lookup.axes.iter().fold((lookup.base % slab, lookup.base % slab), |sum, axis| {
                    let counter = axis.follows.map(|l| &at[l]);
                    let trips = counter.map_or((0, 0), |c| (c.constant, c.greatest(self.loops)));
                    let (low, high) = extent(axis, trips, slab);
                    (sum.0 + low, sum.1 + high)
                })
            }
        };
        (last < slab).then_some(Walk { first, advance: 0, span: last + 1 - first })
    }

    /// `None` unless the cut moves it forwards within its slabs.
    pub fn walk(&self, cut: Cut, slab: i64) -> Option<Walk> {
        let stride = self.stride(cut.along);
        let all = (0 < stride && stride < slab).then(|| self.at_once(slab))??;
        match self.elements {
            Elements::Linear(_) => Some(Walk {
                first: all.first,
                advance: stride * cut.chunk,
                span: all.span - stride * (self.loops[cut.along] - cut.chunk),
            }),
            Elements::Lookup(lookup, at) => envelope(&self.steps(lookup, at, cut, slab), stride),
        }
    }

    /// The lowest and the highest element of a slab that each step of a lookup may read.
    fn steps(&self, lookup: &Lookup, at: &[Linear], cut: Cut, slab: i64) -> Vec<(i64, i64)> {
        let base = lookup.base % slab;
        let mut steps = vec![(base, base); cut.steps(self.loops) as usize];
        let still = Linear::default();
        for axis in &lookup.axes {
            let counter = axis.follows.map_or(&still, |l| &at[l]);
            let (rate, end) = (counter.term(cut.along), counter.greatest(self.loops));
            let first_end = end - rate * (self.loops[cut.along] - cut.chunk);
            let mut own = (0, 0);
            for (step, sum) in (0..).zip(&mut steps) {
                if step == 0 || rate > 0 {
                    let moved = rate * cut.chunk * step;
                    own =
                        extent(axis, (counter.constant + moved, end.min(first_end + moved)), slab);
                }
                *sum = (sum.0 + own.0, sum.1 + own.1);
            }
        }
        steps
    }

    /// The shortest slab within which loop `along` moves it.
    pub fn shortest_slab(&self, along: usize) -> Option<i64> {
        let stride = self.stride(along);
        let divides = |&stride: &i64| stride > 0 && self.buffer.elements() % stride == 0;
        let slabs = self.buffer.pitches().chain(self.layout().1.into_iter().filter(divides));
        slabs.filter(|&slab| 0 < stride && stride < slab && self.at_once(slab).is_some()).min()
    }
}

/// The least and the most that an axis adds within a slab, from one trip of its loop to another.
fn extent(axis: &LookupAxis, (from, to): (i64, i64), slab: i64) -> (i64, i64) {
    let bounds = axis.bounds[from as usize..=to as usize].iter();
    let (low, high) = bounds
        .fold((i64::MAX, 0), |(low, high), own| (low.min(*own.start()), high.max(*own.end())));
    (axis.stride % slab * low, axis.stride % slab * high)
}

/// The narrowest walk that covers `steps` at their mean speed, rounded to whole rows. It may begin
/// before the slab and end after it, as where a resize clamps.
fn envelope(steps: &[(i64, i64)], row: i64) -> Option<Walk> {
    let [head, .., tail] = steps else { return None };
    let (twice_moved, unit) = (tail.0 + tail.1 - head.0 - head.1, row * (steps.len() as i64 - 1));
    let advance = (twice_moved + unit) / (2 * unit) * row;
    let first = (0..).zip(steps).map(|(step, own)| own.0 - step * advance).min()?;
    let last = (0..).zip(steps).map(|(step, own)| own.1 - step * advance).max()?;
    (advance > 0).then_some(Walk { first, advance, span: last + 1 - first })
}
