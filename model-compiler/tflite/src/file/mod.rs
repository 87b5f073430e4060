//! What a .tflite file says: graphs of operators and tensors. Every index in it has been checked.

mod read;
mod table;

pub use read::read;
pub use table::Table;

use crate::element::{Element, Quantization};

pub struct File<'a> {
    /// In bytes.
    pub size: usize,
    pub graphs: Vec<Graph<'a>>,
    /// The name of each signature, and its graph.
    pub signatures: Vec<(String, usize)>,
}

/// What the format calls a subgraph: a function.
pub struct Graph<'a> {
    pub name: String,
    pub tensors: Vec<Declared<'a>>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// In the order in which they run.
    pub operators: Vec<Operator<'a>>,
}

/// A tensor, as the file declares it.
pub struct Declared<'a> {
    pub name: String,
    pub element: Element,
    pub shape: Vec<i64>,
    /// The shape, with -1 for each size that may be changed.
    pub signature: Vec<i64>,
    /// That of the first channel, if each has its own.
    pub quantization: Quantization,
    scales: &'a [[u8; 4]],
    zeros: &'a [[u8; 8]],
    /// The dimension along which the scales differ.
    pub channel_axis: i64,
    /// Empty unless it is a constant.
    pub data: &'a [u8],
    /// Whether it keeps its value between runs.
    pub is_variable: bool,
    /// How its data is stored, if that is not element by element.
    pub encoding: Option<&'static str>,
}

impl Declared<'_> {
    /// None if it is not quantised, one for the whole tensor, or one for each channel.
    pub fn scales(&self) -> impl ExactSizeIterator<Item = f32> {
        self.scales.iter().map(|bytes| f32::from_le_bytes(*bytes))
    }

    /// As the file has them, which for `U8` is not as they are held.
    pub fn zeros(&self) -> impl Iterator<Item = i64> {
        self.zeros.iter().map(|bytes| i64::from_le_bytes(*bytes))
    }

    /// The scale and zero point that a user sees, if it has one of each.
    pub fn stated_quantization(&self) -> Option<(f32, i64)> {
        let scale = self.quantization.scale;
        (self.scales.len() == 1 && scale.is_normal())
            .then(|| (scale, self.zeros().next().unwrap_or(0)))
    }

    /// Whether it could have `shape`.
    pub fn admits(&self, shape: &[i64]) -> bool {
        self.signature.len() == shape.len()
            && self.signature.iter().zip(shape).all(|(&own, &size)| own < 0 || own == size)
    }
}

pub struct Operator<'a> {
    /// The number of the builtin operator.
    pub code: i64,
    /// The name of a custom one.
    pub custom_name: String,
    pub custom_options: &'a [u8],
    /// `None` stands for an optional one that is left out.
    pub inputs: Vec<Option<usize>>,
    pub outputs: Vec<usize>,
    pub options: Option<Table<'a>>,
}

/// Whether `file` has the mark of a .tflite file.
pub fn is_tflite(file: &[u8]) -> bool {
    file.get(4..8) == Some(b"TFL3")
}

/// The file with 1 for each input's batch of `?`, if it has any. Other tensors keep their `?`,
/// which need not be the batch.
pub fn with_batch_of_one(file: &[u8]) -> Option<Vec<u8>> {
    let mut fixed = file.to_vec();
    for batch in read::input_batches(file).ok()? {
        if i32::from_le_bytes(*batch) == -1 {
            let at = batch.as_ptr().addr() - file.as_ptr().addr();
            fixed[at..][..4].copy_from_slice(&1i32.to_le_bytes());
        }
    }
    (fixed != file).then_some(fixed)
}
