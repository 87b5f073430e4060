//! The output: what runs when, and where each element is kept.

use super::{BufferId, Linear};
use crate::OpId;
use crate::model::id;

id!(
    /// A store of a [`Schedule`].
    StoreId
);
id!(
    /// A node of a [`Stage`]. Node 0 is the root.
    NodeId
);
id!(
    /// A place of a [`Stage`].
    PlaceId
);

/// The block, rewritten.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// The reads that take their elements from a copy. All else is about the block with these.
    pub redirects: Vec<Redirect>,
    /// The sources that take the place of a copy, once the reads are redirected. All else is about
    /// the block with these too.
    pub deliveries: Vec<Delivery>,
    /// The memory that it uses.
    pub stores: Vec<Store>,
    /// What it runs, in order.
    pub parts: Vec<Part>,
    /// The most bytes that are live at once.
    pub peak: u64,
}

/// A read that takes its element from where an earlier operation has copied it.
#[derive(Clone, Debug)]
pub struct Redirect {
    /// The reader.
    pub op: OpId,
    /// Which of its reads.
    pub read: usize,
    /// The operation that made the copy.
    pub copy: OpId,
    /// The counter of each of the copy's loops, in terms of the reader's.
    pub at: Vec<Linear>,
}

/// A source that writes its rows straight to where a copy would have put them.
#[derive(Clone, Debug)]
pub struct Delivery {
    /// The source, which then does nothing.
    pub source: OpId,
    /// The copy, which becomes the source.
    pub copy: OpId,
    /// Its rows, and the elements of one.
    pub loops: [i64; 2],
    /// The element of the copy's target for each point of those loops.
    pub index: Linear,
}

/// A piece of memory.
#[derive(Clone, Debug)]
pub struct Store {
    /// The buffer whose type it has, or whose type of element. For a pool, one of its members'.
    pub buffer: BufferId,
    /// The operation that first touches it.
    pub first: OpId,
    /// How much it holds.
    pub shape: Shape,
    /// The pool that it is a part of, and its offset there in bytes.
    pub within: Option<(StoreId, i64)>,
}

/// How much a store holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// All of its buffer, laid out the same.
    Whole,
    /// This many elements.
    Window(i64),
    /// This many elements, which last for one tick.
    Scratch(i64),
    /// This many bytes, for other stores.
    Pool(i64),
}

/// A loop whose trips are called *ticks*. Each tick runs the slides that are due, and then the
/// steps that are due in the order of their stages.
#[derive(Clone, Debug)]
pub struct Part {
    /// The number of ticks. With one, there is no loop.
    pub ticks: i64,
    /// What keeps the windows' contents in reach.
    pub slides: Vec<Slide>,
    /// The work.
    pub stages: Vec<Stage>,
}

/// Moves the contents of a window towards its start, `count` times.
#[derive(Clone, Copy, Debug)]
pub struct Slide {
    /// The window.
    pub store: StoreId,
    /// The tick of the first move.
    pub start: i64,
    /// The ticks between two moves.
    pub period: i64,
    /// The number of moves.
    pub count: i64,
    /// The window is made of pieces of this many elements, and each moves by itself.
    pub length: i64,
    /// The distance in elements. What it moves past the start is lost.
    pub shift: i64,
}

/// One operation, together with those that it computes as it needs their results.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The trips of the root's loops, and then of the reduction loops of the other nodes.
    pub loops: Vec<i64>,
    /// A tree, in which a node comes before those that it uses.
    pub nodes: Vec<Node>,
    /// Where the root's writes go.
    pub targets: Vec<PlaceId>,
    /// The memory that the nodes touch.
    pub places: Vec<Place>,
    /// How it is cut into steps. Without a cut it is one step.
    pub cut: Option<Cut>,
    /// The tick of the first step.
    pub start: i64,
    /// The ticks between two steps.
    pub period: i64,
}

impl Stage {
    /// The number of its steps.
    pub fn steps(&self) -> i64 {
        self.cut.map_or(1, |cut| cut.steps(&self.loops))
    }
}

/// Each step runs `chunk` trips of one of the root's loops, or what is left of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cut {
    /// The loop.
    pub along: usize,
    /// Its trips in one step.
    pub chunk: i64,
}

impl Cut {
    /// The number of steps that it makes of these loops.
    pub fn steps(&self, loops: &[i64]) -> i64 {
        (loops[self.along] - 1) / self.chunk + 1
    }
}

/// One operation within a stage.
#[derive(Clone, Debug)]
pub struct Node {
    /// The operation.
    pub op: OpId,
    /// The counter of each of its loops, in terms of the stage's.
    pub at: Vec<Linear>,
    /// What stands for each of its reads.
    pub sources: Vec<Source>,
}

/// Where a read finds its element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// In memory that the block does not write, as before.
    Constant,
    /// In a store.
    Place(PlaceId),
    /// It is computed on the spot.
    Node(NodeId),
}

/// One access's view of a store.
#[derive(Clone, Debug)]
pub struct Place {
    /// The store.
    pub store: StoreId,
    /// For a window or scratch; in a whole store, the access's own index holds.
    pub address: Option<Address>,
}

/// The element `origin + strides[0] * i0 + ...`, where the counter of the loop that is cut starts
/// from zero in each step. For a lookup it is `origin - drift * step + strides[0] * p0 + ...`, with
/// the positions that it reads.
#[derive(Clone, Debug)]
pub struct Address {
    /// For each loop of the stage, or each axis of a lookup.
    pub strides: Vec<i64>,
    /// How far a lookup's positions move on in each step.
    pub drift: i64,
    /// For each step.
    pub origin: Origin,
}

/// `base + scale * ((phase + rate * step) mod modulus)`.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the formula names the fields")]
pub struct Origin {
    pub base: i64,
    pub scale: i64,
    pub phase: i64,
    pub rate: i64,
    pub modulus: i64,
}
