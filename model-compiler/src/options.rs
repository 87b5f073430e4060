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
    /// Whether to keep the IR after each stage.
    pub keep_stages: bool,
}
