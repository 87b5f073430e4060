//! What the user asks for.

use serde::Serialize;

/// The flags of `cbm compile`, which docs/firmware.md describes. An empty string stands for one
/// that is not given.
#[derive(Clone, Default, Serialize)]
pub struct Options {
    /// The start of each exported symbol.
    pub name: String,
    /// The function or signature to compile.
    pub entry: String,
    /// The kind of processor.
    pub target: String,
    /// Another processor of that kind, as LLVM names it.
    pub cpu: String,
    /// Each fixes the dynamic sizes of one input.
    pub shapes: Vec<String>,
    /// Each bounds the dynamic sizes of one input.
    pub max_shapes: Vec<String>,
    /// The most static RAM.
    pub ram: Option<u64>,
    /// Whether layers may pass on rows rather than whole maps.
    pub shrink: bool,
    /// Whether small code matters more than fast code.
    pub small_code: bool,
    /// Whether each function takes the caller's arena.
    pub reentrant: bool,
    /// The common symbol that is the arena.
    pub shared_arena: String,
    /// Whether a run asks the user's functions for the inputs, piece by piece.
    pub stream_input: bool,
    /// Memories of different speeds, the fastest first, each as in `fast:65536`.
    pub banks: Vec<String>,
    /// The arena's section or, with banks, some of theirs, as in `fast=.dtcm`.
    pub arena_sections: Vec<String>,
    /// The section of the constants.
    pub weights_section: String,
    /// Whether the object says which layer each call belongs to, for `cbm run`.
    pub calls: bool,
    /// Whether to write C source as well as the object.
    pub emit_source: bool,
    /// Whether to keep the IR after each stage.
    pub keep_stages: bool,
}
