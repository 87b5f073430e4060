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
//! - `deliveries`: a source writes only to the one copy that was made of all its elements.
//! - `structure`: a node computes exactly the element that its parent reads, is the operation that
//!   last wrote it, and runs its reduction loops whole and in order. A cut keeps each reduction's
//!   order. Opaque operations all run, in order, and no stage runs before one that preceded it.
//!   Each source runs once, in whole rows from the first to the last.
//! - `lookups`: a read whose positions are only bounded counts as a read of all within the bounds.
//! - `replay`: each read finds the finished element that `history` says; nothing leaves its store;
//!   a step writes over its own input only element by element; outside memory ends as it did.

mod deliveries;
mod history;
mod lookups;
mod redirects;
mod rejection;
mod replay;
mod runs;
mod spans;
mod structure;

pub use rejection::Rejection;

use super::{Block, Schedule};

/// Checks a schedule for a block that is well formed.
///
/// # Panics
/// If the schedule has an id that names nothing.
pub fn check(block: &Block, schedule: &Schedule) -> Result<(), Rejection> {
    let block = redirects::apply(block, &schedule.redirects)?;
    let block = &deliveries::apply(block, &schedule.deliveries)?;
    let mut fuel = runs::Fuel::for_ops(block.ops.len());
    let history = history::History::new(block, &mut fuel)?;
    structure::check(block, schedule)?;
    replay::check(block, schedule, &history, fuel)
}
