//! Comparisons, and operators on booleans.

use anyhow::Result;

use super::arithmetic::{Aligned, on_pairs};
use super::fused::centred;
use crate::element::Element::*;
use crate::element::Quantization;
use crate::fixed::Multiplier;
use crate::layer::{Layer, checked};
use crate::mlir::{Scalar, Tensor};

pub fn compare<'a>(
    layer: &Layer<'a>,
    holds: fn(Scalar<'a>, Scalar<'a>) -> Scalar<'a>,
) -> Result<Tensor<'a>> {
    let [left, right] = layer.pair()?;
    let is_plain = !left.element.is_narrow() || left.quantization.scale == 0.0;
    if is_plain || left.element == I16 && left.quantization == right.quantization {
        return on_pairs(layer, holds);
    }
    let (left_scale, right_scale) = (checked(layer.declared(0)?)?, checked(layer.declared(1)?)?);
    if left.element == I16 {
        // Neither interpreter heeds these scales, so the real numbers are compared.
        let real = |x, from: Quantization| centred(x, from).to(F32) * from.scale;
        return on_pairs(layer, |x, y| holds(real(x, left_scale), real(y, right_scale)));
    }
    // Bytes are compared as real numbers with eight bits after the point.
    let align = |from: Quantization| {
        anyhow::Ok(Aligned { from, shift: 8, multiplier: Multiplier::of(from.scale.into())? })
    };
    let (left, right) = (align(left_scale)?, align(right_scale)?);
    on_pairs(layer, |x, y| holds(left.apply(x), right.apply(y)))
}

pub fn select<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (condition, chosen) = (layer.typed(0, &[Bool])?, layer.input(1)?);
    let other = layer.typed(2, &[chosen.element])?;
    layer.code.map(&[condition, chosen, other], |x| x[1].when(x[0], x[2]))
}
