//! Operators on two tensors that broadcast: ADD, MUL, MAXIMUM and their like.

use anyhow::{Result, ensure};

use super::fused::{Activation, Output, centred};
use crate::element::Element::{self, *};
use crate::element::Quantization;
use crate::fixed::{self, Multiplier};
use crate::layer::{Layer, tested};
use crate::mlir::{Code, Operand, Scalar, Tensor};

const ACTIVATION: u16 = 0;

type Binary<'a> = fn(Scalar<'a>, Scalar<'a>) -> Scalar<'a>;

pub fn on_pairs<'a>(
    layer: &Layer<'a>,
    body: impl Fn(Scalar<'a>, Scalar<'a>) -> Scalar<'a>,
) -> Result<Tensor<'a>> {
    layer.code.map(&layer.pair()?, |x| body(x[0], x[1]))
}

/// For floats and plain integers. Like TFLite Micro, it turns an infinity into the largest float.
fn activated<'a>(layer: &Layer<'a>, body: Binary<'a>) -> Result<Tensor<'a>> {
    let activation = Activation::of(layer, ACTIVATION)?;
    on_pairs(layer, |x, y| match x.element {
        F32 => body(x, y).clamp(activation.0.unwrap_or(f32::MIN), activation.1.unwrap_or(f32::MAX)),
        _ => activation.apply(body(x, y)),
    })
}

/// The output of a quantised layer; `None` for any other.
fn quantized_output(layer: &Layer) -> Result<Option<Output>> {
    let (element, activation) = (layer.input(0)?.element, Activation::of(layer, ACTIVATION)?);
    element.is_narrow().then(|| Output::of(layer, element, activation)).transpose()
}

/// Brings an input to a finer scale that it shares with the others.
#[derive(Clone, Copy)]
pub struct Aligned {
    pub from: Quantization,
    pub shift: i64,
    pub multiplier: Multiplier,
}

impl Aligned {
    pub fn apply(self, x: Scalar<'_>) -> Scalar<'_> {
        self.multiplier.times(centred(x, self.from) << self.shift)
    }
}

/// The multiplier from a sum of aligned inputs to the result.
fn shrinking(real: f64) -> Result<Multiplier> {
    ensure!(real < 1.0, "the scale of its output is too small for those of its inputs");
    Multiplier::of(real)
}

fn add_or_subtract<'a>(layer: &Layer<'a>, is_sum: bool) -> Result<Tensor<'a>> {
    let body: Binary = if is_sum { |x, y| x + y } else { |x, y| x - y };
    let Some(output) = quantized_output(layer)? else { return activated(layer, body) };
    let (inputs, to) = layer.quantized::<2>()?;
    let shift = if output.element == I16 { 15 } else { 20 };
    // TFLite Micro's SUB works its ratios out in floats, and all the others in doubles.
    let in_floats = !is_sum && output.element != U8;
    let ratio = |above: f32, below: f32| match in_floats {
        true => f64::from(above / below),
        false => f64::from(above) / f64::from(below),
    };
    let common = 2.0 * inputs[0].scale.max(inputs[1].scale);
    let align = |from: Quantization| {
        anyhow::Ok(Aligned { from, shift, multiplier: Multiplier::of(ratio(from.scale, common))? })
    };
    let (left, right) = (align(inputs[0])?, align(inputs[1])?);
    let back = shrinking(ratio(common, (1 << shift) as f32 * to.scale))?;
    on_pairs(layer, |x, y| output.store(back.times(body(left.apply(x), right.apply(y)))))
}

pub fn add<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    add_or_subtract(layer, true)
}

pub fn subtract<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    add_or_subtract(layer, false)
}

pub fn multiply<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let Some(output) = quantized_output(layer)? else { return activated(layer, |x, y| x * y) };
    let ([left, right], to) = layer.quantized()?;
    let real = match output.element {
        U8 => f64::from(left.scale * right.scale / to.scale),
        _ => f64::from(left.scale) * f64::from(right.scale) / f64::from(to.scale),
    };
    let multiplier = Multiplier::of(real)?;
    on_pairs(layer, |x, y| output.store(multiplier.times(centred(x, left) * centred(y, right))))
}

/// An integer division that cannot trap. A divisor of 0, which stops an interpreter, counts as 1.
fn quotient<'a>(x: Scalar<'a>, y: Scalar<'a>) -> Scalar<'a> {
    if x.element == F32 {
        return x / y;
    }
    (-x).when(y.eq(-1), x / 1.like(y).when(y.eq(0) | y.eq(-1), y))
}

pub fn divide<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let Some(output) = quantized_output(layer)? else { return activated(layer, quotient) };
    let ([left, right], to) = layer.quantized()?;
    let multiplier = Multiplier::of((left.scale / (right.scale * to.scale)).into())?;
    on_pairs(layer, |x, y| {
        let (x, y) = (centred(x, left), centred(y, right));
        let (x, y) = ((-x).when(y.lt(0), x), y.abs().max(1));
        let spare = (x ^ (x >> 31)).leading_zeros() - 1;
        let unscaled = fixed::product(x << spare, fixed::reciprocal(y));
        let exponent = y.leading_zeros() - spare + (multiplier.exponent - 31);
        output.store(fixed::scale_by(unscaled, multiplier.significand.like(x), exponent))
    })
}

/// The remainder that has the sign of `y`.
fn modulus<'a>(x: Scalar<'a>, y: Scalar<'a>) -> Scalar<'a> {
    let rest = if x.element == F32 { x % y } else { x - quotient(x, y) * y };
    rest.when(rest.eq(0) | y.lt(0).eq(rest.lt(0)), rest + y)
}

pub fn floor_divide<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    on_pairs(layer, |x, y| match x.element {
        // In a float, a quotient just below an integer could round up to it.
        F32 => (x.to(F64) / y.to(F64)).apply("math.floor", &[]).to(F32),
        _ => {
            let truncated = quotient(x, y);
            truncated.when(modulus(x, y).eq(x - truncated * y), truncated - 1)
        }
    })
}

pub fn floor_modulus<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    on_pairs(layer, modulus)
}

pub fn power<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    on_pairs(layer, |x, y| x.apply("math.powf", &[y]))
}

/// Scales play no part, as in TFLite Micro.
pub fn maximum<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    on_pairs(layer, |x, y| y.max(x))
}

pub fn minimum<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    on_pairs(layer, |x, y| y.min(x))
}

pub fn squared_difference<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let square = |x: Scalar<'a>| x * x;
    let element = layer.input(0)?.element;
    if !element.is_narrow() {
        return on_pairs(layer, |x, y| square(x - y));
    }
    let (inputs, to) = layer.quantized::<2>()?;
    let shift = if element == I16 { 0 } else { 7 };
    let common = 2.0 * f64::from(inputs[0].scale.max(inputs[1].scale));
    let align = |from: Quantization| {
        anyhow::Ok(Aligned {
            from,
            shift,
            multiplier: Multiplier::of(f64::from(from.scale) / common)?,
        })
    };
    let (left, right) = (align(inputs[0])?, align(inputs[1])?);
    let back = Multiplier::of(common * common / f64::from((1 << (2 * shift)) as f32 * to.scale))?;
    let output = Output::new(element, to, Activation::NONE);
    on_pairs(layer, |x, y| output.store(back.times(square(left.apply(x) - right.apply(y)))))
}

/// A sum of any number of terms that share a scale, as ADD_N and CUMSUM take it.
pub enum Summation {
    Plain(Element),
    Quantized(Aligned, Multiplier, Output),
}

impl Summation {
    pub fn of(layer: &Layer) -> Result<Self> {
        let element = layer.input(0)?.element;
        if !element.is_narrow() {
            return Ok(Self::Plain(element));
        }
        let ([from], to) = layer.quantized()?;
        if from.zero != 0 {
            layer.note("TFLite Micro takes the input's zero point off the sum once too often");
        }
        let aligned = Aligned { from, shift: 20, multiplier: Multiplier::of(0.5)? };
        let back =
            shrinking(2.0 * f64::from(from.scale) / (f64::from(1 << 20) * f64::from(to.scale)))?;
        Ok(Self::Quantized(aligned, back, Output::new(element, to, Activation::NONE)))
    }

    pub fn start<'a>(&self, code: &'a Code) -> Scalar<'a> {
        match self {
            Self::Plain(element) => code.int(*element, 0),
            Self::Quantized(aligned, ..) => aligned.apply(code.int(I32, 0)),
        }
    }

    pub fn add<'a>(&self, sum: Scalar<'a>, term: Scalar<'a>) -> Scalar<'a> {
        sum + if let Self::Quantized(aligned, ..) = self { aligned.apply(term) } else { term }
    }

    pub fn finish<'a>(&self, sum: Scalar<'a>) -> Scalar<'a> {
        if let Self::Quantized(_, back, output) = self {
            output.store(back.times(sum))
        } else {
            sum
        }
    }
}

pub fn add_all<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (first, terms) = (layer.input(0)?, layer.inputs_from(0)?);
    for term in &terms {
        ensure!(
            (term.element, &term.shape) == (first.element, &first.shape),
            "its inputs differ in type"
        );
        let is_alike = !term.element.is_narrow() || term.quantization == first.quantization;
        tested(is_alike, "inputs of different scales")?;
    }
    let summation = Summation::of(layer)?;
    layer.code.map(&terms.iter().collect::<Vec<_>>(), |terms| {
        let start = summation.start(layer.code);
        summation.finish(terms.iter().fold(start, |sum, &term| summation.add(sum, term)))
    })
}
