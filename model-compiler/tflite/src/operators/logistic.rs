//! LOGISTIC and TANH, which an LSTM uses too.

use std::sync::LazyLock;

use anyhow::Result;

use super::activation::{exp, through_floats};
use crate::element::Element::*;
use crate::fixed::{self, Multiplier, round_off};
use crate::layer::{Layer, tested};
use crate::mlir::{Operand, Scalar, Tensor};

/// The logistic curve times 65,536, at steps of 1/24.
static CURVE: LazyLock<[i64; 256]> = LazyLock::new(|| {
    let height = |place: f64| 65536.0 / (1.0 + (-place / 24.0).exp());
    std::array::from_fn(|place| {
        // Each is moved by half of the error that the line to the next has at its middle.
        let [here, middle, next] = [0.0, 0.5, 1.0].map(|past| height(place as f64 + past));
        let moved = here + (middle - (here + next) / 2.0) / 2.0;
        if place == 255 { 65535 } else { moved.round() as i64 }
    })
});

/// The scale of a 16-bit input at which the curve needs no multiplier.
pub const NATURAL_EXPONENT: i64 = -12;

/// Brings a 16-bit input to steps of 1/12,288.
#[derive(Clone, Copy)]
pub struct Stretch {
    factor: i64,
    shift: i64,
}

impl Stretch {
    /// For a scale of `2^exponent`.
    pub fn of_exponent(exponent: i64) -> Self {
        let excess = exponent - NATURAL_EXPONENT;
        Self { factor: 3 << excess.max(0), shift: (-excess).max(0) }
    }

    /// Exponents up to `most` are taken as exact if the scale is near them.
    fn of_scale(scale: f32, most: i64) -> Self {
        let exponent = exponent_of(scale).filter(|own| (NATURAL_EXPONENT..=most).contains(own));
        exponent.map_or_else(
            || {
                let (mut factor, mut shift) = (f64::from(scale) * 4096.0 * 3.0, 0);
                while factor <= 32767.0 / 2.0 && shift <= 30 {
                    (factor, shift) = (factor * 2.0, shift + 1);
                }
                Self { factor: (factor as i32).into(), shift }
            },
            Self::of_exponent,
        )
    }

    fn apply(self, x: Scalar<'_>) -> Scalar<'_> {
        (x.to(I32) * self.factor + (1 << self.shift >> 1)) >> self.shift
    }
}

/// The power of two that `scale` is very near, if any.
fn exponent_of(scale: f32) -> Option<i64> {
    let exact = f64::from(scale).log2();
    ((exact - exact.round()).abs() < 1e-3).then_some(exact.round() as i64)
}

/// The curve at the size of `x`, whose low `bits` lie between two entries; `beyond` past the last.
fn interpolate(x: Scalar<'_>, bits: i64, beyond: i64) -> Scalar<'_> {
    let curve = x.code.table(U16, *CURVE);
    let size = x.max(-i64::from(i32::MAX)).abs();
    let place = (size >> bits).min(254);
    let (low, high) = (curve.at(&[place]).to(I32), curve.at(&[place + 1]).to(I32));
    ((low << bits) + (size & ((1 << bits) - 1)) * (high - low)).when(size.lt(255 << bits), beyond)
}

/// Of a float, or of an `I16` with a result whose scale is `2^-15`.
pub fn logistic_of(x: Scalar<'_>, stretch: Stretch) -> Scalar<'_> {
    if x.element == F32 {
        return 1.like(x) / ((-x).apply("math.exp", &[]) + 1);
    }
    let x = stretch.apply(x);
    let height = interpolate(x, 9, 0x7FFF << 10);
    ((height.when(x.ge(0), -height + ((1 << 25) - 1)) + (1 << 9)) >> 10).to(I16)
}

pub fn tanh_of(x: Scalar<'_>, stretch: Stretch) -> Scalar<'_> {
    if x.element == F32 {
        return x.apply("math.tanh", &[]);
    }
    let x = stretch.apply(x);
    let height = interpolate(x, 8, 0xFFFF << 8) - (1 << 23);
    ((height.when(x.ge(0), -height - 1) + (1 << 7)) >> 8).to(I16)
}

fn stretch(layer: &Layer, most_exponent: i64) -> Result<Stretch> {
    if layer.input(0)?.element == F32 {
        return Ok(Stretch::of_exponent(NATURAL_EXPONENT));
    }
    let ([from], to) = layer.quantized()?;
    tested((from.zero, to.zero) == (0, 0), "int16 that has a zero point")?;
    tested(exponent_of(to.scale) == Some(-15), "an output whose scale is not 1/32768")?;
    Ok(Stretch::of_scale(from.scale, most_exponent))
}

/// `curve` takes a number with 4 integer bits, and gives the result's level.
fn of_bytes<'a>(layer: &Layer<'a>, curve: fn(Scalar<'a>) -> Scalar<'a>) -> Result<Tensor<'a>> {
    let ([from], _) = layer.quantized()?;
    let multiplier = Multiplier::of(f64::from(from.scale) * f64::from(1 << 27))?;
    let radius = (15i64 << 27 << (-multiplier.exponent).max(0)) >> multiplier.left_shift();
    Ok(layer.input(0)?.tabulate(|x| {
        let x = x.to(I64) - from.zero;
        let level = curve(multiplier.times(x.to(I32))).saturate(I8);
        level.when(x.lt(radius), 127).when(x.gt(-radius), -128)
    }))
}

pub fn logistic<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    match input.element {
        U8 => through_floats(layer, |x| 1.0 / (1.0 + exp(-x))),
        I8 => {
            tested(
                layer.output()?.quantization.zero == -128,
                "an output whose zero point is not -128",
            )?;
            of_bytes(layer, |x| round_off(fixed::logistic(x), 23) - 128)
        }
        _ => stretch(layer, NATURAL_EXPONENT).map(|by| input.map(|x| logistic_of(x, by))),
    }
}

pub fn tanh<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let input = layer.input(0)?;
    match input.element {
        U8 => through_floats(layer, |x| f64::from(x).tanh() as f32),
        I8 => of_bytes(layer, |x| round_off(fixed::tanh(x), 24)),
        _ => stretch(layer, NATURAL_EXPONENT + 1).map(|by| input.map(|x| tanh_of(x, by))),
    }
}
