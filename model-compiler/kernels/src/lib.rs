//! Writes a *kernel*, a routine of its own, for each integer layer of a model.
//! docs/internals/kernels.md explains the method, and defines the terms.
//!
//! Before the model is shrunk, [`understand`] turns what was read from the IR into a [`Layer`], or
//! declines, and [`prune`] drops the channels that cannot matter. After it is shrunk, [`generate`]
//! writes a [`Kernel`] for each [`Step`], and [`portable`] writes the same step as plain loops.
//!
//! From the bottom up: `layer` says what is computed, `nest` where its operands lie, `code` keeps
//! track of pointers and loops, `machine` spells instructions, `tile` orders the arithmetic, and
//! `choose` tries many tiles and keeps the best.

#![forbid(unsafe_code)]

mod choose;
mod code;
mod layer;
mod machine;
mod nest;
mod portable;
mod tile;

pub use choose::{Kernel, generate};
pub use layer::{Found, FoundLoop, Layer, Link, Operation, Reduction, prune, understand};
pub use machine::Family;
pub use nest::Step;
pub use portable::portable;
