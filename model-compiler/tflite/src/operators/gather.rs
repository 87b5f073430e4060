//! Operators that read at indices which are data.
//!
//! An index out of range stops an interpreter, or makes it read outside the tensor. A compiled
//! model cannot fail, so it takes the nearest index that is in range.

use anyhow::{Result, ensure};

use super::fused::centred;
use crate::element::Element::*;
use crate::layer::{Layer, checked};
use crate::mlir::{Scalar, Tensor};
use crate::shape;

fn within(index: Scalar<'_>, size: i64) -> Scalar<'_> {
    index.clamp(0, size - 1).to(Index)
}

/// The first `shared` dimensions of `input` and `indices` are the same batch.
fn take<'a>(
    input: &Tensor<'a>,
    indices: &Tensor<'a>,
    axis: usize,
    shared: usize,
) -> Result<Tensor<'a>> {
    let is_batch = shared <= axis && indices.shape.get(..shared) == Some(&input.shape[..shared]);
    ensure!(is_batch, "its indices do not have the batch of its input");
    let shape = [&input.shape[..axis], &indices.shape[shared..], &input.shape[axis + 1..]].concat();
    shape::check(&shape, input.element)?;
    if indices.count() == 1 {
        let index = within(indices.first(), input.shape[axis]);
        if let Some(index) = index.known() {
            return Ok(input.slice_along(axis, index, 1).reshape(&shape));
        }
    }
    let after = axis + indices.rank() - shared;
    Ok(input.code.generate(&shape, |at| {
        let index = indices.at(&[&at[..shared], &at[axis..after]].concat());
        input.at(&[&at[..axis], &[within(index, input.shape[axis])], &at[after..]].concat())
    }))
}

pub fn gather<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const AXIS: u16 = 0;
    const BATCH_DIMENSIONS: u16 = 1;
    let (input, indices) = (layer.input(0)?, layer.typed(1, &[I32, I64])?);
    let axis = shape::axis(layer.int(AXIS)?, input.rank())?;
    let shared = match layer.int(BATCH_DIMENSIONS)? {
        from_end @ ..0 => shape::axis(from_end, indices.rank())?,
        count => count as usize,
    };
    take(input, indices, axis, shared)
}

pub fn gather_nd<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (input, indices) = (layer.input(0)?, layer.typed(1, &[I32, I64])?);
    let last = shape::axis(-1, indices.rank())?;
    let length = indices.shape[last] as usize;
    ensure!(length <= input.rank(), "its indices are longer than its input has dimensions");
    let shape = [&indices.shape[..last], &input.shape[length..]].concat();
    shape::check(&shape, input.element)?;
    Ok(layer.code.generate(&shape, |at| {
        let index = |dim: usize| {
            let place = [&at[..last], &[layer.code.int(Index, dim as i64)]].concat();
            within(indices.at(&place), input.shape[dim])
        };
        input.at(&(0..length).map(index).chain(at[last..].iter().copied()).collect::<Vec<_>>())
    }))
}

pub fn embedding_lookup<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (indices, table) = (layer.typed(0, &[I32])?, layer.input(1)?);
    ensure!(indices.rank() == 1 && table.rank() > 1, "it needs a list of indices, and a table");
    let rows = take(table, indices, 0, 0)?;
    if table.element == F32 || layer.output()?.element != F32 {
        return Ok(rows);
    }
    let from = checked(layer.declared(1)?)?;
    Ok(rows.map(|x| centred(x, from).to(F32) * from.scale))
}
