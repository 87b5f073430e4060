//! From a file's bytes to a [`File`]. Each module of constants gives the places of one table's
//! fields.

use anyhow::{Context, Result, ensure};

use super::table::DAMAGED;
use super::{Declared, File, Graph, Operator, Table};
use crate::element::{Element, Quantization};
use crate::shape;

mod model {
    pub const VERSION: u16 = 0;
    pub const CODES: u16 = 1;
    pub const GRAPHS: u16 = 2;
    pub const BUFFERS: u16 = 4;
    pub const METADATA: u16 = 6;
    pub const SIGNATURES: u16 = 7;
}
mod graph {
    pub const TENSORS: u16 = 0;
    pub const INPUTS: u16 = 1;
    pub const OUTPUTS: u16 = 2;
    pub const OPERATORS: u16 = 3;
    pub const NAME: u16 = 4;
}
mod tensor {
    pub const SHAPE: u16 = 0;
    pub const TYPE: u16 = 1;
    pub const BUFFER: u16 = 2;
    pub const NAME: u16 = 3;
    pub const QUANTIZATION: u16 = 4;
    pub const IS_VARIABLE: u16 = 5;
    pub const SPARSITY: u16 = 6;
    pub const SIGNATURE: u16 = 7;
    pub const EXTERNAL_BUFFER: u16 = 10;
}
mod quantization {
    pub const SCALES: u16 = 2;
    pub const ZEROS: u16 = 3;
    pub const DETAILS_KIND: u16 = 4;
    pub const AXIS: u16 = 6;
}
mod operator {
    pub const CODE: u16 = 0;
    pub const INPUTS: u16 = 1;
    pub const OUTPUTS: u16 = 2;
    pub const OPTIONS: u16 = 4;
    pub const CUSTOM_OPTIONS: u16 = 5;
}
mod code {
    /// Old files have only this, a byte.
    pub const SHORT_NUMBER: u16 = 0;
    pub const CUSTOM_NAME: u16 = 1;
    pub const NUMBER: u16 = 3;
}
mod buffer {
    pub const DATA: u16 = 0;
    /// Data may instead follow the FlatBuffer, in the same file.
    pub const OFFSET: u16 = 1;
    pub const SIZE: u16 = 2;
}
mod signature {
    pub const NAME: u16 = 2;
    pub const GRAPH: u16 = 4;
}
const METADATA_NAME: u16 = 0;

const LONGEST_NAME: usize = 4096;

struct Reader<'a> {
    file: &'a [u8],
    buffers: Vec<Table<'a>>,
    codes: Vec<Table<'a>>,
    /// The bytes that may still be allocated. Tables can share their parts, so that a small file
    /// could otherwise describe a huge model.
    allowance: usize,
}

fn item<T: Copy>(all: &[T], index: i64) -> Result<T> {
    usize::try_from(index).ok().and_then(|index| all.get(index).copied()).context(DAMAGED)
}

fn index_below(count: usize, index: i64) -> Result<usize> {
    usize::try_from(index).ok().filter(|&index| index < count).context(DAMAGED)
}

impl<'a> Reader<'a> {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.allowance = self.allowance.checked_sub(bytes).context(DAMAGED)?;
        Ok(())
    }

    fn name(&mut self, table: Table, field: u16) -> Result<String> {
        let bytes = table.bytes(field)?;
        let bytes = &bytes[..bytes.len().min(LONGEST_NAME)];
        self.spend(bytes.len())?;
        Ok(String::from_utf8_lossy(bytes).into_owned())
    }

    fn ints(&mut self, table: Table, field: u16) -> Result<Vec<i64>> {
        let all = table.numbers(field)?;
        self.spend(16 * all.len())?;
        Ok(all.iter().map(|bytes| i32::from_le_bytes(*bytes).into()).collect())
    }

    fn indices(&mut self, table: Table, field: u16, count: usize) -> Result<Vec<usize>> {
        self.ints(table, field)?.into_iter().map(|index| index_below(count, index)).collect()
    }

    fn data(&self, index: i64) -> Result<&'a [u8]> {
        if index == 0 && self.buffers.is_empty() {
            return Ok(&[]);
        }
        let table = item(&self.buffers, index)?;
        let long = |field| anyhow::Ok(table.number(field)?.map_or(0, u64::from_le_bytes) as usize);
        match long(buffer::OFFSET)? {
            0 | 1 => table.bytes(buffer::DATA),
            offset => {
                let size = long(buffer::SIZE)?;
                self.file.get(offset..).and_then(|rest| rest.get(..size)).context(DAMAGED)
            }
        }
    }

    fn tensor(&mut self, table: Table<'a>) -> Result<Declared<'a>> {
        self.spend(size_of::<Declared>())?;
        let name = self.name(table, tensor::NAME)?;
        let element = Element::numbered(table.byte(tensor::TYPE)?);
        let stated = self.ints(table, tensor::SHAPE)?;
        let mut signature = self.ints(table, tensor::SIGNATURE)?;
        if signature.len() != stated.len() {
            signature.clone_from(&stated);
        }
        let shape: Vec<_> = stated.iter().map(|&size| if size == -1 { 1 } else { size }).collect();
        shape::check(&shape, element).with_context(|| format!("tensor {name}"))?;

        let (mut scales, mut zeros, mut channel_axis) = (&[][..], &[][..], 0);
        let mut encoding = table.table(tensor::SPARSITY)?.map(|_| "sparse");
        if let Some(given) = table.table(tensor::QUANTIZATION)? {
            scales = given.numbers(quantization::SCALES)?;
            zeros = given.numbers(quantization::ZEROS)?;
            channel_axis = given.int(quantization::AXIS)?;
            if given.byte(quantization::DETAILS_KIND)? != 0 {
                encoding = Some("quantised in blocks or in a custom way");
            }
        }
        if table.int(tensor::EXTERNAL_BUFFER)? != 0 {
            encoding = Some("kept in another file");
        }
        let scale = scales.first().map_or(0.0, |bytes| f32::from_le_bytes(*bytes));
        let zero = zeros.first().map_or(0, |bytes| i64::from_le_bytes(*bytes) as i32);
        let zero = i64::from(zero) - if element == Element::U8 { 128 } else { 0 };
        Ok(Declared {
            name,
            element,
            shape,
            signature,
            quantization: Quantization { scale, zero },
            scales,
            zeros,
            channel_axis,
            data: self.data(table.int(tensor::BUFFER)?)?,
            is_variable: table.byte(tensor::IS_VARIABLE)? != 0,
            encoding,
        })
    }

    fn operator(&mut self, table: Table<'a>, tensors: usize) -> Result<Operator<'a>> {
        self.spend(size_of::<Operator>())?;
        let kind = item(&self.codes, table.int(operator::CODE)?)?;
        let optional = |index| (index != -1).then(|| index_below(tensors, index)).transpose();
        let inputs = self.ints(table, operator::INPUTS)?.into_iter().map(optional);
        Ok(Operator {
            code: kind.int(code::NUMBER)?.max((kind.byte(code::SHORT_NUMBER)? as i8).into()),
            custom_name: self.name(kind, code::CUSTOM_NAME)?,
            custom_options: table.bytes(operator::CUSTOM_OPTIONS)?,
            inputs: inputs.collect::<Result<_>>()?,
            outputs: self.indices(table, operator::OUTPUTS, tensors)?,
            options: table.table(operator::OPTIONS)?,
        })
    }

    fn graph(&mut self, table: Table<'a>) -> Result<Graph<'a>> {
        self.spend(size_of::<Graph>())?;
        let tensors = table.tables(graph::TENSORS)?.map(|tensor| self.tensor(tensor));
        let tensors = tensors.collect::<Result<Vec<_>>>()?;
        let operators = table.tables(graph::OPERATORS)?.map(|op| self.operator(op, tensors.len()));
        Ok(Graph {
            operators: operators.collect::<Result<_>>()?,
            name: self.name(table, graph::NAME)?,
            inputs: self.indices(table, graph::INPUTS, tensors.len())?,
            outputs: self.indices(table, graph::OUTPUTS, tensors.len())?,
            tensors,
        })
    }
}

pub fn read(file: &[u8]) -> Result<File<'_>> {
    let root = Table::root(file)?;
    let mut reader = Reader {
        file,
        buffers: root.tables(model::BUFFERS)?.collect(),
        codes: root.tables(model::CODES)?.collect(),
        allowance: 32 * file.len() + (1 << 20),
    };
    let graphs = root.tables(model::GRAPHS)?.map(|graph| reader.graph(graph));
    let graphs = graphs.collect::<Result<Vec<_>>>()?;
    ensure!(!graphs.is_empty(), "{DAMAGED}: it has no graph");
    let version = root.int(model::VERSION)?;
    ensure!(version == 3 || version == 0, "its format has version {version}, and cbm reads 3");
    for entry in root.tables(model::METADATA)? {
        ensure!(
            entry.bytes(METADATA_NAME)? != b"COMPRESSION_METADATA",
            "its weights were compressed for TFLite Micro; compile the file from before that step"
        );
    }
    let signatures = root.tables(model::SIGNATURES)?.map(|table| {
        let graph = index_below(graphs.len(), table.int(signature::GRAPH)?)?;
        Ok((reader.name(table, signature::NAME)?, graph))
    });
    Ok(File { size: file.len(), signatures: signatures.collect::<Result<_>>()?, graphs })
}

/// The bytes of the first size in the signature of each input of the first graph.
pub fn input_batches(file: &[u8]) -> Result<Vec<&[u8; 4]>> {
    let graph = Table::root(file)?.tables(model::GRAPHS)?.next().context(DAMAGED)?;
    let tensors: Vec<_> = graph.tables(graph::TENSORS)?.collect();
    let mut batches = Vec::new();
    for index in graph.numbers(graph::INPUTS)? {
        let input = item(&tensors, i32::from_le_bytes(*index).into())?;
        batches.extend(input.numbers(tensor::SIGNATURE)?.first());
    }
    Ok(batches)
}
