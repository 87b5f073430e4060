//! FULLY_CONNECTED and BATCH_MATMUL.

use anyhow::{Result, ensure};

use super::convolution::BIAS_OF_32_BITS;
use super::fused::{Activation, Output};
use super::weighted::{Form, Scaling, Weighted};
use crate::element::Element::*;
use crate::fixed::Multiplier;
use crate::layer::{Layer, tested};
use crate::mlir::{Tensor, counters};
use crate::shape;

/// Multiplies each row of `input` by each row of `weights`.
pub fn dense<'a>(
    weighted: &Weighted<'a>,
    input: &Tensor<'a>,
    weights: &Tensor<'a>,
) -> Result<Tensor<'a>> {
    let [units, depth] = weights.sizes()?;
    ensure!(input.count() % depth == 0, "its weights do not fit its input");
    let shape = [input.count() / depth, units];
    shape::check(&shape, input.element)?;
    let input = input.reshape(&[shape[0], depth]).by(counters([0, 2]));
    // A sum of floats keeps its order, so vectors must run along the units.
    let weights = match weights.element == F32 && weights.bytes().is_some() {
        true => weights.transpose(&[1, 0]).by(counters([2, 1])),
        false => weights.by(counters([1, 2])),
    };
    Ok(weighted.finish(&weighted.sum(&shape, (1, depth), input, weights), &[units]))
}

pub fn fully_connected<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const ACTIVATION: u16 = 0;
    const WEIGHTS_FORMAT: u16 = 1;
    const KEEPS_DIMENSIONS: u16 = 2;
    const BIAS_TYPE: u16 = 4;
    tested(layer.byte(WEIGHTS_FORMAT)? == 0, "shuffled weights")?;
    let form = Form {
        input: 0,
        weights: 1,
        bias: Some(2),
        channel_axis: 0,
        activation: Activation::of(layer, ACTIVATION)?,
        is_matrix: true,
        sums_narrowly: layer.byte(BIAS_TYPE)? == BIAS_OF_32_BITS,
    };
    let (input, weights) = (layer.input(0)?, layer.input(1)?);
    let result = dense(&Weighted::of(layer, &form)?, input, weights)?;
    if layer.flag(KEEPS_DIMENSIONS)? && input.shape.last() == weights.shape.last() {
        return Ok(result.reshape(&shape::with(&input.shape, input.rank() - 1, weights.shape[0])));
    }
    Ok(result)
}

fn between_matrices<'a>(layer: &Layer<'a>, rank: usize) -> Result<Weighted<'a>> {
    let element = layer.input(0)?.element;
    if element == F32 {
        let channel_axis = rank - if layer.flag(SWAPS[1])? { 2 } else { 1 };
        let (activation, is_matrix, sums_narrowly) = (Activation::NONE, true, false);
        layer.typed(1, &[F32, I8])?;
        let form = Form {
            input: 0,
            weights: 1,
            bias: None,
            channel_axis,
            activation,
            is_matrix,
            sums_narrowly,
        };
        return Weighted::of(layer, &form);
    }
    layer.pair()?;
    let ([left, right], result) = layer.quantized()?;
    let multiplier = Multiplier::ratio(&[left.scale, right.scale], &[result.scale], false)?;
    let (multipliers, output) = (vec![multiplier], Output::new(element, result, Activation::NONE));
    let scaling = match element {
        I16 => Scaling::wide(multipliers, output)?,
        _ => Scaling::Narrow(multipliers, output),
    };
    let zeros = [left.zero, right.zero];
    tested(element != I16 || zeros == [0, 0], "int16 that has a zero point")?;
    Ok(Weighted { zeros, bias: None, scaling })
}

/// Whether each operand of BATCH_MATMUL is transposed.
const SWAPS: [u16; 2] = [0, 1];

pub fn batch_matmul<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (left, right) = (layer.input(0)?, layer.input(1)?);
    ensure!(left.rank() >= 2 && right.rank() >= 2, "an operand has fewer than two dimensions");
    let weighted = between_matrices(layer, right.rank())?;
    let batch =
        shape::broadcast(&[&left.shape[..left.rank() - 2], &right.shape[..right.rank() - 2]])?;
    let (row, column, term) = (batch.len(), batch.len() + 1, batch.len() + 2);
    let read = |matrices: &Tensor<'a>, mut loops: [usize; 2], is_swapped: bool| {
        let outer = matrices.rank() - 2;
        let mut sizes = [matrices.shape[outer], matrices.shape[outer + 1]];
        let mut access = matrices.stretched(&[&batch[..], &sizes].concat());
        if is_swapped {
            loops.reverse();
            sizes.reverse();
        }
        access.indices.splice(outer.., counters(loops));
        (access, sizes)
    };
    let (left, [rows, depth]) = read(left, [row, term], layer.flag(SWAPS[0])?);
    let (right, [own_depth, columns]) = read(right, [term, column], layer.flag(SWAPS[1])?);
    ensure!(depth == own_depth, "its matrices do not fit each other");
    let shape = [&batch[..], &[rows, columns]].concat();
    shape::check(&shape, left.tensor.element)?;
    Ok(weighted.finish(&weighted.sum(&shape, (1, depth), left, right), &[columns]))
}
