//! MAX_POOL_2D, AVERAGE_POOL_2D and L2_POOL_2D.

use anyhow::Result;

use super::fused::{Activation, Output};
use super::reduce::least;
use super::window::{Slide, Window};
use crate::element::Element::*;
use crate::layer::{Layer, tested};
use crate::mlir::{Scalar, Tensor, counter, counters};

const TAPS: [u16; 2] = [4, 3];
const ACTIVATION: u16 = 5;

struct Pool<'l, 'a> {
    input: &'l Tensor<'a>,
    window: Window,
    activation: Activation,
    /// Absent for floats.
    output: Option<Output>,
}

impl<'l, 'a> Pool<'l, 'a> {
    fn of(layer: &'l Layer<'a>) -> Result<Self> {
        let input = layer.input(0)?;
        let [_, rows, columns, _] = input.sizes()?;
        let taps = [layer.int(TAPS[0])?, layer.int(TAPS[1])?];
        let window = Window::of(layer, [rows, columns], taps, [1, 1])?;
        let activation = Activation::of(layer, ACTIVATION)?;
        let (from, to) = (input.quantization, layer.output()?.quantization);
        let is_alike = (from.scale - to.scale).abs() <= 1e-6 && from.zero == to.zero;
        tested(input.element == F32 || is_alike, "an output of another scale than its input")?;
        let output = (input.element != F32).then(|| Output::new(input.element, to, activation));
        Ok(Self { input, window, activation, output: output.map(|own| Output { zero: 0, ..own }) })
    }

    /// `filler` must leave the result as it is.
    fn gather(
        &self,
        filler: Scalar<'a>,
        start: Scalar<'a>,
        step: impl FnOnce(Scalar<'a>, Scalar<'a>) -> Scalar<'a>,
    ) -> Result<Tensor<'a>> {
        let Self { input, window, .. } = *self;
        let image = window.read(input, filler, 4, counter(3))?;
        let taps = input.code.empty(input.element, &window.slides.map(|slide| slide.taps));
        let start = start.fill(&window.shape(input.shape[0], &input.shape[3..]));
        Ok(input.code.fold(&start, 2, &[image, taps.by(counters(4..6))], |all, x| step(all, x[0])))
    }

    /// Applies `body` to each sum, and to how many elements of the input went into it.
    fn divide(
        &self,
        sums: &Tensor<'a>,
        body: impl FnOnce(Scalar<'a>, Scalar<'a>) -> Scalar<'a>,
    ) -> Tensor<'a> {
        let code = sums.code;
        let covered = |axis: usize| {
            let Slide { input, taps, stride, margins, .. } = self.window.slides[axis];
            if margins == [0, 0] {
                return code.int(I32, taps);
            }
            let first = counter(1 + axis).value(code).to(I32) * stride - margins[0];
            (first + taps).min(input) - first.max(0)
        };
        code.compute(&sums.shape, &[sums.by(counters(0..4))], |x| {
            body(x[0], covered(0) * covered(1))
        })
    }
}

pub fn max<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let pool = Pool::of(layer)?;
    let least = least(pool.input);
    let greatest = pool.gather(least, least, Scalar::max)?;
    Ok(match pool.output {
        Some(output) if output.clamps() => greatest.map(|x| x.clamp(output.least, output.most)),
        None if pool.activation.0.is_some() => greatest.map(|x| pool.activation.apply(x)),
        _ => greatest,
    })
}

pub fn average<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (pool, code) = (Pool::of(layer)?, layer.code);
    let element = pool.input.element;
    let start = code.int(if element == F32 { F32 } else { I32 }, 0);
    let sums = pool.gather(code.int(element, 0), start, |sum, x| sum + x.to(sum.element))?;
    Ok(pool.divide(&sums, |sum, count| match pool.output {
        None => pool.activation.apply(sum / count.to(F32)),
        // Halves round away from zero, which for these is at -128.
        Some(output) if element == U8 => {
            output.store((sum + count * 128 + count / 2) / count - 128)
        }
        Some(output) => output.store((sum + (count / 2).when(sum.gt(0), -(count / 2))) / count),
    }))
}

pub fn l2<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (pool, zero) = (Pool::of(layer)?, layer.code.int(F32, 0));
    let sums = pool.gather(zero, zero, |sum, x| sum + x * x)?;
    Ok(pool.divide(&sums, |sum, count| {
        pool.activation.apply((sum / count.to(F32)).apply("math.sqrt", &[]))
    }))
}
