//! The last steps of most operators: a fused activation, and for integers a zero point.

use anyhow::{Result, bail};

use crate::element::{Element, Quantization};
use crate::layer::Layer;
use crate::mlir::Scalar;

/// The least and the greatest real result, where there is one.
#[derive(Clone, Copy, Default)]
pub struct Activation(pub Option<f32>, pub Option<f32>);

impl Activation {
    pub const NONE: Self = Self(None, None);
    pub const RELU: Self = Self(Some(0.0), None);
    pub const RELU_1: Self = Self(Some(-1.0), Some(1.0));
    pub const RELU_6: Self = Self(Some(0.0), Some(6.0));

    /// The one that the option `field` names.
    pub fn of(layer: &Layer, field: u16) -> Result<Self> {
        Ok(match layer.byte(field)? {
            0 => Self::NONE,
            1 => Self::RELU,
            2 => Self::RELU_1,
            3 => Self::RELU_6,
            4 => bail!("a fused TANH is not supported, as the interpreters leave it out"),
            5 => bail!("a fused SIGN_BIT is not supported, as the interpreters leave it out"),
            other => bail!("there is no fused activation {other}"),
        })
    }

    /// Clamps a number that is not quantised.
    pub fn apply(self, x: Scalar<'_>) -> Scalar<'_> {
        let x = self.0.map_or(x, |least| x.max(least as i64));
        self.1.map_or(x, |most| x.min(most as i64))
    }
}

/// A quantised result.
#[derive(Clone, Copy)]
pub struct Output {
    pub element: Element,
    pub zero: i64,
    pub least: i64,
    pub most: i64,
}

impl Output {
    pub fn new(element: Element, quantization: Quantization, activation: Activation) -> Self {
        let Quantization { scale, zero } = quantization;
        let (least, most) = element.range();
        let level =
            |real: f32| (zero + i64::from((real / scale).round() as i32)).clamp(least, most);
        let (least, most) = (activation.0.map_or(least, level), activation.1.map_or(most, level));
        Self { element, zero, least, most }
    }

    /// That of `layer`.
    pub fn of(layer: &Layer, element: Element, activation: Activation) -> Result<Self> {
        Ok(Self::new(element, layer.quantized::<0>()?.1, activation))
    }

    /// The element for an `I32` that has the result's scale.
    pub fn store(self, x: Scalar<'_>) -> Scalar<'_> {
        (x + self.zero).clamp(self.least, self.most).to(self.element)
    }

    /// Whether the activation can change an element.
    pub fn clamps(self) -> bool {
        (self.least, self.most) != self.element.range()
    }
}

/// An element as an `I32`, less its zero point.
pub fn centred(x: Scalar<'_>, quantization: Quantization) -> Scalar<'_> {
    x.to(Element::I32) - quantization.zero
}
