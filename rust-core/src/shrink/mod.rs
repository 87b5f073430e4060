//! Rewrites a block of loop nests so that fewer bytes are live. docs/internals/shrink.md follows an
//! example through it.
//!
//! The stages, in order: `values` names the contents of each buffer between two writes;
//! `redirect` reads a value from its copy; `sources` sends rows from outside to their copy; `inline`
//! computes values where they are used, which turns operations into *stages*; `order` sorts the
//! stages; `draft` gives the remaining values their *stores*; `cuts` groups consecutive stages into
//! `cascade`s, whose inner stores shrink to a `window`; `overlap` lets a cascade's output take its
//! input's bytes; `assemble` writes the [`Schedule`]; `check` replays it. `search` chooses among
//! the variants.
//!
//! This is the plugin's back end, and no part of the crate's stable interface.

#![doc(hidden)]

mod assemble;
mod cascade;
mod check;
mod cuts;
mod draft;
mod grain;
mod inline;
mod linear;
mod model;
mod order;
mod overlap;
mod redirect;
mod schedule;
mod search;
mod sources;
mod values;
mod walk;
mod window;

pub use check::{Rejection, check};
pub use linear::Linear;
pub use model::{Access, Block, Buffer, BufferId, Lookup, LookupAxis, Op, Role, Work};
pub use schedule::{
    Address, Cut, Delivery, Node, NodeId, Origin, Part, Place, PlaceId, Redirect, Schedule, Shape,
    Slide, Source, Stage, Store, StoreId,
};
pub use sources::{Fate, Obstacle, fates};

/// Why there is no schedule.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The block breaks a rule of the model.
    #[error("the model is malformed: {0}")]
    Malformed(&'static str),
    /// The checker did not accept what the search found.
    #[error(transparent)]
    Rejected(#[from] Rejection),
}

/// The schedule with the least change that keeps at most `budget` bytes live, or else the fewest
/// that can be reached. `None` if the block is best left as it is.
pub fn shrink(block: &Block, budget: u64) -> Result<Option<Schedule>, Error> {
    block.validate().map_err(Error::Malformed)?;
    let Some(schedule) = search::least_change(block, budget) else { return Ok(None) };
    check(block, &schedule)?;
    Ok(Some(schedule))
}
