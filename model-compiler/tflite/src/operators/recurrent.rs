//! UNIDIRECTIONAL_SEQUENCE_LSTM and SVDF, which keep their state in tensors that are variables.

use anyhow::{Result, ensure};

use super::fused::{Activation, Output};
use super::logistic::{NATURAL_EXPONENT, Stretch, logistic_of, tanh_of};
use super::matrix::dense;
use super::weighted::{Form, Scaling, Weighted};
use crate::element::Element::{self, *};
use crate::element::Quantization;
use crate::fixed::Multiplier;
use crate::layer::{Layer, checked, tested};
use crate::mlir::{Buffer, Scalar, Tensor, counters};
use crate::shape;

/// The variable that is input `index`.
fn state<'a>(layer: &Layer<'a>, index: usize, element: Element, count: i64) -> Result<Buffer<'a>> {
    let declared = layer.declared(index)?;
    ensure!(declared.is_variable, "its state is not a variable");
    tested(declared.element == element, &format!("a state of {}", declared.element))?;
    ensure!(
        declared.shape.len() == 2 && shape::count(&declared.shape) == count,
        "its state has the wrong size"
    );
    layer.model.state.tensor(layer.code, declared)
}

fn matrix(input: usize, weights: usize, bias: Option<usize>) -> Form {
    let activation = Activation::NONE;
    Form {
        input,
        weights,
        bias,
        channel_axis: 0,
        activation,
        is_matrix: true,
        sums_narrowly: false,
    }
}

/// The inputs of an LSTM. The first three start four each, one for each gate.
const INPUT_WEIGHTS: usize = 1;
const RECURRENT_WEIGHTS: usize = 5;
const BIASES: usize = 12;
const HIDDEN: usize = 18;
const CELL: usize = 19;

#[derive(Clone, Copy)]
enum Gate {
    Input,
    Forget,
    Cell,
    Output,
}

/// An LSTM's arithmetic between its gates, whose results have the scale `2^-15`.
struct Mixing {
    /// For the cell by the forget gate, the cell gate by the input gate, and the output.
    multipliers: [Multiplier; 3],
    hidden: Output,
    cell_exponent: i64,
    cell_scale: f32,
}

impl Mixing {
    fn of(layer: &Layer) -> Result<Self> {
        let (hidden, cell) = (checked(layer.declared(HIDDEN)?)?, checked(layer.declared(CELL)?)?);
        // TFLite Micro takes the nearest power of two, which the converter gives exactly.
        let cell_exponent = f64::from(cell.scale).log2().round() as i64;
        ensure!((-30..=0).contains(&cell_exponent), "the scale of its cell is out of range");
        let unit = 1.0 / 32768.0;
        let of_gates = |scale: f32| Multiplier::of(unit * unit / f64::from(scale));
        Ok(Self {
            multipliers: [Multiplier::of(unit)?, of_gates(cell.scale)?, of_gates(hidden.scale)?],
            hidden: Output::new(layer.input(0)?.element, hidden, Activation::NONE),
            cell_exponent,
            cell_scale: cell.scale,
        })
    }
}

/// A sum that saturates if it is of integers.
fn add<'a>(x: Scalar<'a>, y: Scalar<'a>) -> Scalar<'a> {
    if x.element == F32 { x + y } else { (x.to(I32) + y.to(I32)).saturate(I16) }
}

fn gate<'a>(
    layer: &Layer<'a>,
    gate: Gate,
    input: &Tensor<'a>,
    hidden: &Tensor<'a>,
) -> Result<Tensor<'a>> {
    let part = |from: &Tensor<'a>, form: Form| {
        let weights = layer.input(form.weights)?;
        ensure!(
            weights.shape == [hidden.shape[1], from.shape[1]],
            "its weights have the wrong size"
        );
        let result = (I16, Quantization { scale: 1.0 / 4096.0, zero: 0 });
        dense(&Weighted::between(layer, &form, layer.declared(form.input)?, result)?, from, weights)
    };
    let at = gate as usize;
    let fresh = part(input, matrix(0, INPUT_WEIGHTS + at, Some(BIASES + at)))?;
    let recalled = part(hidden, matrix(HIDDEN, RECURRENT_WEIGHTS + at, None))?;
    let curve = if matches!(gate, Gate::Cell) { tanh_of } else { logistic_of };
    layer.code.map(&[&fresh, &recalled], |x| {
        curve(add(x[0], x[1]), Stretch::of_exponent(NATURAL_EXPONENT))
    })
}

/// Updates the cell and the hidden state, in the order that keeps the fewest gates live.
fn step<'a>(layer: &Layer<'a>, input: &Tensor<'a>, [hidden, cell]: [&Buffer<'a>; 2]) -> Result<()> {
    const CELL_CLIP: u16 = 1;
    let (code, clip) = (layer.code, layer.float(CELL_CLIP)?);
    let mixing = (input.element != F32).then(|| Mixing::of(layer)).transpose()?;
    let times = |which: usize, x: Scalar<'a>, y: Scalar<'a>| match &mixing {
        None => x * y,
        Some(mixing) => mixing.multipliers[which].times(x.to(I32) * y.to(I32)),
    };
    let in_cell = |x: Scalar<'a>| if x.element == F32 { x } else { x.saturate(I16) };
    let clipped = |x: Scalar<'a>| match &mixing {
        _ if clip <= 0.0 => x,
        None => x.clamp(-clip, clip),
        Some(Mixing { cell_scale, .. }) => {
            let level = i64::from((f64::from(clip) / f64::from(*cell_scale)) as i16);
            x.clamp(-level, level)
        }
    };
    let before = hidden.peek();
    let gate = |which| gate(layer, which, input, &before);
    let old = cell.peek().reshape(&before.shape);
    cell.store(&code.map(&[&gate(Gate::Forget)?, &old], |x| in_cell(times(0, x[0], x[1])))?);
    let (admitted, offered) = (gate(Gate::Input)?, gate(Gate::Cell)?);
    let kept = cell.peek().reshape(&before.shape);
    let update = |x: &[Scalar<'a>]| clipped(add(x[2], in_cell(times(1, x[0], x[1]))));
    cell.store(&code.map(&[&admitted, &offered, &kept], update)?);
    let stretch = Stretch::of_exponent(mixing.as_ref().map_or(0, |mixing| mixing.cell_exponent));
    let (shown, new) = (gate(Gate::Output)?, cell.peek().reshape(&before.shape));
    hidden.store(&code.map(&[&shown, &new], |x| {
        let product = times(2, x[0], tanh_of(x[1], stretch));
        mixing.as_ref().map_or(product, |mixing| mixing.hidden.store(product))
    })?);
    Ok(())
}

pub fn lstm<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const ACTIVATION: u16 = 0;
    const IS_TIME_MAJOR: u16 = 3;
    const IS_DIAGONAL: u16 = 5;
    const TANH: u8 = 4;
    let has =
        |inputs: std::ops::Range<usize>| inputs.into_iter().any(|at| layer.optional(at).is_some());
    tested(has(INPUT_WEIGHTS..INPUT_WEIGHTS + 1), "no input gate")?;
    tested(!has(9..12), "peepholes")?;
    tested(!has(16..18), "a projection")?;
    tested(!has(20..24), "layer normalisation")?;
    tested(layer.byte(ACTIVATION)? == TANH, "another activation than TANH")?;
    tested(!layer.flag(IS_DIAGONAL)?, "diagonal weights")?;

    let (input, code) = (layer.input(0)?, layer.code);
    let ([first, second, depth], [units, _]) =
        (input.sizes()?, layer.input(INPUT_WEIGHTS)?.sizes()?);
    let time = usize::from(!layer.flag(IS_TIME_MAJOR)?);
    let (steps, batch) = (input.shape[time], input.shape[1 - time]);
    let hidden = state(layer, HIDDEN, input.element, batch * units)?;
    let cell = state(layer, CELL, if input.element == F32 { F32 } else { I16 }, batch * units)?;
    ensure!(hidden.shape == [batch, units], "its state has the wrong size");
    let output = code.allocate(input.element, &[first, second, units]);
    code.repeat(steps, |now| {
        let place = |item, unit| if time == 0 { [now, item, unit] } else { [item, now, unit] };
        let origin = code.int(Index, 0);
        let row = input.block(&place(origin, origin), &shape::with(&input.shape, time, 1));
        step(layer, &row.reshape(&[batch, depth]), [&hidden, &cell])?;
        code.repeat(batch, |item| {
            code.repeat(units, |unit| output.set(&place(item, unit), hidden.at(&[item, unit])))
        });
        anyhow::Ok(())
    })?;
    Ok(output.into_tensor())
}

/// The inputs of SVDF.
const FEATURE_WEIGHTS: usize = 1;
const TIME_WEIGHTS: usize = 2;
const BIAS: usize = 3;
const MEMORY: usize = 4;

/// From the input to the memory, and from there to the output.
fn svdf_arithmetic<'a>(layer: &Layer<'a>) -> Result<[Weighted<'a>; 2]> {
    const ACTIVATION: u16 = 1;
    let is_float = layer.input(0)?.element == F32;
    let bias = layer.optional(BIAS).map(|_| layer.typed(BIAS, &[if is_float { F32 } else { I32 }]));
    let bias = bias.transpose()?.cloned();
    if is_float {
        layer.typed(TIME_WEIGHTS, &[F32])?;
        let scaling = Scaling::Float(Vec::new(), Activation::of(layer, ACTIVATION)?);
        let first = Weighted::of(layer, &matrix(0, FEATURE_WEIGHTS, None))?;
        return Ok([first, Weighted { zeros: [0, 0], bias, scaling }]);
    }
    layer.typed(FEATURE_WEIGHTS, &[I8])?;
    let element = layer.typed(TIME_WEIGHTS, &[I8, I16])?.element;
    let (([from, features, times], to), memory) =
        (layer.quantized()?, checked(layer.declared(MEMORY)?)?);
    let scaling = |factors: [f32; 2], element, to: Quantization| {
        // The interpreters apply no activation to integers, whatever the file says.
        let output = Output::new(element, to, Activation::NONE);
        anyhow::Ok(Scaling::Narrow(vec![Multiplier::ratio(&factors, &[to.scale], false)?], output))
    };
    let first = scaling([from.scale, features.scale], element, Quantization { zero: 0, ..memory })?;
    let second = scaling([memory.scale, times.scale], I8, to)?;
    Ok([
        Weighted { zeros: [from.zero, 0], bias: None, scaling: first },
        Weighted { zeros: [memory.zero, 0], bias, scaling: second },
    ])
}

/// Each filter remembers its last few features. A unit weighs those of `rank` filters.
pub fn svdf<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const RANK: u16 = 0;
    let (input, times, code) = (layer.input(0)?, layer.input(TIME_WEIGHTS)?, layer.code);
    let ([batch, depth], [filters, length], rank) =
        (input.sizes()?, times.sizes()?, layer.int(RANK)?);
    let weights = layer.input(FEATURE_WEIGHTS)?;
    ensure!(
        rank > 0 && filters % rank == 0 && weights.shape == [filters, depth],
        "its weights have the wrong size"
    );
    let units = filters / rank;
    let [first, second] = svdf_arithmetic(layer)?;
    ensure!(
        second.bias.as_ref().is_none_or(|bias| bias.count() == units),
        "its bias has the wrong size"
    );
    let memory = state(layer, MEMORY, times.element, batch * filters * length)?;
    ensure!(memory.shape[0] == batch, "its state has the wrong size");

    let features = dense(&first, input, weights)?;
    code.repeat(batch, |item| {
        code.repeat(filters * length - 1, |at| memory.set(&[item, at], memory.at(&[item, at + 1])));
        code.repeat(filters, |filter| {
            // TFLite Micro adds the zero point after it has saturated, so this may wrap.
            let feature = features.at(&[item, filter]) + second.zeros[0];
            memory.set(&[item, filter * length + (length - 1)], feature);
        });
    });
    let recent = memory.peek().reshape(&[batch, units, rank * length]).by(counters(0..3));
    let times = times.reshape(&[units, rank * length]).by(counters(1..3));
    Ok(second.finish(&second.sum(&[batch, units], (1, rank * length), recent, times), &[units]))
}
