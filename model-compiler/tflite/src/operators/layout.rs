//! Operators that give a tensor another shape or order, or make one from a shape.

use anyhow::{Result, ensure};

use crate::element::Element::*;
use crate::layer::{Layer, tested};
use crate::mlir::{Span, Tensor, counters};
use crate::shape;

fn reshaped<'a>(input: &Tensor<'a>, shape: &[i64]) -> Result<Tensor<'a>> {
    shape::check(shape, input.element)?;
    let (from, to) = (shape::text(&input.shape), shape::text(shape));
    ensure!(shape::count(shape) == input.count(), "its input, {from}, cannot become {to}");
    Ok(input.reshape(shape))
}

pub fn reshape<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const NEW_SHAPE: u16 = 0;
    let (input, stated) = (layer.input(0)?, &layer.output()?.shape);
    if !layer.model.is_resized && shape::count(stated) == input.count() {
        return Ok(input.reshape(stated));
    }
    let mut shape = if layer.any(1).is_ok() { layer.ints(1)? } else { layer.list(NEW_SHAPE)? };
    if let Some(free) = shape.iter().position(|&size| size == -1) {
        shape[free] = 1;
        shape::check(&shape, input.element)?;
        shape[free] = input.count() / shape::count(&shape).max(1);
    }
    reshaped(input, &shape)
}

pub fn squeeze<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const AXES: u16 = 0;
    let input = layer.input(0)?;
    let axes = layer.list(AXES)?.into_iter().map(|axis| shape::axis(axis, input.rank()));
    let axes = axes.collect::<Result<Vec<_>>>()?;
    let stays =
        |&dim: &usize| if axes.is_empty() { input.shape[dim] > 1 } else { !axes.contains(&dim) };
    reshaped(
        input,
        &(0..input.rank()).filter(stays).map(|dim| input.shape[dim]).collect::<Vec<_>>(),
    )
}

pub fn expand_dims<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let mut shape = input.shape.clone();
    shape.insert(shape::axis(layer.ints_of(1, 1)?[0], input.rank() + 1)?, 1);
    reshaped(input, &shape)
}

pub fn transpose<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let order =
        layer.ints_of(1, input.rank())?.into_iter().map(|axis| shape::axis(axis, input.rank()));
    let order = order.collect::<Result<Vec<_>>>()?;
    ensure!((0..input.rank()).all(|dim| order.contains(&dim)), "its order repeats an axis");
    Ok(input.transpose(&order))
}

pub fn reverse<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let axes = layer.ints(1)?.into_iter().map(|axis| shape::axis(axis, input.rank()));
    Ok(input.reverse(&axes.collect::<Result<Vec<_>>>()?))
}

fn block_size(layer: &Layer) -> Result<i64> {
    const BLOCK_SIZE: u16 = 0;
    let size = layer.int(BLOCK_SIZE)?;
    ensure!((1..1 << 15).contains(&size), "its blocks have a size of {size}");
    Ok(size)
}

pub fn depth_to_space<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (input, size) = (layer.input(0)?, block_size(layer)?);
    let [batch, rows, columns, depth] = input.sizes()?;
    let depth = depth / (size * size);
    let blocks = reshaped(input, &[batch, rows, columns, size, size, depth])?;
    Ok(blocks.transpose(&[0, 1, 3, 2, 4, 5]).reshape(&[batch, rows * size, columns * size, depth]))
}

pub fn space_to_depth<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (input, size) = (layer.input(0)?, block_size(layer)?);
    let [batch, rows, columns, depth] = input.sizes()?;
    let (rows, columns) = (rows / size, columns / size);
    let blocks = reshaped(input, &[batch, rows, size, columns, size, depth])?;
    Ok(blocks.transpose(&[0, 1, 3, 2, 4, 5]).reshape(&[batch, rows, columns, size * size * depth]))
}

/// The operands of SPACE_TO_BATCH_ND and its inverse. A sequence is taken as an image of one column.
struct Blocks<'a> {
    image: Tensor<'a>,
    sizes: [i64; 2],
    margins: [[i64; 2]; 2],
    is_sequence: bool,
}

impl<'a> Blocks<'a> {
    fn of(layer: &Layer<'a>) -> Result<Self> {
        let input = layer.input(0)?;
        tested(matches!(input.rank(), 3 | 4), "an input that has not 3 or 4 dimensions")?;
        let axes = input.rank() - 2;
        let (mut sizes, mut margins) = ([1; 2], [[0; 2]; 2]);
        sizes[..axes].copy_from_slice(&layer.ints_of(1, axes)?);
        margins.as_flattened_mut()[..2 * axes].copy_from_slice(&layer.ints_of(2, 2 * axes)?);
        ensure!(
            sizes.iter().all(|size| (1..1 << 15).contains(size)),
            "a block's size is out of range"
        );
        ensure!(margins.as_flattened().iter().all(|&margin| margin >= 0), "a margin is negative");
        let mut shape = input.shape.clone();
        if axes == 1 {
            shape.insert(2, 1);
        }
        Ok(Self { image: input.reshape(&shape), sizes, margins, is_sequence: axes == 1 })
    }

    fn result(&self, image: &Tensor<'a>) -> Tensor<'a> {
        let shape = &image.shape;
        if self.is_sequence {
            image.reshape(&[shape[0], shape[1], shape[3]])
        } else {
            image.clone()
        }
    }
}

pub fn space_to_batch<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let blocks = Blocks::of(layer)?;
    let Blocks { image, sizes: [height, width], margins, .. } = &blocks;
    let filler = super::pad::real_zero(layer, image.element)?;
    let padded = image.pad(&[[0, 0], margins[0], margins[1], [0, 0]], filler)?;
    let [batch, rows, columns, depth] = padded.sizes()?;
    let (rows, columns) = (rows / height, columns / width);
    let split = reshaped(&padded, &[batch, rows, *height, columns, *width, depth])?;
    let moved = split.transpose(&[2, 4, 0, 1, 3, 5]);
    Ok(blocks.result(&moved.reshape(&[height * width * batch, rows, columns, depth])))
}

pub fn batch_to_space<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let blocks = Blocks::of(layer)?;
    let Blocks { image, sizes: [height, width], margins, .. } = &blocks;
    let [batch, rows, columns, depth] = image.sizes()?;
    let batch = batch / (height * width);
    let split = reshaped(image, &[*height, *width, batch, rows, columns, depth])?;
    let whole = split.transpose(&[2, 3, 0, 4, 1, 5]).reshape(&[
        batch,
        rows * height,
        columns * width,
        depth,
    ]);
    let [y, x] = [0, 1].map(|axis| {
        let [before, after] = margins[axis];
        Span::of(before, whole.shape[1 + axis] - before - after)
    });
    ensure!(y.count > 0 && x.count > 0, "it crops everything");
    Ok(blocks.result(&whole.slice(&[Span::of(0, batch), y, x, Span::of(0, depth)])))
}

fn broadcast<'a>(input: &Tensor<'a>, shape: &[i64]) -> Result<Tensor<'a>> {
    shape::check(shape, input.element)?;
    let fits = shape::broadcast(&[&input.shape, shape])? == shape && shape::count(shape) > 0;
    ensure!(fits, "its input does not broadcast to {}", shape::text(shape));
    Ok(input.code.map_to(shape, &[input], |x| x[0]))
}

pub fn broadcast_to<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    broadcast(layer.input(0)?, &layer.stated_shape(|| layer.ints(1))?)
}

pub fn fill<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    broadcast(&reshaped(layer.input(1)?, &[])?, &layer.stated_shape(|| layer.ints(0))?)
}

/// Its bytes are zero, whatever the zero point.
pub fn zeros_like<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    broadcast(&layer.code.table(input.element, [0]).reshape(&[]), &input.shape)
}

pub fn tile<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let times = layer.ints_of(1, input.rank())?;
    let shape: Vec<_> = times.iter().zip(&input.shape).map(|(times, size)| times * size).collect();
    shape::check(&shape, input.element)?;
    tested(shape::count(&shape) > 0, "a result that has no elements")?;
    let split: Vec<_> =
        times.iter().zip(&input.shape).flat_map(|(&times, &size)| [times, size]).collect();
    let read = input.by(counters((0..input.rank()).map(|dim| 2 * dim + 1)));
    Ok(layer.code.compute(&split, &[read], |x| x[0]).reshape(&shape))
}

pub fn shape_of<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let element = if layer.output()?.element == I64 { I64 } else { I32 };
    Ok(layer.code.table(element, layer.input(0)?.shape.clone()))
}

/// The shape that two shapes broadcast to.
pub fn broadcast_args<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (left, right) = (layer.any(0)?, layer.any(1)?);
    let ([left_rank], [right_rank]) = (left.sizes()?, right.sizes()?);
    ensure!(left.element == right.element, "its inputs differ in type");
    let rank = left_rank.max(right_rank);
    layer.afford(rank)?;
    let extend = |sizes: &Tensor<'a>| {
        let ones = layer.code.table(sizes.element, vec![1; (rank - sizes.count()) as usize]);
        Tensor::concatenate(&[ones, sizes.clone()], 0)
    };
    layer.code.map(&[&extend(left), &extend(right)], |x| x[1].when(x[0].eq(1), x[0]))
}
