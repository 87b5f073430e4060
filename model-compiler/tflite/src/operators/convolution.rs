//! CONV_2D, DEPTHWISE_CONV_2D and TRANSPOSE_CONV. Images are batch, rows, columns, channels.

use anyhow::{Result, ensure};

use super::fused::Activation;
use super::weighted::{Form, Scaling, Weighted};
use super::window::{Slide, Window};
use crate::element::Element::*;
use crate::layer::{Layer, tested};
use crate::mlir::{Span, Tensor, counter, counters, list};
use crate::shape;

/// The number of `I32` as the type of a bias, in the options.
pub const BIAS_OF_32_BITS: u8 = 2;

fn form(channel_axis: usize, activation: Activation) -> Form {
    let (is_matrix, sums_narrowly) = (false, false);
    Form { input: 0, weights: 1, bias: Some(2), channel_axis, activation, is_matrix, sums_narrowly }
}

/// The named operation, whose weights a later step may lay out for vectors.
fn named<'a>(
    weighted: &Weighted<'a>,
    window: Window,
    [image, weights]: [&Tensor<'a>; 2],
    shape: &[i64],
) -> Tensor<'a> {
    let code = image.code;
    let (mut names, mut types) =
        (vec![image.name(), weights.name()], vec![image.kind(), weights.kind()]);
    let (suffix, element) = if image.element == F32 { ("", F32) } else { ("_q", I32) };
    if element == I32 {
        names.extend(weighted.zeros.map(|zero| code.int(I32, zero).name()));
        types.extend(["i32".to_owned(), "i32".to_owned()]);
    }
    let pair =
        |of: fn(Slide) -> i64| format!("dense<[{}]> : tensor<2xi64>", list(window.slides.map(of)));
    let operation = format!(
        "linalg.conv_2d_nhwc_fhwc{suffix} {{dilations = {}, strides = {}}} ins({} : {}) outs({}) ->",
        pair(|slide| slide.dilation),
        pair(|slide| slide.stride),
        list(names),
        list(types),
        code.int(element, 0).fill(shape).typed()
    );
    code.produce(element, shape, &operation)
}

pub fn conv<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const ACTIVATION: u16 = 3;
    const DILATIONS: [u16; 2] = [5, 4];
    const BIAS_TYPE: u16 = 6;
    let (input, weights) = (layer.input(0)?, layer.input(1)?);
    let [batch, rows, columns, depth] = input.sizes()?;
    let [filters, height, width, group_depth] = weights.sizes()?;
    let groups = depth / group_depth;
    ensure!(depth % group_depth == 0 && filters % groups == 0, "its weights do not fit its input");
    let dilation = [layer.int_or(DILATIONS[0], 1)?, layer.int_or(DILATIONS[1], 1)?];
    let window = Window::of(layer, [rows, columns], [height, width], dilation)?;
    let sums_narrowly = layer.byte(BIAS_TYPE)? == BIAS_OF_32_BITS;
    let form = Form { sums_narrowly, ..form(0, Activation::of(layer, ACTIVATION)?) };
    let weighted = Weighted::of(layer, &form)?;
    let filler = weighted.padding(input);
    let shape = window.shape(batch, &[filters]);
    shape::check(&shape, input.element)?;
    let terms = height * width * group_depth;
    if groups > 1 {
        let channels = [groups, filters / groups];
        let weights = weights.reshape(&[groups, filters / groups, height, width, group_depth]);
        let image = window.read(input, filler, 5, counter(3) * group_depth + counter(7))?;
        let split = window.shape(batch, &channels);
        let sums = weighted.sum(&split, (3, terms), image, weights.by(counters(3..8)));
        return Ok(weighted.finish(&sums, &channels).reshape(&shape));
    }
    let sums = if weights.element == input.element && !window.is_guarded {
        named(&weighted, window, [&window.pad(input, filler)?, weights], &shape)
    } else {
        let image = window.read(input, filler, 4, counter(6))?;
        weighted.sum(&shape, (3, terms), image, weights.by(counters(3..7)))
    };
    Ok(weighted.finish(&sums, &[filters]))
}

pub fn depthwise<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const ACTIVATION: u16 = 4;
    const DILATIONS: [u16; 2] = [6, 5];
    let (input, weights) = (layer.input(0)?, layer.input(1)?);
    let [batch, rows, columns, depth] = input.sizes()?;
    let [one, height, width, filters] = weights.sizes()?;
    ensure!(one == 1 && filters % depth == 0, "its weights do not fit its input");
    let dilation = [layer.int_or(DILATIONS[0], 1)?, layer.int_or(DILATIONS[1], 1)?];
    let window = Window::of(layer, [rows, columns], [height, width], dilation)?;
    let weighted = Weighted::of(layer, &form(3, Activation::of(layer, ACTIVATION)?))?;
    let has_wide_sums = matches!(weighted.scaling, Scaling::Wide(..));
    tested(input.element != I16 || has_wide_sums, "int16 inputs and an int32 bias")?;
    let shape = window.shape(batch, &[filters]);
    shape::check(&shape, input.element)?;

    let channels = if filters == depth { vec![depth] } else { vec![depth, filters / depth] };
    let taps = 3 + channels.len();
    let image = window.read(input, weighted.padding(input), taps, counter(3))?;
    let weights = weights.reshape(&[&[height, width], &channels[..]].concat());
    let weights = weights.by(counters((taps..taps + 2).chain(3..taps)));
    let sums = weighted.sum(&window.shape(batch, &channels), (2, height * width), image, weights);
    Ok(weighted.finish(&sums, &channels).reshape(&shape))
}

/// One axis of a transposed convolution. Its outputs fall into blocks as long as the stride. Each
/// place in a block, a *phase*, is an ordinary convolution with every stride-th weight.
#[derive(Clone, Copy)]
struct Phases {
    stride: i64,
    /// Those of one phase.
    taps: i64,
    blocks: i64,
    margins: [i64; 2],
    /// The outputs among the blocks.
    kept: Span,
}

impl Phases {
    /// `forward` is the convolution that this one undoes, from the output to the input.
    fn of(forward: Slide, input: i64) -> Self {
        let Slide { stride, margins: [skipped, _], input: output, .. } = forward;
        let (taps, first) = ((forward.taps + stride - 1) / stride, skipped / stride);
        let blocks = (output - 1 + skipped) / stride - first + 1;
        let margins = [taps - 1 - first, (blocks + first - input).max(0)];
        Self { stride, taps, blocks, margins, kept: Span::of(skipped % stride, output) }
    }
}

pub fn transposed<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const ACTIVATION: u16 = 3;
    let (weights, input) = (layer.input(1)?, layer.input(2)?);
    tested(weights.element != I4, "int4 as input 1")?;
    let [batch, rows, columns, depth] = input.sizes()?;
    let [filters, height, width, own_depth] = weights.sizes()?;
    let wanted = layer.stated_shape(|| layer.ints(0))?;
    ensure!(own_depth == depth && wanted.len() == 4, "its weights do not fit its input");
    let form = Form { input: 2, bias: Some(3), ..form(0, Activation::of(layer, ACTIVATION)?) };
    let weighted = Weighted::of(layer, &form)?;
    let has_wide_sums = matches!(weighted.scaling, Scaling::Wide(..));
    tested(input.element != I16 || has_wide_sums, "int16 inputs and an int32 bias")?;
    let forward = Window::of(layer, [wanted[1], wanted[2]], [height, width], [1, 1])?;
    let [y, x] = [Phases::of(forward.slides[0], rows), Phases::of(forward.slides[1], columns)];

    let by_phase = [y.stride, x.stride, filters, y.taps, x.taps, depth];
    let shape = [batch, y.blocks, y.stride, x.blocks, x.stride, filters];
    shape::check(&by_phase, weights.element)?;
    shape::check(&shape, input.element)?;
    layer.afford(shape::count(&by_phase))?;
    let padded = weights.extend_to(
        &[filters, y.taps * y.stride, x.taps * x.stride, depth],
        layer.code.int(weights.element, weighted.zeros[1]),
    )?;
    let split = padded.reshape(&[filters, y.taps, y.stride, x.taps, x.stride, depth]);
    let weights = split.reverse(&[1, 3]).transpose(&[2, 4, 0, 1, 3, 5]);

    let image = input.pad(&[[0, 0], y.margins, x.margins, [0, 0]], weighted.padding(input))?;
    let image =
        image.by(vec![counter(0), counter(1) + counter(6), counter(3) + counter(7), counter(8)]);
    let terms = y.taps * x.taps * depth;
    let sums = weighted.sum(&shape, (3, terms), image, weights.by(counters([2, 4, 5, 6, 7, 8])));
    let whole = [batch, y.blocks * y.stride, x.blocks * x.stride, filters];
    let whole = weighted.finish(&sums, &[filters]).reshape(&whole);
    Ok(whole.slice(&[Span::of(0, batch), y.kept, x.kept, Span::of(0, filters)]))
}
