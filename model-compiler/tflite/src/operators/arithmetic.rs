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

/// Brings two inputs to twice the scale of the coarser, and then `shift` bits finer. The scale
/// before that shift comes with them.
fn align(inputs: [Quantization; 2], shift: i64) -> Result<([Aligned; 2], f32)> {
    let common = 2.0 * inputs[0].scale.max(inputs[1].scale);
    let one = |from: Quantization| {
        let multiplier = Multiplier::ratio(&[from.scale], &[common], false)?;
        anyhow::Ok(Aligned { from, shift, multiplier })
    };
    Ok(([one(inputs[0])?, one(inputs[1])?], common))
}

/// The multiplier from a sum of aligned inputs to the result.
fn shrinking(common: f32, shift: i64, to: Quantization) -> Result<Multiplier> {
    let back = Multiplier::ratio(&[common], &[(1 << shift) as f32, to.scale], false)?;
    ensure!(back.exponent <= 0, "the scale of its output is too small for those of its inputs");
    Ok(back)
}

fn add_or_subtract<'a>(layer: &Layer<'a>, body: Binary<'a>) -> Result<Tensor<'a>> {
    let Some(output) = quantized_output(layer)? else { return activated(layer, body) };
    let (inputs, to) = layer.quantized()?;
    let shift = if output.element == I16 { 15 } else { 20 };
    let ([left, right], common) = align(inputs, shift)?;
    let back = shrinking(common, shift, to)?;
    on_pairs(layer, |x, y| output.store(back.times(body(left.apply(x), right.apply(y)))))
}

pub fn add<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    add_or_subtract(layer, |x, y| x + y)
}

pub fn subtract<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    add_or_subtract(layer, |x, y| x - y)
}

pub fn multiply<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let Some(output) = quantized_output(layer)? else { return activated(layer, |x, y| x * y) };
    let ([left, right], to) = layer.quantized()?;
    let multiplier =
        Multiplier::ratio(&[left.scale, right.scale], &[to.scale], output.element == U8)?;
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
    let multiplier =
        Multiplier::ratio(&[left.scale], &[right.scale, to.scale], output.element == U8)?;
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
    let ([left, right], common) = align(inputs, shift)?;
    let back = Multiplier::ratio(&[common, common], &[(1 << (2 * shift)) as f32, to.scale], false)?;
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
        let ([aligned, _], common) = align([from; 2], 20)?;
        let back = shrinking(common, aligned.shift, to)?;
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
