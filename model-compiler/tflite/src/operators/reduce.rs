//! Operators that combine the elements along some axes: MEAN, SUM, REDUCE_MAX and their like.

use anyhow::{Result, ensure};

use super::arithmetic::Summation;
use super::fused::{Activation, Output};
use crate::element::Element::*;
use crate::fixed::Multiplier;
use crate::layer::{Layer, tested};
use crate::mlir::{Scalar, Tensor, counter};
use crate::shape;

const KEEPS_DIMENSIONS: u16 = 0;

/// The least finite value of a tensor's type.
pub fn least<'a>(tensor: &Tensor<'a>) -> Scalar<'a> {
    match tensor.element {
        F32 => tensor.code.float(F32, f32::MIN.into()),
        element => tensor.code.int(element, element.range().0),
    }
}

fn greatest<'a>(tensor: &Tensor<'a>) -> Scalar<'a> {
    if tensor.element == F32 { tensor.code.float(F32, f32::MAX.into()) } else { !least(tensor) }
}

/// Lowers a reduction. `body` gets the input and the axes, and gives a result that lacks them.
fn over_axes<'a>(
    layer: &Layer<'a>,
    body: impl FnOnce(&Tensor<'a>, &[usize]) -> Result<Tensor<'a>>,
) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let given = layer.ints(1)?.into_iter().filter(|_| input.rank() > 0);
    let mut axes = given.map(|axis| shape::axis(axis, input.rank())).collect::<Result<Vec<_>>>()?;
    axes.sort_unstable();
    axes.dedup();
    let result = body(input, &axes)?;
    let kept = axes.iter().fold(input.shape.clone(), |shape, &axis| shape::with(&shape, axis, 1));
    Ok(if layer.flag(KEEPS_DIMENSIONS)? { result.reshape(&kept) } else { result })
}

fn add_up<'a>(layer: &Layer<'a>, is_mean: bool) -> Result<Tensor<'a>> {
    over_axes(layer, |input, axes| {
        let count: i64 = axes.iter().map(|&axis| input.shape[axis]).product();
        let element = if input.element.is_narrow() { I32 } else { input.element };
        let zero = layer.code.int(element, 0);
        let sums = input.reduce(axes, &[], zero, |sum, x| sum + x[0].to(element));
        if !input.element.is_narrow() {
            return Ok(if is_mean { sums.map(|sum| sum / count) } else { sums });
        }
        let ([from], to) = layer.quantized()?;
        let mut multiplier = Multiplier::ratio(&[from.scale], &[to.scale], false)?;
        if is_mean {
            let shift = i64::from(count.ilog2()).min(31 + multiplier.exponent);
            multiplier.significand = (multiplier.significand << shift) / count;
            multiplier.exponent -= shift;
        }
        let output = Output::new(input.element, to, Activation::NONE);
        Ok(sums.map(|sum| output.store(multiplier.times(sum - from.zero * count))))
    })
}

pub fn mean<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    add_up(layer, true)
}

pub fn sum<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    add_up(layer, false)
}

/// A reduction whose result has the type and the scale of its input.
fn select<'a>(
    layer: &Layer<'a>,
    start: fn(&Tensor<'a>) -> Scalar<'a>,
    step: fn(Scalar<'a>, Scalar<'a>) -> Scalar<'a>,
) -> Result<Tensor<'a>> {
    over_axes(layer, |input, axes| {
        let is_alike = input.quantization == layer.output()?.quantization;
        tested(
            !input.element.is_narrow() || is_alike,
            "an output of another scale than its input",
        )?;
        Ok(input.reduce(axes, &[], start(input), |all, x| step(all, x[0])))
    })
}

pub fn max<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    select(layer, least, Scalar::max)
}

pub fn min<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    select(layer, greatest, Scalar::min)
}

pub fn all<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    select(layer, |input| input.code.int(Bool, 1), |all, x| all & x)
}

pub fn any<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    select(layer, |input| input.code.int(Bool, 0), |any, x| any | x)
}

pub fn product<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    // Models multiply their own sizes, and need the result when compiling.
    if let (Some(sizes), [_], [_]) =
        (layer.input(0)?.ints(), &layer.input(0)?.shape[..], &layer.ints(1)?[..])
    {
        let product = sizes.into_iter().fold(1, i64::wrapping_mul);
        return over_axes(layer, |input, _| {
            Ok(layer.code.table(input.element, [product]).reshape(&[]))
        });
    }
    select(layer, |input| input.code.int(input.element, 1), |product, x| product * x)
}

/// The first place that has the extreme value.
fn place_of<'a>(layer: &Layer<'a>, is_max: bool) -> Result<Tensor<'a>> {
    let (input, code) = (layer.input(0)?, layer.code);
    let axis = shape::axis(layer.ints_of(1, 1)?[0], input.rank())?;
    let element = layer.output()?.element;
    tested(matches!(element, I32 | I64), &format!("a result of {element}"))?;
    let start = match input.element {
        F32 => code.float(F32, if is_max { f64::NEG_INFINITY } else { f64::INFINITY }),
        _ if is_max => least(input),
        _ => greatest(input),
    };
    let step = if is_max { Scalar::max } else { Scalar::min };
    let extreme = input.reduce(&[axis], &[], start, |all, x| step(all, x[0]));
    let extreme = extreme.reshape(&shape::with(&input.shape, axis, 1));
    let last = code.int(element, input.shape[axis] - 1);
    Ok(input.reduce(&[axis], &[&extreme], last, |first, x| {
        let place = counter(input.rank() - 1).value(code).to(element);
        first.min(place).when(x[0].eq(x[1]), first)
    }))
}

pub fn arg_max<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    place_of(layer, true)
}

pub fn arg_min<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    place_of(layer, false)
}

pub fn cumulative_sum<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const IS_EXCLUSIVE: u16 = 0;
    const IS_REVERSED: u16 = 1;
    let (input, code) = (layer.input(0)?, layer.code);
    ensure!(input.rank() > 0, "its input is a scalar");
    let axis = shape::axis(layer.ints_of(1, 1)?[0], input.rank())?;
    let (is_exclusive, is_reversed) = (layer.flag(IS_EXCLUSIVE)?, layer.flag(IS_REVERSED)?);
    let summation = Summation::of(layer)?;
    let [outer, length, inner] = shape::around(&input.shape, axis);
    let terms = input.reshape(&[outer, length, inner]);
    let (sums, start) = (code.allocate(input.element, &terms.shape), summation.start(code));
    code.repeat(outer, |i| {
        code.repeat(inner, |k| {
            code.accumulate(length, start, |step, before| {
                let at = [i, if is_reversed { -step + (length - 1) } else { step }, k];
                let after = summation.add(before, terms.at(&at));
                sums.set(&at, summation.finish(if is_exclusive { before } else { after }));
                after
            })
        })
    });
    Ok(sums.into_tensor().reshape(&input.shape))
}
