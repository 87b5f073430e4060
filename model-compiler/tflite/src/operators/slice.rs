//! Operators that cut a tensor, or join several.

use anyhow::{Result, ensure};

use super::fused::Activation;
use crate::element::Element::*;
use crate::fixed::round_within;
use crate::layer::{Layer, checked, tested};
use crate::mlir::{Scalar, Span, Tensor};
use crate::shape;

fn join<'a>(parts: &[Tensor<'a>], axis: usize) -> Result<Tensor<'a>> {
    let rest = |part: &Tensor| (part.element, part.rank(), shape::with(&part.shape, axis, 1));
    let fits = |part: &Tensor| part.rank() > axis && rest(part) == rest(&parts[0]);
    ensure!(parts.iter().all(fits), "its inputs do not fit each other");
    let length = parts.iter().map(|part| part.shape[axis]).sum();
    shape::check(&shape::with(&parts[0].shape, axis, length), parts[0].element)?;
    Ok(Tensor::concatenate(parts, axis))
}

/// Input `index` in the output's scale. Only `U8` may have another.
fn rescaled<'a>(layer: &Layer<'a>, index: usize) -> Result<Tensor<'a>> {
    let (part, to) = (layer.any(index)?, layer.output()?.quantization);
    // Nothing checks the scales of 16 bits, and TFLite Micro copies their elements.
    if !matches!(part.element, I8 | U8) || part.quantization == to || part.count() == 0 {
        return Ok(part.clone());
    }
    tested(part.element == U8, "inputs of different scales")?;
    let (from, to) = (checked(layer.declared(index)?)?, checked(layer.output()?)?);
    let factor = from.scale * (1.0 / to.scale);
    let offset = -(from.zero + 128) as f32 * factor;
    Ok(part.tabulate(|x| {
        let real = (x.to(I32) + 128).to(F32) * factor + offset;
        (round_within(real, -128 - to.zero, 127 - to.zero) + to.zero).to(U8)
    }))
}

pub fn concatenation<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const AXIS: u16 = 0;
    const ACTIVATION: u16 = 1;
    tested(Activation::of(layer, ACTIVATION)?.0.is_none(), "a fused activation")?;
    let axis = shape::axis(layer.int(AXIS)?, layer.any(0)?.rank())?;
    let parts = (0..layer.inputs.len()).map(|index| rescaled(layer, index));
    join(&parts.collect::<Result<Vec<_>>>()?, axis)
}

const PACKED_AXIS: u16 = 1;

pub fn pack<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (first, parts) = (layer.input(0)?, layer.inputs_from(0)?);
    ensure!(parts.iter().all(|part| part.shape == first.shape), "its inputs differ in shape");
    let axis = shape::axis(layer.int(PACKED_AXIS)?, first.rank() + 1)?;
    let mut shape = first.shape.clone();
    shape.insert(axis, 1);
    join(&parts.iter().map(|part| part.reshape(&shape)).collect::<Vec<_>>(), axis)
}

pub fn unpack<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    let input = layer.input(0)?;
    let axis = shape::axis(layer.int(PACKED_AXIS)?, input.rank())?;
    let mut shape = input.shape.clone();
    let count = shape.remove(axis);
    ensure!(count == layer.outputs().count() as i64, "it has the wrong number of outputs");
    Ok((0..count).map(|at| input.slice_along(axis, at, 1).reshape(&shape)).collect())
}

fn cut<'a>(input: &Tensor<'a>, axis: usize, lengths: &[i64]) -> Result<Vec<Tensor<'a>>> {
    let fits = lengths.iter().all(|&length| length >= 0)
        && lengths.iter().sum::<i64>() == input.shape[axis];
    ensure!(fits, "its parts do not add up to its input");
    let mut start = 0;
    let part = |&length: &i64| {
        start += length;
        input.slice_along(axis, start - length, length)
    };
    Ok(lengths.iter().map(part).collect())
}

pub fn split<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    let (input, count) = (layer.input(1)?, layer.outputs().count());
    let axis = shape::axis(layer.ints_of(0, 1)?[0], input.rank())?;
    cut(input, axis, &vec![input.shape[axis] / count.max(1) as i64; count])
}

pub fn split_unevenly<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    let input = layer.input(0)?;
    let axis = shape::axis(layer.ints_of(2, 1)?[0], input.rank())?;
    let mut lengths = layer.ints_of(1, layer.outputs().count())?;
    if let Some(free) = lengths.iter().position(|&length| length == -1) {
        lengths[free] = input.shape[axis] - (lengths.iter().sum::<i64>() + 1);
    }
    cut(input, axis, &lengths)
}

/// Where input `index` says that a block of `shape` starts, moved so that it lies in `whole`.
fn corner<'a>(
    layer: &Layer<'a>,
    index: usize,
    whole: &Tensor,
    shape: &[i64],
) -> Result<Vec<Scalar<'a>>> {
    let starts = layer.typed(index, &[I32, I64])?;
    ensure!(starts.shape == [whole.rank() as i64], "it needs one start for each dimension");
    let fits = shape.len() == whole.rank()
        && shape.iter().zip(&whole.shape).all(|(own, size)| own <= size);
    ensure!(fits, "its block is larger than its input");
    let start = |dim: usize| match whole.shape[dim] - shape[dim] {
        0 => layer.code.int(Index, 0),
        room => starts.at(&[layer.code.int(Index, dim as i64)]).clamp(0, room).to(Index),
    };
    Ok((0..whole.rank()).map(start).collect())
}

pub fn slice<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    if layer.any(1)?.bytes().is_none() || layer.any(2)?.bytes().is_none() {
        let shape = layer.stated_shape(|| layer.ints(2))?;
        return Ok(input.block(&corner(layer, 1, input, &shape)?, &shape));
    }
    let (starts, counts) = (layer.ints_of(1, input.rank())?, layer.ints_of(2, input.rank())?);
    let span = |dim: usize| {
        let (start, size) = (starts[dim], input.shape[dim]);
        let count = if counts[dim] == -1 { size - start } else { counts[dim] };
        ensure!(start >= 0 && count >= 0 && start + count <= size, "it reaches outside its input");
        Ok(Span::of(start, count))
    };
    Ok(input.slice(&(0..input.rank()).map(span).collect::<Result<Vec<_>>>()?))
}

pub fn update_slice<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let [input, block] = layer.pair()?;
    Ok(input.with_block(&corner(layer, 2, input, &block.shape)?, block))
}

/// As Python's `start:end:step` of `size` items.
fn span_of(start: Option<i64>, end: Option<i64>, step: i64, size: i64) -> Span {
    let (least, most) = if step > 0 { (0, size) } else { (-1, size - 1) };
    let place = |at: i64| (if at < 0 { at + size } else { at }).clamp(least, most);
    let (first, last) = if step > 0 { (least, most) } else { (most, least) };
    let (start, end) = (start.map_or(first, place), end.map_or(last, place));
    Span { start, count: ((end - start + step - step.signum()) / step).max(0), step }
}

pub fn strided_slice<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const MASKS: [u16; 5] = [0, 1, 2, 3, 4];
    const ENDS_ARE_OFFSETS: u16 = 5;
    tested(!layer.flag(ENDS_ARE_OFFSETS)?, "ends that are offsets")?;
    let (input, starts) = (layer.input(0)?, layer.ints(1)?);
    ensure!(starts.len() < 32, "it has too many starts");
    let (ends, steps) = (layer.ints_of(2, starts.len())?, layer.ints_of(3, starts.len())?);
    let masks = MASKS.into_iter().map(|field| layer.int(field)).collect::<Result<Vec<_>>>()?;
    let flags = |item: usize| std::array::from_fn::<_, 5, _>(|mask| masks[mask] >> item & 1 != 0);

    let (mut spans, mut shape) = (Vec::new(), Vec::new());
    let take_whole = |spans: &mut Vec<Span>, shape: &mut Vec<i64>, until: usize| {
        for &size in input.shape.iter().take(until).skip(spans.len()) {
            spans.push(Span::of(0, size));
            shape.push(size);
        }
    };
    for item in 0..starts.len() {
        let [from_start, to_end, is_ellipsis, is_new, is_dropped] = flags(item);
        if is_ellipsis {
            let later = (item + 1..starts.len()).filter(|&later| !flags(later)[3]).count();
            take_whole(&mut spans, &mut shape, input.rank().saturating_sub(later));
        } else if is_new {
            shape.push(1);
        } else {
            ensure!(
                spans.len() < input.rank() && steps[item] != 0,
                "its steps do not fit its input"
            );
            let (start, end) =
                ((!from_start).then_some(starts[item]), (!to_end).then_some(ends[item]));
            let size = input.shape[spans.len()];
            let span = span_of(start, end, steps[item], size);
            ensure!(!is_dropped || (0..size).contains(&span.start), "it reaches outside its input");
            spans.push(if is_dropped { Span::of(span.start, 1) } else { span });
            shape.extend((!is_dropped).then_some(span.count));
        }
    }
    take_whole(&mut spans, &mut shape, input.rank());
    Ok(input.slice(&spans).reshape(&shape))
}
