//! Accepts a schedule only if each read finds what it found in the block as written.
//!
//! The checker trusts nothing of the search and shares no code with it: it knows no values, walks
//! or windows. It runs the block once, noting which operation last wrote each element. It then runs
//! the schedule tick by tick on memory whose bytes say "element `e` of buffer `b`, as operation `o`
//! left it". Both are kept as runs of neighbouring elements, so the cost follows the rows.
//!
//! The rules:
//!
//! - `redirects`: a read is sent only to a copy of its element that is still good.
//! - `structure`: a node computes exactly the element that its parent reads, is the operation that
//!   last wrote it, and runs its reduction loops whole and in order. A cut keeps each reduction's
//!   order. Opaque operations all run, in order, and no stage runs before one that preceded it.
//! - `lookups`: a read whose positions are only bounded counts as a read of all within the bounds.
//! - `replay`: each read finds the finished element that `history` says; nothing leaves its store;
//!   a step writes over its own input only element by element; outside memory ends as it did.

mod history;
mod lookups;
mod redirects;
mod replay;
mod runs;
mod spans;
mod structure;

use super::{Block, Schedule};
use crate::OpId;

/// What is wrong with a schedule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// A read finds other contents than in the block as written.
    #[error("in step {step}, operation {} does not find its input in buffer {buffer}", .op.0)]
    WrongContents {
        /// The reader.
        op: OpId,
        /// The step of its stage.
        step: i64,
        /// The index of the buffer that it reads.
        buffer: usize,
    },
    /// A step writes over what it has yet to read, or over its other results.
    #[error("step {1} of operation {op} writes over bytes that it still needs", op = .0.0)]
    Clobbers(OpId, i64),
    /// An access leaves its store.
    #[error("operation {} reaches outside its store", .0.0)]
    OutOfBounds(OpId),
    /// The stage of this operation does not compute what the operation did.
    #[error("operation {op} {1}", op = .0.0)]
    Altered(OpId, &'static str),
    /// A store, a slide or the final state of memory is wrong.
    #[error("{0}")]
    Invalid(&'static str),
    /// The accesses are so scattered that following them would take too long.
    #[error("its accesses are too scattered to be checked")]
    TooScattered,
}

/// Checks a schedule for a block that is well formed.
///
/// # Panics
/// If the schedule has an id that names nothing.
pub fn check(block: &Block, schedule: &Schedule) -> Result<(), Rejection> {
    let block = &redirects::apply(block, &schedule.redirects)?;
    let mut fuel = runs::Fuel::for_ops(block.ops.len());
    let history = history::History::new(block, &mut fuel)?;
    structure::check(block, schedule)?;
    replay::check(block, schedule, &history, fuel)
}
