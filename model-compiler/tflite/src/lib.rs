//! Reads a .tflite file, and writes it as MLIR that gives TFLite Micro's results.
//!
//! [`lower`] is the way in. `file` reads the FlatBuffer, `graph` goes through its operators, and
//! each file of `operators` lowers one family of them with the help of `mlir` and `fixed`.
//! docs/internals/tflite.md tells how to add an operator.

mod batch;
mod c_array;
mod element;
mod entry;
mod file;
mod fixed;
mod footprint;
mod graph;
mod layer;
mod mlir;
mod operators;
mod refusal;
mod shape;
mod state;

use anyhow::Result;

pub use c_array::from_c_array;
pub use file::{is_tflite, with_batch_of_one};
pub use operators::supported;
pub use refusal::{Refusal, Refusals};

/// What the user asks for.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// What locations call the file.
    pub file: &'a str,
    /// The start of the name of each custom operator's C function.
    pub name: &'a str,
    /// The signature to compile. Empty, it means the first graph.
    pub entry: &'a str,
    /// Each fixes the sizes of one input, as in `0=4x40`.
    pub shapes: &'a [String],
    /// Each bounds the sizes of one input.
    pub max_shapes: &'a [String],
    /// Whether a layer tests each index, which is slower, where a padded copy of its input would
    /// take it past [`Lowered::interpreter_bytes`].
    pub avoids_padding: bool,
}

/// The scale and the zero point of each input and output that has one of each.
pub struct Scales {
    /// In the order of the inputs.
    pub inputs: Vec<Option<(f32, i64)>>,
    /// In the order of the outputs.
    pub outputs: Vec<Option<(f32, i64)>>,
}

/// A model as MLIR.
pub struct Lowered {
    /// A module with one public function, which has the name of the entry, or else `main`.
    pub mlir: String,
    /// What the header must say of the custom operators, in C.
    pub declarations: String,
    /// The least that the head of TFLite Micro's arena can be.
    pub interpreter_bytes: u64,
    /// What the user should know.
    pub notes: Vec<String>,
}

/// Lowers the model in `bytes`. If it has layers that cannot be lowered, the error is a
/// [`Refusals`], which lists them all.
pub fn lower(bytes: &[u8], request: &Request) -> Result<Lowered> {
    let file = file::read(bytes)?;
    operators::refuse_accelerators(&file)?;
    let mut notes = Vec::new();
    let graph = entry::choose(&file, request.entry, &mut notes)?;
    let shapes = entry::shapes(graph, request, &mut notes)?;
    if shapes.iter().any(|shape| shape.contains(&-1)) {
        let refuse = |error| Refusals(vec![Refusal::new("--max-shape", "main", &error)]);
        batch::check(&file, graph, &shapes).map_err(refuse)?;
    }
    let code = mlir::Code::default();
    let is_resized = graph.inputs.iter().zip(&shapes).any(|(&index, shape)| {
        !shape.iter().map(|size| size.abs()).eq(graph.tensors[index].shape.iter().copied())
    });
    let mut model = graph::Model::new(&file, &code, request.name, is_resized);
    if request.avoids_padding {
        model.rooms = footprint::room(graph);
    }
    notes.into_iter().for_each(|note| model.note(note));
    let name = if request.entry.is_empty() { "main" } else { request.entry };
    let written = code.within(&["main"], || entry::write(&model, graph, name, &shapes));
    let refusals = model.refusals.take();
    anyhow::ensure!(refusals.is_empty(), Refusals(refusals));
    let interpreter_bytes = written? as u64;
    let attributes = format!("cbm.interpreter_bytes = {interpreter_bytes} : i64");
    Ok(Lowered {
        mlir: code.finish(request.file, &attributes),
        declarations: model.customs.declarations(),
        interpreter_bytes,
        notes: model.notes.take(),
    })
}

/// The scales of the ports of the graph that `entry` names.
pub fn scales(bytes: &[u8], entry: &str) -> Result<Scales> {
    let file = file::read(bytes)?;
    let graph = entry::choose(&file, entry, &mut Vec::new())?;
    let of = |ports: &[usize]| {
        ports.iter().map(|&index| graph.tensors[index].stated_quantization()).collect()
    };
    Ok(Scales { inputs: of(&graph.inputs), outputs: of(&graph.outputs) })
}
