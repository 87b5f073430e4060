//! RESIZE_NEAREST_NEIGHBOR and RESIZE_BILINEAR.
//!
//! The shrinker can tell which rows a resize reads only if integer arithmetic gives their indices.

use anyhow::{Result, ensure};

use crate::element::Element::*;
use crate::layer::Layer;
use crate::mlir::{Operand, Scalar, Tensor};
use crate::shape;

/// How the rows, or the columns, of the result lie over those of the input.
#[derive(Clone, Copy)]
struct Axis {
    from: i64,
    to: i64,
    aligns_corners: bool,
    /// Whether a pixel lies at the middle of its cell, not at its start.
    is_centred: bool,
}

impl Axis {
    /// The input's pixels for each of the result's, as a fraction.
    fn ratio(self) -> (i64, i64) {
        if self.aligns_corners && self.to > 1 {
            (self.from - 1, self.to - 1)
        } else {
            (self.from, self.to)
        }
    }

    fn float_ratio(self) -> f32 {
        self.ratio().0 as f32 / self.ratio().1 as f32
    }

    /// The index that `in_floats` gives, as TFLite Micro finds it. `exactly` is the same formula
    /// in integers, and is corrected where floats round otherwise. If that is often, a table serves.
    fn index<'a>(
        self,
        at: Scalar<'a>,
        exactly: impl Fn(Scalar<'a>) -> Scalar<'a>,
        in_floats: impl Fn(f32) -> f32,
    ) -> Scalar<'a> {
        const MOST_CORRECTIONS: usize = 8;
        let exactly = |at| exactly(at).clamp(0, self.from - 1);
        let right = |at: i64| (in_floats(at as f32) as i64).clamp(0, self.from - 1);
        if let Some(known) = at.known() {
            return right(known).like(at);
        }
        let differs = |&own: &i64| exactly(own.like(at)).known() != Some(right(own));
        let odd: Vec<_> = (0..self.to).filter(differs).collect();
        if odd.len() > MOST_CORRECTIONS {
            return at.code.table(I32, (0..self.to).map(right)).at(&[at]);
        }
        odd.into_iter().fold(exactly(at), |index, own| right(own).like(at).when(at.eq(own), index))
    }

    fn half(self) -> f32 {
        if self.is_centred { 0.5 } else { 0.0 }
    }

    fn nearest(self, at: Scalar<'_>) -> Scalar<'_> {
        let (above, below) = self.ratio();
        let offset = i64::from(self.is_centred) * above + i64::from(self.aligns_corners) * below;
        let whole = if self.aligns_corners { f32::round } else { f32::floor };
        let in_floats = |at: f32| whole((at + self.half()) * self.float_ratio());
        self.index(at, |at| (at * (2 * above) + offset) / (2 * below), in_floats)
    }

    /// The two pixels around a place, and the weight of the second, in 1,024ths.
    fn between_in_integers(self, at: Scalar<'_>) -> ([Scalar<'_>; 2], Scalar<'_>) {
        let (above, below) = self.ratio();
        let step = (1024 * above + below / 2) / below;
        let place = at.to(I32) * step + if self.is_centred { step / 2 - 512 } else { 0 };
        // The step is rounded, so the place can drift past the last pixel.
        let first = (place / 1024).clamp(0, self.from - 1);
        ([first, ((place + 1023) / 1024).clamp(0, self.from - 1)], place - first * 1024)
    }

    fn between_in_floats<'a>(self, at: Scalar<'a>) -> ([Scalar<'a>; 2], Scalar<'a>) {
        let ((above, below), half, step) = (self.ratio(), self.half(), self.float_ratio());
        let offset = if self.is_centred { above - below } else { 0 };
        let pixel = |bias: i64, whole: fn(f32) -> f32| {
            let exactly = |at: Scalar<'a>| (at * (2 * above) + (offset + bias)) / (2 * below);
            self.index(at, exactly, |at| whole((at + half) * step - half))
        };
        let first = pixel(0, f32::floor);
        let place = (at.to(F32) + half) * step - half;
        ([first, pixel(2 * below - 1, f32::ceil)], place - first.to(F32))
    }
}

/// `options` are the places of the two flags.
fn axes(layer: &Layer, options: [u16; 2]) -> Result<(Vec<i64>, [Axis; 2])> {
    /// So that the product of two sizes fits an index of 32 bits.
    const LARGEST: i64 = 1 << 28;
    let input = layer.input(0)?;
    let ([batch, rows, columns, depth], sizes) = (input.sizes()?, layer.ints_of(1, 2)?);
    let shape = vec![batch, sizes[0], sizes[1], depth];
    shape::check(&shape, input.element)?;
    let (aligns_corners, is_centred) = (layer.flag(options[0])?, layer.flag(options[1])?);
    let axes = [(rows, sizes[0]), (columns, sizes[1])];
    let fits = |&(from, to): &(i64, i64)| to > 0 && from.max(to) < 1 << 20 && from * to < LARGEST;
    ensure!(axes.iter().all(fits), "it cannot resize to {}", shape::text(&sizes));
    layer.afford(sizes[0] + sizes[1])?;
    Ok((shape, axes.map(|(from, to)| Axis { from, to, aligns_corners, is_centred })))
}

pub fn nearest<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (input, (shape, [y, x])) = (layer.input(0)?, axes(layer, [0, 1])?);
    Ok(layer
        .code
        .generate(&shape, |at| input.at(&[at[0], y.nearest(at[1]), x.nearest(at[2]), at[3]])))
}

pub fn bilinear<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let (input, (shape, [y, x])) = (layer.input(0)?, axes(layer, [2, 3])?);
    ensure!(!(y.aligns_corners && y.is_centred), "it cannot both align corners and centre pixels");
    let is_exact = matches!(input.element, I8 | I16);
    let between = if is_exact { Axis::between_in_integers } else { Axis::between_in_floats };
    Ok(layer.code.generate(&shape, |at| {
        let ((rows, down), (columns, right)) = (between(y, at[1]), between(x, at[2]));
        let sum = match input.element {
            I8 => I32,
            I16 => I64,
            _ => F32,
        };
        let one = if is_exact { 1024 } else { 1 };
        let [down, right] = [down, right].map(|far| [-far.to(sum) + one, far.to(sum)]);
        let terms = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| {
            let pixel = input.at(&[at[0], rows[i], columns[j], at[3]]).to(sum);
            (if input.element == U8 { pixel + 128 } else { pixel }) * down[i] * right[j]
        });
        let total = terms[0] + terms[1] + terms[2] + terms[3];
        match input.element {
            F32 => total,
            U8 => ((total + 0.5).to(I32) - 128).to(U8),
            element => ((total + (1 << 19).like(total).when(total.gt(0), -(1 << 19))) / (1 << 20))
                .to(element),
        }
    }))
}
