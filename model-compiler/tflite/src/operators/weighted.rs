//! What all layers with weights share: sums of products, and their way to the result's type.
//!
//! A layer is one contraction from zero, then one elementwise operation. The fast kernels
//! recognise that pair, and the shrinker fuses it.

use anyhow::{Result, ensure};

use super::fused::{Activation, Output, centred};
use crate::element::Element::{self, *};
use crate::element::Quantization;
use crate::file::Declared;
use crate::fixed::{Multiplier, round_within};
use crate::layer::{Layer, checked, tested};
use crate::mlir::{Access, Operand, Scalar, Tensor};
use crate::shape;

/// How the sums become results.
pub enum Scaling {
    /// Floats. If the weights are integers, here are their scales: one, or one for each channel.
    Float(Vec<f32>, Activation),
    /// Sums of 32 bits, with one multiplier or one for each channel.
    Narrow(Vec<Multiplier>, Output),
    /// Sums of 64 bits, for which TFLite Micro shortens the multiplier and rounds once.
    Wide(Vec<Multiplier>, Output),
    /// Sums of 32 bits times a double, as in LiteRT's matrix product of `U8`.
    Double(f64, Output),
}

pub struct Weighted<'a> {
    /// Those of the input and of the weights.
    pub zeros: [i64; 2],
    pub bias: Option<Tensor<'a>>,
    pub scaling: Scaling,
}

/// Where a layer has its operands, and how it differs from the others.
pub struct Form {
    pub input: usize,
    pub weights: usize,
    pub bias: Option<usize>,
    /// The dimension of the weights that has the output's channels.
    pub channel_axis: usize,
    pub activation: Activation,
    /// A matrix product with one scale heeds the weights' zero point. So does any layer of `U8`.
    pub is_matrix: bool,
    /// Whether 16-bit inputs are summed in 32 bits when there is no bias to tell.
    pub sums_narrowly: bool,
}

fn scales_of(weights: &Declared, channel_axis: usize) -> Result<Vec<f32>> {
    let scales: Vec<_> = weights.scales().collect();
    tested(!scales.is_empty(), "integer weights that have no scale")?;
    let is_by_channel = weights.channel_axis == channel_axis as i64
        && weights.shape.get(channel_axis) == Some(&(scales.len() as i64));
    tested(scales.len() == 1 || is_by_channel, "scales along another axis than the channels'")?;
    Ok(scales)
}

impl<'a> Weighted<'a> {
    /// For a layer whose sums become its output.
    pub fn of(layer: &Layer<'a>, form: &Form) -> Result<Self> {
        let element = layer.input(form.input)?.element;
        let output = if element == F32 { Default::default() } else { layer.quantized::<0>()?.1 };
        Self::between(layer, form, layer.declared(form.input)?, (element, output))
    }

    pub fn between(
        layer: &Layer<'a>,
        form: &Form,
        input: &Declared,
        (result, output): (Element, Quantization),
    ) -> Result<Self> {
        let (kinds, bias_kinds): (&[_], &[_]) = match input.element {
            F32 => (&[F32, I8, I4], &[F32]),
            U8 => (&[U8], &[I32]),
            I8 => (&[I8, I4], &[I32]),
            _ => (&[I8, I4], &[I64, I32, I16]),
        };
        let kind = layer.typed(form.weights, kinds)?.element;
        let weights = layer.declared(form.weights)?;
        tested(kind != I4 || !weights.data.is_empty(), "int4 weights that are not a constant")?;
        let bias = form.bias.filter(|&index| layer.optional(index).is_some());
        let bias = bias.map(|index| layer.typed(index, bias_kinds).cloned()).transpose()?;
        let channels = weights.shape.get(form.channel_axis).copied();
        ensure!(
            bias.as_ref().is_none_or(|bias| Some(bias.count()) == channels),
            "its bias does not have one element for each channel"
        );
        let scales = if kind == F32 { Vec::new() } else { scales_of(weights, form.channel_axis)? };
        layer.code.charge(32 * scales.len());

        if input.element == F32 {
            if kind != F32 {
                let is_symmetric = weights.zeros().take(scales.len()).all(|zero| zero == 0);
                tested(is_symmetric, "float inputs and weights that have a zero point")?;
                layer.model.note(HYBRID.to_owned());
            }
            let scaling = Scaling::Float(scales, form.activation);
            return Ok(Self { zeros: [0, 0], bias, scaling });
        }
        let from = checked(input)?;
        let heeds_zero = scales.len() == 1 && (form.is_matrix || kind == U8);
        tested(heeds_zero || kind != U8, "uint8 weights that have a scale for each channel")?;
        let has_zeros = input.element == I16 && (from.zero, output.zero) != (0, 0);
        tested(form.is_matrix || !has_zeros, "int16 that has a zero point")?;
        let multiplier =
            |&scale: &f32| Multiplier::ratio(&[from.scale, scale], &[output.scale], false);
        let multipliers = scales.iter().map(multiplier).collect::<Result<Vec<_>>>()?;
        let real = f64::from(from.scale) * f64::from(scales[0]) / f64::from(output.scale);
        let output = Output::new(result, output, form.activation);
        let is_narrow = bias.as_ref().map_or(form.sums_narrowly, |bias| bias.element == I32);
        let scaling = match input.element {
            U8 if form.is_matrix => Scaling::Double(real, output),
            I16 if !is_narrow => Scaling::wide(multipliers, output)?,
            _ => Scaling::Narrow(multipliers, output),
        };
        let weights_zero = if heeds_zero { weights.quantization.zero } else { 0 };
        ensure!((-128..128).contains(&weights_zero), "the weights' zero point is out of range");
        Ok(Self { zeros: [from.zero, weights_zero], bias, scaling })
    }

    /// What stands for a real zero in the input.
    pub fn padding(&self, input: &Tensor<'a>) -> Scalar<'a> {
        input.code.int(input.element, self.zeros[0])
    }

    /// The sums over the last `loops` loops, of `terms` products each. The first loops make `shape`.
    pub fn sum(
        &self,
        shape: &[i64],
        (loops, terms): (usize, i64),
        input: Access<'a>,
        weights: Access<'a>,
    ) -> Tensor<'a> {
        let code = input.tensor.code;
        let reach = |tensor: &Tensor, zero: i64| -tensor.element.range().0 + zero.abs();
        let element = match self.scaling {
            Scaling::Float(..) => F32,
            Scaling::Narrow(..) | Scaling::Double(..) => I32,
            Scaling::Wide(..) => {
                let most =
                    reach(&input.tensor, self.zeros[0]) * reach(&weights.tensor, self.zeros[1]);
                if most * terms <= i32::MAX.into() { I32 } else { I64 }
            }
        };
        // Weights of four bits stay packed. The operand then only gives the loops their sizes.
        let packed = (weights.tensor.element == I4).then(|| weights.clone());
        let operand = match &packed {
            Some(Access { tensor, indices, .. }) => {
                code.empty(I8, &tensor.shape).by(indices.clone())
            }
            None => weights,
        };
        code.fold(&code.int(element, 0).fill(shape), loops, &[input, operand], |sum, x| {
            let weight = packed.as_ref().map_or(x[1], nibble);
            if element == F32 {
                return sum + x[0] * weight.to(F32);
            }
            let [x, weight] = [(x[0], self.zeros[0]), (weight, self.zeros[1])]
                .map(|(value, zero)| centred(value, Quantization { scale: 0.0, zero }));
            sum + (x * weight).to(element)
        })
    }

    /// The results. The last dimensions of `sums` are `channels`.
    pub fn finish(&self, sums: &Tensor<'a>, channels: &[i64]) -> Tensor<'a> {
        let code = sums.code;
        let spread = |element, values: Vec<i64>| match values.iter().all(|&v| v == values[0]) {
            true => code.table(element, [values[0]]).reshape(&[]),
            false => code.table(element, values).reshape(channels),
        };
        let part = |element, all: &[Multiplier], of: fn(Multiplier) -> i64| {
            spread(element, all.iter().copied().map(of).collect())
        };
        let mut operands = vec![sums.clone()];
        operands.extend(match &self.scaling {
            Scaling::Double(..) => vec![],
            Scaling::Float(scales, _) if scales.is_empty() => vec![],
            Scaling::Float(scales, _) => {
                vec![spread(F32, scales.iter().map(|scale| scale.to_bits().into()).collect())]
            }
            Scaling::Narrow(all, _) => vec![
                part(I8, all, Multiplier::left_shift),
                part(I32, all, |multiplier| multiplier.significand),
                part(I8, all, Multiplier::right_shift),
            ],
            Scaling::Wide(all, _) => vec![
                part(I16, all, Multiplier::short_significand),
                part(I8, all, |multiplier| 15 - multiplier.exponent),
            ],
        });
        let has_bias = self.bias.is_some();
        operands.extend(self.bias.iter().map(|bias| bias.reshape(channels)));
        code.map_to(&sums.shape, &operands.iter().collect::<Vec<_>>(), |x| {
            let biased = |sum: Scalar<'a>| match x.last().filter(|_| has_bias) {
                Some(bias) => sum + bias.to(sum.element),
                None => sum,
            };
            match &self.scaling {
                Scaling::Float(scales, activation) => {
                    activation.apply(biased(if scales.is_empty() { x[0] } else { x[0] * x[1] }))
                }
                Scaling::Narrow(_, output) => {
                    output.store((biased(x[0]) << x[1].to(I32)).scale(x[2], x[3]))
                }
                Scaling::Double(factor, output) => {
                    let real = biased(x[0]).to(F64) * code.float(F64, *factor);
                    output.store(round_within(real, -256, 256))
                }
                Scaling::Wide(_, output) => {
                    let (product, shift) = (biased(x[0].to(I64)) * x[1].to(I64), x[2].to(I64));
                    output.store(((product + (1.like(shift) << (shift - 1))) >> shift).to(I32))
                }
            }
        })
    }
}

impl Scaling {
    pub fn wide(multipliers: Vec<Multiplier>, output: Output) -> Result<Self> {
        let fits = multipliers.iter().all(|multiplier| multiplier.exponent < 15);
        ensure!(fits, "its scales are too far apart");
        Ok(Self::Wide(multipliers, output))
    }
}

const HYBRID: &str = "it has layers with float inputs and integer weights, which TFLite Micro does \
                      not run; they compute in float, whereas LiteRT quantises their inputs";

/// The element of packed weights that the current point of a nest reads.
fn nibble<'a>(Access { tensor, indices, .. }: &Access<'a>) -> Scalar<'a> {
    let code = tensor.code;
    let strides = (1..=tensor.rank()).map(|dim| shape::count(&tensor.shape[dim..]));
    let terms = indices.iter().zip(strides).map(|(index, stride)| index.clone() * stride);
    let offset = terms.fold(Default::default(), |sum: crate::mlir::Index, term| sum + term);
    let offset = offset.value(code).to(I32);
    let bytes = tensor.relabel(I8, &[I4.bytes(tensor.count()) as i64]);
    (bytes.at(&[offset >> 1]).to(I32) << (-((offset & 1) * 4) + 28)) >> 28
}
