//! How the window of a convolution or a pool slides over an image.

use anyhow::{Result, ensure};

use crate::layer::Layer;
use crate::mlir::{Index, Scalar, Tensor, counter};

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

/// Along the rows, then along the columns.
#[derive(Clone, Copy)]
pub struct Window(pub [Slide; 2]);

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
        Ok(Self([slide(0)?, slide(1)?]))
    }

    pub fn pad<'a>(self, image: &Tensor<'a>, filler: Scalar<'a>) -> Result<Tensor<'a>> {
        image.pad(&[[0, 0], self.0[0].margins, self.0[1].margins, [0, 0]], filler)
    }

    /// Indices into the padded image. Loops 0 to 2 are the batch, row and column of the result,
    /// and the loops `taps` and `taps + 1` run over the window.
    pub fn indices(self, taps: usize, channel: Index) -> Vec<Index> {
        let along = |axis: usize| {
            counter(1 + axis) * self.0[axis].stride + counter(taps + axis) * self.0[axis].dilation
        };
        vec![counter(0), along(0), along(1), channel]
    }

    /// The shape of the result.
    pub fn shape(self, batch: i64, channels: &[i64]) -> Vec<i64> {
        [&[batch, self.0[0].stops, self.0[1].stops], channels].concat()
    }
}
