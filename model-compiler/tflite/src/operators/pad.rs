//! PAD, PADV2 and MIRROR_PAD.

use anyhow::{Result, ensure};

use crate::element::Element;
use crate::layer::Layer;
use crate::mlir::{Scalar, Tensor};
use crate::shape;

/// The element of the layer's output that stands for 0.
pub fn real_zero<'a>(layer: &Layer<'a>, element: Element) -> Result<Scalar<'a>> {
    Ok(layer
        .code
        .int(element, if element.bits() == 8 { layer.output()?.quantization.zero } else { 0 }))
}

fn margins(layer: &Layer) -> Result<Vec<[i64; 2]>> {
    let margins = layer.ints_of(1, 2 * layer.input(0)?.rank())?;
    ensure!(margins.iter().all(|&margin| margin >= 0), "a margin is negative");
    Ok(margins.as_chunks().0.to_vec())
}

pub fn pad<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let filler = match layer.optional(2) {
        Some(_) => layer.typed(2, &[input.element])?.first(),
        None => real_zero(layer, input.element)?,
    };
    input.pad(&margins(layer)?, filler)
}

pub fn mirror<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const REPEATS_EDGE: u16 = 0;
    let (input, margins) = (layer.input(0)?, margins(layer)?);
    let edge = i64::from(layer.flag(REPEATS_EDGE)?);
    let mut shape = input.shape.clone();
    for (size, &[before, after]) in shape.iter_mut().zip(&margins) {
        ensure!(before.max(after) < *size + edge, "a margin is wider than its input");
        *size += before + after;
    }
    shape::check(&shape, input.element)?;
    Ok(layer.code.generate(&shape, |position| {
        let reflect = |((&at, &margins), &size): ((&Scalar<'a>, &[i64; 2]), &i64)| {
            let at = at - margins[0];
            if margins == [0, 0] { at } else { at.max(-at - edge).min(-at + (2 * size - 2 + edge)) }
        };
        input.at(&position.iter().zip(&margins).zip(&input.shape).map(reflect).collect::<Vec<_>>())
    }))
}
