//! Functions of one element: RELU, ABS, SQRT and their like. Those of the logistic curve are apart.

use anyhow::{Result, ensure};

use super::fused::{Activation, Output, centred};
use crate::element::Element::*;
use crate::fixed::{self, Multiplier, round_off};
use crate::layer::{Layer, tested};
use crate::mlir::{Operand, Scalar, Tensor};

/// One operation of MLIR, on floats.
pub fn of_floats<'a>(layer: &Layer<'a>, name: &str) -> Result<Tensor<'a>> {
    Ok(layer.input(0)?.map(|x| x.apply(name, &[])))
}

/// A function of bytes that is worked out in floats, for each of the 256, when compiling.
pub fn through_floats<'a>(layer: &Layer<'a>, function: fn(f32) -> f32) -> Result<Tensor<'a>> {
    let ([from], to) = layer.quantized()?;
    Ok(layer.input(0)?.tabulate(|x| {
        let real = from.scale * (x.known().unwrap_or_default() - from.zero) as f32;
        let level = (function(real) * (1.0 / to.scale)).round() + to.zero as f32;
        (level.clamp(-128.0, 127.0) as i64).like(x)
    }))
}

/// Rounded from a double, so that it does not depend on the host's library.
pub fn exp(x: f32) -> f32 {
    f64::from(x).exp() as f32
}

/// Applies `body`, through a table if the input is of bytes.
fn cheaply<'a>(input: &Tensor<'a>, body: impl Fn(Scalar<'a>) -> Scalar<'a>) -> Tensor<'a> {
    if input.element.bits() == 8 { input.tabulate(body) } else { input.map(body) }
}

pub fn clamp<'a>(layer: &Layer<'a>, activation: Activation) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    if input.element == F32 {
        return Ok(input.map(|x| activation.apply(x)));
    }
    let ([from], to) = layer.quantized()?;
    let output = Output::new(input.element, to, activation);
    if from == to {
        return Ok(input.map(|x| x.clamp(output.least, output.most)));
    }
    let follows_litert = input.element == U8 || activation.1.is_some();
    let multiplier = Multiplier::ratio(&[from.scale], &[to.scale], follows_litert)?;
    Ok(input.map(|x| output.store(multiplier.times(centred(x, from)))))
}

pub fn relu_6<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    if matches!(input.element, F32 | U8) {
        return clamp(layer, Activation::RELU_6);
    }
    let ([from], to) = layer.quantized()?;
    if from != to {
        layer.note("TFLite Micro leaves the result in the input's scale, not in the output's");
    }
    let Output { least, most, .. } = Output::new(input.element, from, Activation::RELU_6);
    Ok(input.map(|x| x.clamp(least, most)))
}

/// The multipliers for inputs above zero and below it.
fn either_side(input: &Tensor, from: f32, slope: f32, to: f32) -> Result<[Multiplier; 2]> {
    let by = |factor| Multiplier::ratio(&[from, factor], &[to], input.element == U8);
    Ok([by(1.0)?, by(slope)?])
}

pub fn leaky_relu<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const SLOPE: u16 = 0;
    let (input, slope) = (layer.input(0)?, layer.float(SLOPE)?);
    if input.element == F32 {
        return Ok(input.map(|x| x.when(x.gt(0), x * slope)));
    }
    let ([from], to) = layer.quantized()?;
    let [above, below] = either_side(input, from.scale, slope.abs(), to.scale)?;
    let output = Output::new(input.element, to, Activation::NONE);
    Ok(cheaply(input, |x| {
        let x = centred(x, from);
        let leaked = if slope < 0.0 { -below.times(x) } else { below.times(x) };
        output.store(above.times(x).when(x.ge(0), leaked))
    }))
}

pub fn prelu<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    let slopes = layer.typed(1, &[if input.element == I16 { I8 } else { input.element }])?;
    if input.element == F32 {
        return layer.code.map(&[input, slopes], |x| x[0].when(x[0].ge(0), x[0] * x[1]));
    }
    let ([from, slope], to) = layer.quantized()?;
    let [above, below] = either_side(input, from.scale, slope.scale, to.scale)?;
    let output = Output::new(input.element, to, Activation::NONE);
    layer.code.map(&[input, slopes], |x| {
        let (x, slope) = (centred(x[0], from), centred(x[1], slope));
        output.store(above.times(x).when(x.ge(0), below.times(x * slope)))
    })
}

pub fn elu<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    if input.element == F32 {
        return Ok(input.map(|x| x.apply("math.expm1", &[]).when(x.lt(0), x)));
    }
    through_floats(layer, |x| if x < 0.0 { exp(x) - 1.0 } else { x })
}

pub fn exponential<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    if layer.input(0)?.element == F32 {
        of_floats(layer, "math.exp")
    } else {
        through_floats(layer, exp)
    }
}

pub fn gelu<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const IS_APPROXIMATE: u16 = 0;
    let is_approximate = layer.flag(IS_APPROXIMATE)?;
    Ok(layer.input(0)?.map(|x| {
        let signed = match is_approximate {
            true => ((x + x * x * x * 0.044715) * 0.797_884_6).apply("math.tanh", &[]),
            false => (x * std::f32::consts::FRAC_1_SQRT_2).apply("math.erf", &[]),
        };
        x * 0.5 * (signed + 1)
    }))
}

/// In bytes it is worked out with 16-bit numbers, 7 bits finer than the input.
pub fn hard_swish<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    if input.element == F32 {
        return Ok(input.map(|x| x * (x + 3).clamp(0, 6) / 6));
    }
    let ([from], to) = layer.quantized()?;
    let fine = from.scale / 128.0;
    let back = Multiplier::ratio(&[fine], &[to.scale], input.element == U8)?;
    let ramp = Multiplier::ratio(&[fine], &[3.0 / 32768.0], input.element == U8)?;
    ensure!(back.exponent <= 0, "the scale of its output is too small for that of its input");
    let times = |x: Scalar<'a>, by: Multiplier| (x * by.short_significand() + (1 << 14)) >> 15;
    let raise = |x: Scalar<'a>, bits: i64| (x.to(I64) << bits).saturate(I16).to(I32);
    let output = Output::new(input.element, to, Activation::NONE);
    Ok(input.tabulate(|x| {
        let x = centred(x, from) << 7;
        // From -1 to 1, as the input goes from -3 to 3.
        let slope = match ramp.exponent {
            1.. => raise(times(raise(x, ramp.exponent - 1), ramp), 1),
            _ => round_off(times(x, ramp), -ramp.exponent),
        };
        let gated = ((slope + (1 << 15)) >> 1) * times(x, back) / (1 << 15);
        output.store(round_off(gated, -back.exponent))
    }))
}

pub fn absolute<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    if !input.element.is_narrow() || input.element == I16 && input.quantization.scale == 0.0 {
        return Ok(input.map(Scalar::abs));
    }
    let ([from], to) = layer.quantized()?;
    let multiplier = Multiplier::ratio(&[from.scale], &[to.scale], false)?;
    let output = Output::new(input.element, to, Activation::NONE);
    Ok(input.map(|x| output.store(multiplier.times(centred(x, from).abs()))))
}

/// A negative input, which stops an interpreter, gives the greatest result, as zero does.
pub fn inverse_root<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const FRACTION_BITS: i64 = 20;
    let input = layer.input(0)?;
    if input.element == F32 {
        return Ok(input.map(|x| 1.like(x) / x.apply("math.sqrt", &[])));
    }
    let ([from], to) = layer.quantized()?;
    let mut back = Multiplier::of(1.0 / (f64::from(from.scale).sqrt() * f64::from(to.scale)))?;
    back.exponent -= FRACTION_BITS;
    tested(back.exponent >= -31, "scales that are so large")?;
    let output = Output::new(input.element, to, Activation::NONE);
    Ok(cheaply(input, |x| {
        let value = centred(x, from);
        let (significand, exponent) = fixed::inverse_root(value);
        let root = fixed::scale_by(1.like(value), significand, exponent + FRACTION_BITS);
        output.store(back.times(root)).when(value.gt(0), output.most)
    }))
}

/// Halves go to the even neighbour. `math.roundeven` would need a function that newlib lacks.
pub fn round<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    // A float of this size has no fraction.
    const WHOLE: i64 = 1 << 23;
    Ok(layer.input(0)?.map(|x| {
        let size = x.abs() + WHOLE - WHOLE;
        (-size).when(x.lt(0), size).when(x.abs().lt(WHOLE), x)
    }))
}
