//! The facts that `lib/Layers` gathers as the stages run.

use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Survey {
    /// The inputs, and then the model's operations once they are linalg on tensors. The rest of
    /// the survey refers to them by their indices.
    pub operations: Vec<Operation>,
    /// The arena that the model needs if it is not shrunk.
    pub unshrunk_arena: Option<u64>,
    pub trace: Trace,
    pub constants: Vec<Global>,
    pub variables: Vec<Global>,
}

/// An operation with all that is nested in it, so a loop is one.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Operation {
    /// MLIR's name for it, or `input`.
    pub op: String,
    /// The names in its location, the outermost first.
    pub names: Vec<String>,
    pub location: String,
    /// The earlier operations whose results it uses.
    pub reads: Vec<usize>,
    pub results: Vec<Shaped>,
    /// Unknown if they depend on the input.
    pub macs: Option<u64>,
    /// Whether it touches memory, as a variable's reader or writer does.
    pub has_effects: bool,
    /// Whether it is linalg with a reduction loop.
    pub reduces: bool,
    /// Whether it is linalg that adds two counters in an index, as a filter does.
    pub slides: bool,
    /// Whether it is linalg that does more than copy.
    pub computes: bool,
    /// The first operation in its body that combines two inputs, such as `addi`.
    pub combiner: String,
}

#[derive(Deserialize)]
pub struct Shaped {
    /// -1 stands for a dynamic size.
    pub shape: Vec<i64>,
    pub element: String,
    pub element_bytes: u64,
}

impl Shaped {
    pub fn bytes(&self) -> Option<u64> {
        let times = |bytes: u64, &size| bytes.checked_mul(u64::try_from(size).ok()?);
        self.shape.iter().try_fold(self.element_bytes, times)
    }
}

#[derive(Deserialize)]
pub struct Global {
    pub bytes: u64,
    /// The first operation that uses it.
    pub user: usize,
}

/// The planned model, in the order of its text.
#[derive(Default, Deserialize)]
pub struct Trace {
    pub buffers: Vec<Buffer>,
    pub moments: Vec<Moment>,
    /// An inner loop comes before the one around it.
    pub loops: Vec<Loop>,
    /// The offset of each port that is in the arena.
    pub inputs: Vec<Option<u64>>,
    pub outputs: Vec<Option<u64>>,
}

#[derive(Deserialize)]
pub struct Buffer {
    pub offset: u64,
    pub bytes: u64,
    /// The number of loops around its allocation.
    pub depth: usize,
    /// The buffer that it is a part of.
    pub pool: Option<usize>,
    pub window: Option<Window>,
}

/// The size of a buffer that holds a part of a map, and that of the map.
#[derive(Deserialize)]
pub struct Window {
    pub elements: u64,
    pub map_rows: u64,
    pub map_elements: u64,
}

/// A loop nest, or a lone operation, that touches the arena.
#[derive(Deserialize)]
pub struct Moment {
    /// The operation whose results it writes.
    pub operation: Option<usize>,
    /// All the operations that have been fused into it.
    pub parts: Vec<usize>,
    pub touches: Vec<Touch>,
}

#[derive(Deserialize)]
pub struct Touch {
    pub buffer: usize,
    pub writes: bool,
    /// Whether nothing that the buffer held before is needed.
    pub overwrites: bool,
}

#[derive(Deserialize)]
pub struct Loop {
    /// The first in its body, and the one after the last.
    pub moments: [usize; 2],
    /// The number of loops around it.
    pub depth: usize,
    /// Its trips, if it is a cascade.
    pub ticks: Option<u64>,
}
