//! How the window of a convolution or a pool slides over an image.

use anyhow::{Result, ensure};

use crate::layer::Layer;
use crate::mlir::{Access, Index, Scalar, Tensor, counter};

/// Every operator with a window has these options first. Widths come before heights.
const PADDING: u16 = 0;
const STRIDES: [u16; 2] = [2, 1];

/// A window's way along the rows or along the columns.
#[derive(Clone, Copy)]
pub struct Slide {
    pub input: i64,
    pub taps: i64,
    pub stride: i64,
    pub dilation: i64,
    /// How many places it stops at.
    pub stops: i64,
    /// How far it reaches past the input, before it and after it.
    pub margins: [i64; 2],
}

#[derive(Clone, Copy)]
pub struct Window {
    /// Along the rows, then along the columns.
    pub slides: [Slide; 2],
    /// Whether there is no room for a padded copy of the image, so that each read must be tested.
    pub is_guarded: bool,
}

impl Window {
    pub fn of(layer: &Layer, image: [i64; 2], taps: [i64; 2], dilation: [i64; 2]) -> Result<Self> {
        let padding = layer.byte(PADDING)?;
        ensure!(padding < 2, "there is no padding of kind {padding}");
        let slide = |axis: usize| {
            let (input, taps, dilation) = (image[axis], taps[axis], dilation[axis]);
            let stride = layer.int(STRIDES[axis])?;
            ensure!(taps > 0 && stride > 0 && dilation > 0, "a size of its window is not positive");
            let reach = (taps - 1) * dilation + 1;
            let is_same = padding == 0;
            let stops = (input + stride - if is_same { 1 } else { reach }) / stride;
            ensure!(stops > 0, "its window is larger than its input");
            let excess = ((stops - 1) * stride + reach - input).max(0);
            let margins = [excess / 2, excess - excess / 2];
            Ok(Slide { input, taps, stride, dilation, stops, margins })
        };
        let slides = [slide(0)?, slide(1)?];
        let input = layer.input(0)?;
        let [rows, columns] = slides.map(|own| own.input + own.margins[0] + own.margins[1]);
        let has_margins = slides.iter().any(|own| own.margins != [0, 0]);
        let is_guarded = has_margins
            && layer.model.room.get().is_some_and(|room| {
                let each = input.element.bytes(input.count()) as i64 / (image[0] * image[1]);
                each.saturating_mul(rows).saturating_mul(columns) > room as i64
            });
        Ok(Self { slides, is_guarded })
    }

    fn margins(self) -> [[i64; 2]; 4] {
        [[0, 0], self.slides[0].margins, self.slides[1].margins, [0, 0]]
    }

    pub fn pad<'a>(self, image: &Tensor<'a>, filler: Scalar<'a>) -> Result<Tensor<'a>> {
        image.pad(&self.margins(), filler)
    }

    /// Reads the image, with `filler` around it. Loops 0 to 2 are the batch, row and column of the
    /// result, and the loops `taps` and `taps + 1` run over the window.
    pub fn read<'a>(
        self,
        image: &Tensor<'a>,
        filler: Scalar<'a>,
        taps: usize,
        channel: Index,
    ) -> Result<Access<'a>> {
        let along = |axis: usize| {
            let Slide { stride, dilation, .. } = self.slides[axis];
            counter(1 + axis) * stride + counter(taps + axis) * dilation
        };
        let indices = vec![counter(0), along(0), along(1), channel];
        if self.is_guarded {
            return Ok(Access {
                margins: Some((self.margins().to_vec(), filler)),
                ..image.by(indices)
            });
        }
        Ok(self.pad(image, filler)?.by(indices))
    }

    /// The shape of the result.
    pub fn shape(self, batch: i64, channels: &[i64]) -> Vec<i64> {
        [&[batch, self.slides[0].stops, self.slides[1].stops], channels].concat()
    }
}
