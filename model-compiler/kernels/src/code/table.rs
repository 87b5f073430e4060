//! The constants of a kernel, in the order in which it reads them.
//!
//! A loop's body is written once, but the table holds what each trip reads. So the code records a
//! *recipe* with the same loops, which is then followed through the layer's weights.

use crate::layer::{Layer, Scale, Width};
use crate::nest::Axis;

/// What a field holds. A position is from the start of the current trip of each loop around it.
#[derive(Clone, Copy)]
pub enum Field {
    Constant(i32),
    Weight(Axis),
    Bias(Axis),
    /// The bias for inputs that have had their zero point taken away.
    CentredBias(Axis),
    /// The first weight, plus 256 times the second.
    WeightPair(Axis, Axis),
    /// Likewise of biases.
    BiasPair(Axis, Axis),
    Scale(Axis, fn(Scale) -> i32),
}

pub enum Item {
    Field(Field, Width, Axis),
    Repeat(Axis, Vec<Item>),
}

/// Appends the bytes of `recipe` at the position `base`.
pub fn pack(recipe: &[Item], layer: &Layer, base: Axis, bytes: &mut Vec<u8>) {
    for item in recipe {
        match item {
            Item::Repeat(axis, body) => {
                (0..axis.trips).for_each(|trip| pack(body, layer, base.plus(*axis, trip), bytes));
            }
            Item::Field(field, width, origin) => {
                let base = base.plus(*origin, 1);
                let channel = |at: Axis| &layer.channels[(base.channel + at.channel) as usize];
                let weight =
                    |at: Axis| i32::from(channel(at).weights[(base.tap + at.tap) as usize]);
                let value = match *field {
                    Field::Constant(value) => value,
                    Field::Weight(at) => weight(at),
                    Field::Bias(at) => channel(at).bias,
                    Field::CentredBias(at) => channel(at)
                        .bias
                        .wrapping_add(layer.input_zero.wrapping_mul(channel(at).total() as i32)),
                    Field::WeightPair(low, high) => weight(low) + 256 * weight(high),
                    Field::BiasPair(low, high) => {
                        channel(low).bias.wrapping_add(channel(high).bias << 8)
                    }
                    Field::Scale(at, encode) => encode(channel(at).scale),
                };
                bytes.extend(&value.to_le_bytes()[..width.bytes() as usize]);
            }
        }
    }
}
