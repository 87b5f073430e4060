//! What `cbm compile` adds to a report: the plan in terms of a network's layers.
//!
//! Time has steps of its own here, of which each layer takes one or more. They are not the
//! planner's steps. All ranges are half-open.

use serde::{Deserialize, Serialize};

/// A compiled network.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Model {
    /// The kind of processor that it was compiled for.
    pub target: String,
    /// All static RAM: the arena and the state.
    pub ram_bytes: u64,
    /// The part of that which lasts from one run to the next.
    pub state_bytes: u64,
    /// The greatest [`Layer::whole_bytes`], and the state. Unknown if a size is dynamic.
    pub whole_bytes: Option<u64>,
    /// The static RAM under `--no-shrink`, where that is known.
    pub no_shrink_bytes: Option<u64>,
    /// The sizes of the object file. C source has none.
    pub object: Option<Object>,
    /// Where the most bytes are live. A model without layers has no such place.
    pub peak: Option<Peak>,
    /// In the order in which they run.
    pub layers: Vec<Layer>,
    /// The loops in which layers take turns, a few rows at a time.
    pub cascades: Vec<Cascade>,
    /// What lies in the arena, and when. Several banks count as one arena, laid end to end in the
    /// order of [`Report::arenas`](super::Report::arenas).
    pub tensors: Vec<Tensor>,
    /// The model as it is under several limits on RAM, the lowest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub budgets: Vec<Budget>,
}

/// What a model needs besides static RAM.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Object {
    /// Flash for code.
    pub code_bytes: u64,
    /// Flash for constants, and for the first values of variables.
    pub constant_bytes: u64,
    /// The stack of the deepest call.
    pub stack_bytes: u64,
}

/// The first time that the most bytes are live.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Peak {
    /// An index into [`Model::layers`]. In a cascade, it is the layer with the most of those bytes.
    pub layer: u32,
    /// The step.
    pub step: u32,
}

/// One layer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layer {
    /// Its number in the model and a word for what it does, as in `3 conv`.
    pub label: String,
    /// What it does, as the model's format says it.
    pub operator: String,
    /// Its name in the model, which may be empty.
    pub name: String,
    /// The part of `name` that tells it from the others, or else its line.
    pub short_name: String,
    /// `file:line:column`, if the model is text.
    pub location: String,
    /// The sizes of its result. -1 is known only at run time.
    pub shape: Vec<i64>,
    /// The type of its result's elements; empty if it has no result.
    pub element: String,
    /// Its multiply-accumulates in one run. Unknown if they depend on the input.
    pub macs: Option<u64>,
    /// Flash for the constants that it is the first to use.
    pub constant_bytes: u64,
    /// RAM for the variables that it is the first to use.
    pub state_bytes: u64,
    /// The most bytes of the arena that are live while it runs.
    pub ram_bytes: u64,
    /// The bytes that its operands, its results and all that waits for later layers would take as
    /// whole tensors.
    pub whole_bytes: Option<u64>,
    /// When it runs.
    pub steps: [u32; 2],
}

/// Layers that share a loop.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cascade {
    /// A range of [`Model::layers`].
    pub layers: [u32; 2],
    /// When it runs.
    pub steps: [u32; 2],
    /// The trips of its loop.
    pub ticks: u64,
    /// The most bytes of the arena that are live while it runs.
    pub ram_bytes: u64,
}

/// A tensor, or the rows of one that are kept, for as long as it is in the arena.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tensor {
    /// `input 0`, `output 0`, or the label of the layer that writes it.
    pub label: String,
    /// An index into [`Model::layers`]: the one that writes it.
    pub layer: Option<u32>,
    /// Where it starts in the arena.
    pub offset: u64,
    /// Its size.
    pub bytes: u64,
    /// When it is live.
    pub steps: [u32; 2],
    /// If it is not whole: the rows that there is room for, and all its rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<[u64; 2]>,
    /// The step until which it grows into bytes that another tensor gives up.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grows_until: Option<u32>,
    /// The step from which it gives up its bytes to another tensor, the lowest first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shrinks_from: Option<u32>,
}

/// What one value of `--ram` gives.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Budget {
    /// The value.
    pub limit_bytes: u64,
    /// The static RAM that the model then needs.
    pub ram_bytes: u64,
    /// Its code and constants.
    pub flash_bytes: u64,
    /// The instructions of one run, counted on an emulated board.
    pub instructions: u64,
}
