//! What the solver is asked, and what it answers.

use std::ops::Range;

/// One thing to place. Two items may share bytes only if they never use them at the same time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Item {
    /// Bytes.
    pub size: u64,
    /// The offset is a multiple of this. Any number will do, and 0 means 1.
    pub alignment: u64,
    /// When the whole item is live: sorted, disjoint and half-open. May be empty.
    pub spans: Vec<Range<u64>>,
    /// When only a part of it is live. Disjoint from `spans` and from each other.
    pub windows: Vec<Window>,
    /// The offset, if it is already decided.
    pub fixed: Option<u64>,
}

/// A time during which an item needs only some of its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    /// When.
    pub span: Range<u64>,
    /// Which bytes, counted from the item's offset.
    pub bytes: Range<u64>,
}

/// Items to place in one address space.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problem {
    /// Solutions and errors refer to items by their index here.
    pub items: Vec<Item>,
}

/// When to stop looking for a lower packing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Stop as soon as the height is at most this. `None` stands for the lower bound.
    pub goal: Option<u64>,
    /// Work allowed after the first greedy pass, which is all that 0 runs. A core does in the
    /// order of 100 million steps a second, whatever the size of the problem.
    pub steps: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { goal: None, steps: 10_000_000 }
    }
}

/// A valid packing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// One for each item.
    pub offsets: Vec<u64>,
    /// The greatest offset plus size, items that are never live included.
    pub height: u64,
    /// No packing is lower. A goal below this is proven impossible.
    pub lower_bound: u64,
    /// How much of the budget was spent.
    pub steps: u64,
}

/// How a long search is going.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The lowest packing so far.
    pub height: u64,
    /// No packing is lower.
    pub lower_bound: u64,
    /// How much of the budget is spent.
    pub steps: u64,
}

/// A problem that is malformed, or has no packing at any height.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The item's spans or windows are reversed, out of order or overlapping.
    #[error("the spans of item {0} are not sorted and disjoint")]
    BadSpans(usize),
    /// One of the item's windows is reversed or ends past its size.
    #[error("a window of item {0} is not within its size")]
    BadWindow(usize),
    /// The item's fixed offset contradicts its alignment.
    #[error("the fixed offset of item {0} is not a multiple of its alignment")]
    BadFixed(usize),
    /// Two fixed items use the same byte at the same time.
    #[error("items {0} and {1} are fixed at overlapping offsets while both are live")]
    FixedOverlap(usize, usize),
    /// With this item, the problem outgrows the solver's arithmetic.
    #[error("the problem is too large at item {0}: sizes and offsets must add up to under 2^62")]
    TooLarge(usize),
}
