//! Reads the scales and zero points of a .tflite file's inputs and outputs, and fixes its batch.
//!
//! The converter drops the scales.
//!
//! The file is a FlatBuffer. The `flatbuffers` crate reads one safely only through code generated
//! from the whole schema, and only eight fields are wanted here.

/// The places of those fields in their tables, in TensorFlow Lite's schema.
const MODEL_SUBGRAPHS: usize = 2;
const SUBGRAPH_TENSORS: usize = 0;
const SUBGRAPH_INPUTS: usize = 1;
const SUBGRAPH_OUTPUTS: usize = 2;
const TENSOR_QUANTIZATION: usize = 4;
const TENSOR_SHAPE_SIGNATURE: usize = 7;
const QUANTIZATION_SCALE: usize = 2;
const QUANTIZATION_ZERO_POINT: usize = 3;

/// The scale and zero point of each input and output that has one of each.
pub struct Quantization {
    pub inputs: Vec<Option<(f32, i64)>>,
    pub outputs: Vec<Option<(f32, i64)>>,
}

pub fn is_tflite(file: &[u8]) -> bool {
    file.get(4..8) == Some(b"TFL3")
}

/// A position in the file. Each step gives `None` if it would leave the file.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    file: &'a [u8],
    at: usize,
}

impl Cursor<'_> {
    fn skip(self, bytes: isize) -> Option<Self> {
        Some(Self { at: self.at.checked_add_signed(bytes)?, ..self })
    }

    fn bytes<const N: usize>(self) -> Option<[u8; N]> {
        self.file.get(self.at..)?.first_chunk().copied()
    }

    fn word(self) -> Option<isize> {
        self.bytes().map(|bytes| i32::from_le_bytes(bytes) as isize)
    }

    fn follow(self) -> Option<Self> {
        self.skip(self.word()?)
    }

    /// What a field of this table points at.
    fn field(self, index: usize) -> Option<Self> {
        let layout = self.skip(-self.word()?)?;
        let half = |at: usize| layout.skip(at as isize)?.bytes().map(u16::from_le_bytes);
        let slot = 4 + 2 * index;
        let offset = half(slot).filter(|&offset| offset != 0)?;
        (slot < usize::from(half(0)?)).then_some(())?;
        self.skip(offset as isize)?.follow()
    }

    /// An item of this vector. Only the first may be of another size than four bytes.
    fn item(self, index: isize) -> Option<Self> {
        (0..self.word()?).contains(&index).then_some(())?;
        self.skip(4 + 4 * index)
    }
}

fn of_tensor(tensor: Cursor) -> Option<(f32, i64)> {
    let table = tensor.field(TENSOR_QUANTIZATION)?;
    let scales = table.field(QUANTIZATION_SCALE).filter(|scales| scales.word() == Some(1))?;
    let scale = f32::from_le_bytes(scales.item(0)?.bytes()?);
    let zero_point = table.field(QUANTIZATION_ZERO_POINT).and_then(|all| all.item(0)?.bytes());
    scale.is_normal().then_some((scale, zero_point.map_or(0, i64::from_le_bytes)))
}

/// The tensors that `field` of the first graph lists.
fn ports(file: &[u8], field: usize) -> Option<Vec<Cursor<'_>>> {
    let graph = Cursor { file, at: 0 }.follow()?.field(MODEL_SUBGRAPHS)?.item(0)?.follow()?;
    let tensors = graph.field(SUBGRAPH_TENSORS)?;
    let Some(list) = graph.field(field) else { return Some(Vec::new()) };
    (0..list.word()?).map(|index| tensors.item(list.item(index)?.word()?)?.follow()).collect()
}

/// `None` if the file is damaged.
pub fn read(file: &[u8]) -> Option<Quantization> {
    let of_ports = |field| Some(ports(file, field)?.into_iter().map(of_tensor).collect());
    Some(Quantization { inputs: of_ports(SUBGRAPH_INPUTS)?, outputs: of_ports(SUBGRAPH_OUTPUTS)? })
}

/// The file with 1 for each input's batch of `?`, if it has any. Other tensors keep their `?`,
/// which need not be the batch.
pub fn with_batch_of_one(file: &[u8]) -> Option<Vec<u8>> {
    let mut fixed = file.to_vec();
    for input in ports(file, SUBGRAPH_INPUTS)? {
        let first = input.field(TENSOR_SHAPE_SIGNATURE).and_then(|sizes| sizes.item(0));
        if let Some(batch) = first.filter(|size| size.word() == Some(-1)) {
            fixed[batch.at..][..4].copy_from_slice(&1i32.to_le_bytes());
        }
    }
    (fixed != file).then_some(fixed)
}
