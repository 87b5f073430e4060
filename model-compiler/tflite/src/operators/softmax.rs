//! Operators that normalise each row, along the last dimension: SOFTMAX, LOG_SOFTMAX and
//! L2_NORMALIZATION.

use anyhow::{Result, ensure};

use super::activation::exp;
use super::fused::centred;
use super::reduce::least;
use crate::element::Element::*;
use crate::fixed::{self, Multiplier, round_off};
use crate::layer::{Layer, tested};
use crate::mlir::{Code, Scalar, Tensor};
use crate::shape;

const BETA: u16 = 0;

/// The input, with the greatest element of each row.
struct Rows<'a> {
    input: Tensor<'a>,
    greatest: Tensor<'a>,
}

/// One value for each row, in a shape that broadcasts to the rows.
fn by_row<'a>(
    input: &Tensor<'a>,
    others: &[&Tensor<'a>],
    start: Scalar<'a>,
    step: impl FnOnce(Scalar<'a>, &[Scalar<'a>]) -> Scalar<'a>,
) -> Tensor<'a> {
    let last = input.rank() - 1;
    input.reduce(&[last], others, start, step).reshape(&shape::with(&input.shape, last, 1))
}

impl<'a> Rows<'a> {
    fn of(layer: &Layer<'a>) -> Result<Self> {
        let input = layer.input(0)?.clone();
        ensure!(input.rank() > 0, "its input is a scalar");
        let greatest = by_row(&input, &[], least(&input), |all, x| all.max(x[0]));
        Ok(Self { input, greatest })
    }

    /// How far an element lies below the greatest.
    fn gap(x: &[Scalar<'a>]) -> Scalar<'a> {
        if x[0].element == F32 { x[1] - x[0] } else { x[1].to(I32) - x[0].to(I32) }
    }

    /// The sum of a function of the gaps.
    fn sum(&self, term: impl FnOnce(Scalar<'a>) -> Scalar<'a>) -> Tensor<'a> {
        let zero = self.input.code.int(if self.input.element == F32 { F32 } else { I32 }, 0);
        by_row(&self.input, &[&self.greatest], zero, |sum, x| sum + term(Self::gap(x)))
    }

    /// Applies `body` to each gap, and to its row's elements of `others`.
    fn map(
        &self,
        others: &[&Tensor<'a>],
        body: impl Fn(Scalar<'a>, &[Scalar<'a>]) -> Scalar<'a>,
    ) -> Tensor<'a> {
        let inputs = [&[&self.input, &self.greatest], others].concat();
        self.input.code.map_to(&self.input.shape, &inputs, |x| body(Self::gap(x), &x[2..]))
    }
}

/// The exponentials of the gaps between bytes.
struct Exponentials<'a> {
    /// From a gap to a number with 5 integer bits.
    multiplier: Multiplier,
    /// A wider gap counts as infinite.
    widest: i64,
    /// With no integer bits. It ends at its first zero.
    table: Tensor<'a>,
}

impl<'a> Exponentials<'a> {
    fn new(code: &'a Code, scale: f64) -> Result<Self> {
        let real = (scale * f64::from(1 << 26)).min(i32::MAX.into());
        tested(real > 1.0, "a beta or a scale that is so small")?;
        let multiplier = Multiplier::of(real)?;
        let widest = (31 << 26) >> multiplier.exponent;
        let entry = |gap: i64| fixed::exp(multiplier.times(code.int(I32, -gap)), 5).known();
        let entries = (0..=widest.min(255)).map_while(entry).take_while(|&entry| entry > 0);
        Ok(Self { multiplier, widest, table: code.table(I32, entries.chain([0]).take(256)) })
    }

    fn at(&self, gap: Scalar<'a>) -> Scalar<'a> {
        let last = self.table.count() - 1;
        self.table.at(&[if last < 255 { gap.min(last) } else { gap }])
    }

    /// With 12 integer bits.
    fn sum(&self, rows: &Rows<'a>) -> Tensor<'a> {
        rows.sum(|gap| ((self.at(gap) >> 11) + 1) >> 1)
    }
}

fn of_bytes<'a>(layer: &Layer<'a>, rows: &Rows<'a>, beta: f32) -> Result<Tensor<'a>> {
    let ([from], to) = layer.quantized()?;
    let element = if layer.output()?.element == I16 { I16 } else { rows.input.element };
    let (bits, least) = (i64::from(element.bits()), element.range().0);
    let fills_range = to.zero == least && (to.scale * (1 << bits) as f32 - 1.0).abs() <= 0.001;
    tested(fills_range || element == U8, "an output whose range is not from 0 to 1")?;
    let exponentials = Exponentials::new(layer.code, f64::from(beta) * f64::from(from.scale))?;
    let sums = exponentials.sum(rows);
    // A sum of 512 or more stops TFLite Micro. Each share of it is below half a step.
    let exponent = |sum: Scalar<'a>| (sum | 1).leading_zeros() + (bits - 43);
    let reciprocals = sums.map(|sum| fixed::reciprocal(sum).when(exponent(sum).ge(-31), 0));
    Ok(rows.map(&[&sums, &reciprocals], |gap, row| {
        let shift = (-exponent(row[0]).max(-31) + 31).to(I8);
        (exponentials.at(gap).scale(row[1], shift) + least).saturate(element)
    }))
}

/// A function of an `I16`, as 513 samples with straight lines between them.
struct Samples<'a>(Tensor<'a>);

impl<'a> Samples<'a> {
    /// The input's range is `width` wide, and has 0 at `zero`. The results lie from -1 to 1.
    fn new(code: &'a Code, width: f32, zero: i32, function: fn(f32) -> f32) -> Self {
        let [first, last] = [-32768, 32767].map(|level| width / 65535.0 * (level - zero) as f32);
        let unit = 2.0f32 / 65535.0;
        let (step, factor) = ((last - first) / 512.0, 65536.0 / (unit * 32767.0 - unit * -32768.0));
        let sample = |place: i32| {
            let at = first + place as f32 * step;
            if place == 512 {
                return (function(last) * factor).round();
            }
            // Each is moved by half of the error that the line would have at its middle.
            let (here, next) = ((function(at) * factor).round(), first + (place + 1) as f32 * step);
            let line = ((function(next) * factor + here) / 2.0).round();
            here - ((line - (function(at + step / 2.0) * factor).round()) / 2.0).round()
        };
        Self(code.table(I16, (0..=512).map(|place| (sample(place) as i16).into())))
    }

    fn at(&self, x: Scalar<'a>) -> Scalar<'a> {
        let x = x.clamp(-32768, 32767);
        let [low, high] = [256, 257].map(|middle| self.0.at(&[(x >> 7) + middle]).to(I32));
        low + (((high - low) * (x & 127) + 64) >> 7)
    }
}

fn of_shorts<'a>(layer: &Layer<'a>, rows: &Rows<'a>, beta: f32) -> Result<Tensor<'a>> {
    let ([from], to) = layer.quantized()?;
    let fills_range = to.zero == 0 && (to.scale * 32768.0 - 1.0).abs() <= 0.001;
    tested(fills_range, "an output whose range is not from -1 to 1")?;
    let multiplier = Multiplier::of(f64::from(from.scale) * f64::from(beta) / (10.0 / 65535.0))?;
    let exponentials = Samples::new(layer.code, 10.0, 32767, exp);
    let inverses = Samples::new(layer.code, 1.0, -32768, |x| 1.0 / (1.0 + x));
    let exponential = |gap: Scalar<'a>| exponentials.at(multiplier.times(-gap) + 32767);
    let sums = rows.sum(exponential);
    let spare = |sum: Scalar<'a>| (sum | 1).leading_zeros().clamp(1, 30);
    let reciprocals = sums.map(|sum| {
        let from_one_to_two = (((sum << (spare(sum) - 1)) >> 13) + 1) >> 1;
        inverses.at(from_one_to_two - (3 << 15))
    });
    Ok(rows.map(&[&sums, &reciprocals], |gap, row| {
        let halves = (exponential(gap) * row[1]) >> (-spare(row[0]) + 30);
        ((halves + 1) >> 1).clamp(0, 32767).to(I16)
    }))
}

pub fn softmax<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (rows, beta) = (Rows::of(layer)?, layer.float(BETA)?);
    match rows.input.element {
        F32 => {
            let powers = rows.map(&[], |gap, _| (gap * -beta).apply("math.exp", &[]));
            let sums = by_row(&powers, &[], layer.code.int(F32, 0), |sum, x| sum + x[0]);
            layer.code.map(&[&powers, &sums], |x| x[0] / x[1])
        }
        I16 => of_shorts(layer, &rows, beta),
        _ => of_bytes(layer, &rows, beta),
    }
}

pub fn log_softmax<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let rows = Rows::of(layer)?;
    if rows.input.element == F32 {
        let sums = rows.sum(|gap| (-gap).apply("math.exp", &[]));
        return Ok(
            rows.map(&[&sums.map(|sum| sum.apply("math.log", &[]))], |gap, row| -gap - row[0])
        );
    }
    let ([from], to) = layer.quantized()?;
    tested((to.scale, to.zero) == (0.0625, 127), "an output whose range is not from -16 to 0")?;
    let exponentials = Exponentials::new(layer.code, from.scale.into())?;
    let Exponentials { multiplier, widest, .. } = exponentials;
    let inverse = Multiplier::of(
        (1i64 << (31 - multiplier.exponent)) as f64 / multiplier.significand as f64,
    )?;
    let logarithms = exponentials.sum(&rows).map(fixed::log);
    Ok(rows.map(&[&logarithms], |gap, row| {
        // At a wider gap, the difference would not fit its 5 integer bits.
        let limit = (-inverse.times(row[0] + i64::from(i32::MIN))).min(widest + 1);
        let level = round_off(multiplier.times(-gap) - row[0], 22) + 127;
        level.saturate(rows.input.element).when(gap.lt(limit), -128)
    }))
}

pub fn l2_normalization<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const ACTIVATION: u16 = 0;
    let (input, code) = (layer.input(0)?, layer.code);
    ensure!(input.rank() > 0, "its input is a scalar");
    tested(layer.byte(ACTIVATION)? == 0, "a fused activation")?;
    if input.element == F32 {
        let sums = by_row(input, &[], code.int(F32, 0), |sum, x| sum + x[0] * x[0]);
        let lengths = sums.map(|sum| sum.apply("math.sqrt", &[]).max(1e-6));
        return code.map(&[input, &lengths], |x| x[0] / x[1]);
    }
    let ([from], _) = layer.quantized()?;
    let square = |x: Scalar<'a>| x * x;
    let sums = by_row(input, &[], code.int(I32, 0), |sum, x| sum + square(centred(x[0], from)));
    let significands = sums.map(|sum| fixed::inverse_root(sum).0);
    // The result has 7 bits after the point. LiteRT's kernel for `U8` shifts them in first.
    let early = if input.element == U8 { 7 } else { 0 };
    let exponents = sums.map(|sum| (fixed::inverse_root(sum).1 + (7 - early)).to(I8));
    code.map(&[input, &significands, &exponents], |x| {
        fixed::scale_by(centred(x[0], from) << early, x[1], x[2].to(I32)).saturate(input.element)
    })
}
