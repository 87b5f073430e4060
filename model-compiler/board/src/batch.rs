//! Cuts arrays into the inputs of runs, and gathers the runs' outputs into arrays.

use anyhow::{Context, Result, bail, ensure};
use cbm_compiler::{Interface, Port};

use crate::Input;
use crate::convert;
use crate::npy::{Array, tuple};

/// How an array holds its runs. The outputs are laid out likewise.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// It is the input of one run.
    Single,
    /// The runs take the place of the model's own batch of 1.
    Joined,
    /// They lie along an axis of their own, in front.
    Stacked,
}

/// The inputs of all runs.
pub struct Batch {
    pub runs: u64,
    /// The shape of each input in one run.
    pub shapes: Vec<Vec<u64>>,
    /// Every input of the first run, then those of the second, and so on.
    pub bytes: Vec<u8>,
    layout: Layout,
}

fn fits(shape: &[u64], port: &Port) -> bool {
    let most = port.max_shape.as_ref().unwrap_or(&port.shape);
    let fits = |dim: usize| match port.shape[dim] {
        ..0 => shape[dim] <= most[dim].unsigned_abs(),
        size => shape[dim] == size.unsigned_abs(),
    };
    shape.len() == port.shape.len() && (0..shape.len()).all(fits)
}

/// The layout of an array of `shape`, how many runs it holds, and the shape of one.
fn split(shape: &[u64], port: &Port) -> Result<(Layout, u64, Vec<u64>)> {
    let batched = |sizes: &[u64]| [&[1], sizes].concat();
    let has_batch = port.shape.first() == Some(&1);
    match shape {
        _ if fits(shape, port) => Ok((Layout::Single, 1, shape.to_vec())),
        [runs, rest @ ..] if fits(rest, port) => Ok((Layout::Stacked, *runs, rest.to_vec())),
        [runs, rest @ ..] if has_batch && fits(&batched(rest), port) => {
            Ok((Layout::Joined, *runs, batched(rest)))
        }
        _ if has_batch && fits(&batched(shape), port) => Ok((Layout::Single, 1, batched(shape))),
        _ => {
            let most = port.max_shape.as_ref().unwrap_or(&port.shape);
            let size = |(size, most): (&i64, &i64)| match size {
                ..0 => format!("at most {most}"),
                _ => size.to_string(),
            };
            let one: Vec<String> = port.shape.iter().zip(most).map(size).collect();
            let many = [&["N".to_owned()], &one[usize::from(has_batch)..]].concat();
            let (given, one, many) = (tuple(shape), tuple(&one), tuple(&many));
            bail!(
                "the array has the shape {given}, but the model takes {one}, or {many} for N runs"
            )
        }
    }
}

impl Batch {
    /// `inputs` has an array for each input of the model.
    pub fn new(interface: &Interface, inputs: &[Input], quantize: bool) -> Result<Self> {
        let mut batch = Self { runs: 1, shapes: vec![], bytes: vec![], layout: Layout::Single };
        let mut columns = Vec::new();
        for (Input { name, array }, port) in inputs.iter().zip(&interface.inputs) {
            let (layout, runs, shape) = split(&array.shape, port).context(name.clone())?;
            ensure!(runs > 0, "{name}: the batch is empty");
            ensure!(
                columns.is_empty() || runs == batch.runs,
                "{name} holds a batch of {runs}, but {} one of {}",
                inputs[0].name,
                batch.runs
            );
            let wanted = convert::dtype_of(port, interface);
            columns.push(convert::elements(array, port, wanted, quantize).context(name.clone())?);
            batch.runs = runs;
            batch.shapes.push(shape);
            if batch.layout == Layout::Single {
                batch.layout = layout;
            }
        }
        for run in 0..batch.runs as usize {
            for column in &columns {
                let bytes = column.len() / batch.runs as usize;
                batch.bytes.extend(&column[run * bytes..][..bytes]);
            }
        }
        Ok(batch)
    }

    /// An array for each output, from what the driver wrote.
    pub fn gather(&self, interface: &Interface, mut written: &[u8]) -> Result<Vec<Array>> {
        let mut take = |bytes: u64| {
            let taken = usize::try_from(bytes).ok().and_then(|bytes| written.split_off(..bytes));
            taken.context("the model's outputs are cut short")
        };
        let empty =
            |port| Array { dtype: convert::dtype_of(port, interface), shape: vec![], data: vec![] };
        let mut arrays: Vec<Array> = interface.outputs.iter().map(empty).collect();
        for run in 0..self.runs {
            for (index, (port, array)) in interface.outputs.iter().zip(&mut arrays).enumerate() {
                let mut shape: Vec<u64> =
                    port.shape.iter().map(|size| size.unsigned_abs()).collect();
                for dim in port.dynamic() {
                    let bytes = take(interface.object.index_bytes)?.iter().rev();
                    shape[dim] = bytes.fold(0, |size, &byte| size << 8 | u64::from(byte));
                }
                ensure!(
                    run == 0 || shape == array.shape,
                    "output {index} has the shape {} in run {run}, but {} in the first, so no one \
                     array holds both; give the inputs one at a time",
                    tuple(&shape),
                    tuple(&array.shape)
                );
                let bytes =
                    shape.iter().fold(array.dtype.bytes as u64, |a, &b| a.saturating_mul(b));
                array.data.extend(take(bytes)?);
                array.shape = shape;
            }
        }
        for (port, array) in interface.outputs.iter().zip(&mut arrays) {
            match self.layout {
                Layout::Single => {}
                Layout::Joined if port.shape.first() == Some(&1) => array.shape[0] = self.runs,
                _ => array.shape.insert(0, self.runs),
            }
        }
        Ok(arrays)
    }
}
