//! The JSON report of a plan. Fields are only ever added within one [`VERSION`].
//!
//! Time is counted in each function on its own: its blocks are laid end to end, and each block
//! entry and each operation takes one step. All ranges are half-open.

mod model;

use serde::{Deserialize, Serialize};

pub use model::*;

/// The format version that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;

/// A whole plan. Sizes are summed over the arenas.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    /// The format version.
    pub version: u32,
    /// Bytes reserved.
    pub arena_bytes: u64,
    /// The most bytes live at once: no placement can be smaller.
    pub max_live_bytes: u64,
    /// Bytes needed with one slot for each buffer.
    pub trivial_bytes: u64,
    /// Places in the code where buffers move.
    pub defragmentations: u64,
    /// Buffers moved, summed over those places.
    pub moves: u64,
    /// Bytes moved, summed over those places.
    pub bytes_moved: u64,
    /// The most bytes moved on one path from an entry point, each loop taken once.
    #[serde(default)]
    pub worst_path_bytes_moved: u64,
    /// One arena for each memory space or bank.
    #[serde(default)]
    pub arenas: Vec<Arena>,
    /// The functions that use an arena.
    #[serde(default)]
    pub functions: Vec<Function>,
    /// The planned buffers.
    pub buffers: Vec<Buffer>,
    /// Each move of a buffer.
    #[serde(default)]
    pub relocations: Vec<Relocation>,
    /// The allocations left as they were.
    pub skipped: Vec<Skipped>,
}

/// All of a report file: a [`Report`], and the fields that stand beside its own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Document {
    /// The plan.
    #[serde(flatten)]
    pub report: Report,
    /// The banks, the fastest first; left out if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub banks: Vec<Bank>,
    /// The network that the plan is for, in a report of `cbm compile`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<Model>,
}

/// An arena that is a named memory of limited size.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bank {
    /// Its name.
    pub name: String,
    /// The most bytes that the arena may have.
    pub capacity: u64,
    /// An index into [`Report::arenas`].
    pub arena: u32,
}

/// The storage of one memory space, or of one bank.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arena {
    /// The memory space as the front end prints it; empty for the default one.
    pub memory_space: String,
    /// Its size.
    pub bytes: u64,
    /// The alignment that its first byte needs.
    pub alignment: u64,
    /// The most bytes live in it at once.
    pub max_live_bytes: u64,
}

/// The control flow of one function.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Function {
    /// Its name.
    pub name: String,
    /// Its blocks in time order; the first is the entry.
    pub blocks: Vec<Block>,
    /// Its calls of functions that use an arena.
    pub calls: Vec<Call>,
}

/// A stretch of time that runs without a branch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Block {
    /// Its first step.
    pub start: u32,
    /// The step after its last.
    pub end: u32,
    /// Indices into [`Function::blocks`].
    pub successors: Vec<u32>,
}

/// A call, during which the callee owns the first `bytes` of an arena.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Call {
    /// The step of the call.
    pub time: u32,
    /// The callee's name.
    pub callee: String,
    /// An index into [`Report::arenas`].
    pub arena: u32,
    /// The size of the callee's frame.
    pub bytes: u64,
}

/// One planned buffer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Buffer {
    /// Where the source allocates it, as `file:line:column` where that is known.
    pub location: String,
    /// The source variable, where the front end knows it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// The name of the function whose time the other fields count.
    #[serde(default)]
    pub function: String,
    /// An index into [`Report::arenas`].
    #[serde(default)]
    pub arena: u32,
    /// Its size before rounding.
    pub size: u64,
    /// Its alignment. It occupies `size` rounded up to this.
    #[serde(default)]
    pub alignment: u64,
    /// Its first offset.
    pub offset: u64,
    /// Its first live step and the step after its last; `[0, 0]` if it is never accessed.
    pub lifetime: [u32; 2],
    /// Whether it may not move.
    #[serde(default)]
    pub pinned: bool,
    /// Where it is and when; left out if that is `offset` for the whole of `lifetime`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub segments: Vec<Segment>,
}

/// A stretch of time that a buffer spends at one offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Segment {
    /// Its first step.
    pub start: u32,
    /// The step after its last.
    pub end: u32,
    /// The buffer's offset.
    pub offset: u64,
}

/// One move of one buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Relocation {
    /// An index into [`Report::buffers`].
    pub buffer: u32,
    /// The step that the move comes just before.
    pub time: u32,
    /// The old offset.
    pub from: u64,
    /// The new offset.
    pub to: u64,
}

/// An allocation that was not planned.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Skipped {
    /// Where the source allocates it.
    pub location: String,
    /// Why it was left.
    pub reason: String,
}

/// How a front end names an allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// For [`Buffer::location`].
    pub location: String,
    /// For [`Buffer::name`].
    pub name: String,
}

impl Report {
    /// The text of a report file.
    pub fn to_json(&self) -> String {
        json(self)
    }
}

impl Document {
    /// The text of a report file.
    pub fn to_json(&self) -> String {
        json(self)
    }
}

fn json(report: &impl Serialize) -> String {
    serde_json::to_string_pretty(report).expect("a report holds only strings and numbers") + "\n"
}
