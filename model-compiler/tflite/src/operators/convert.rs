//! QUANTIZE, DEQUANTIZE and CAST.

use anyhow::Result;

use super::fused::{Activation, Output, centred};
use crate::element::Element::{self, *};
use crate::fixed::{Multiplier, round_within};
use crate::layer::{Layer, checked, tested};
use crate::mlir::{Scalar, Tensor};
use crate::shape;

fn result_among(layer: &Layer, elements: &[Element]) -> Result<Element> {
    let (from, to) = (layer.input(0)?.element, layer.output()?.element);
    tested(elements.contains(&to), &format!("{from} to {to}")).map(|()| to)
}

pub fn quantize<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let element = result_among(
        layer,
        match input.element {
            F32 => &[I8, U8, I16],
            I8 => &[I8, U8, I16, I32],
            U8 => &[I8, U8],
            I16 => &[I8, I16, I32],
            _ => &[I8, I16],
        },
    )?;
    let output = Output::of(layer, element, Activation::NONE)?;
    if input.element == F32 {
        let (scale, Output { zero, least, most, .. }) =
            (layer.output()?.quantization.scale, output);
        return Ok(
            input.map(|x| (round_within(x / scale, least - zero, most - zero) + zero).to(element))
        );
    }
    let ([from], to) = layer.quantized()?;
    if from == to && input.element.bits() == element.bits() {
        return Ok(input.relabel(element, &input.shape));
    }
    let multiplier = Multiplier::ratio(&[from.scale], &[to.scale], false)?;
    Ok(input.map(|x| output.store(multiplier.times(centred(x, from)))))
}

pub fn dequantize<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (input, declared, code) = (layer.input(0)?, layer.declared(0)?, layer.code);
    if input.element == F16 {
        // Few processors have such floats, so weights are widened now.
        let widened = (0..input.count()).map(|offset| input.known_at(offset)?.known_bytes());
        let widened = widened.collect::<Option<Vec<_>>>();
        return Ok(widened.map_or_else(
            || input.map(|x| x.to(F32)),
            |all| code.known(F32, &input.shape, all.concat().into()),
        ));
    }
    if declared.scales().len() < 2 {
        let from = checked(declared)?;
        return Ok(input.map(|x| centred(x, from).to(F32) * from.scale));
    }
    let axis = shape::axis(declared.channel_axis, input.rank())?;
    let is_symmetric = input.element == I8 && declared.zeros().all(|zero| zero == 0);
    let fits = declared.scales().len() as i64 == input.shape[axis];
    tested(is_symmetric && fits, "a zero point for each channel")?;
    let scales = code.table(F32, declared.scales().map(|scale| scale.to_bits().into()));
    let scales = scales.reshape(&shape::with(&vec![1; input.rank()], axis, input.shape[axis]));
    code.map(&[input, &scales], |x| x[0].to(F32) * x[1])
}

/// C leaves open what a float beyond the integer's range becomes. Here it saturates at 32 bits, or
/// at 64 if it must, and then wraps.
fn truncate(x: Scalar<'_>, element: Element) -> Scalar<'_> {
    let wide = if element == U32 || element.bits() > 32 { I64 } else { I32 };
    let limit = wide.range().1 as f32;
    x.when(x.gt(-limit), -limit).min(limit.next_down()).to(wide).to(element)
}

pub fn cast<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let element = result_among(layer, &[F32, I8, U8, I16, I32, U32, I64, Bool])?;
    if element == input.element {
        return Ok(input.clone());
    }
    Ok(input.map(|x| {
        let x = if x.element == U8 { x.to(I32) + 128 } else { x };
        let result = match (x.element, element) {
            (_, Bool) => !x.eq(0),
            (F32, _) => truncate(x, element),
            _ => x.to(element),
        };
        if element == U8 { result ^ -128 } else { result }
    }))
}
