//! What a layer computes, wherever its operands may come to lie.

mod prune;
mod rescale;
mod understand;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

pub use prune::{Link, prune};
pub use rescale::{Operation, Rescale, Rounding, Scale, Term};
pub use understand::{Found, FoundLoop, Reduction, understand};

/// A signed integer type, as its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Width {
    I8 = 1,
    I16 = 2,
    I32 = 4,
}

impl Width {
    pub fn of(bits: u32) -> Option<Self> {
        [Self::I8, Self::I16, Self::I32].into_iter().find(|width| width.bits() == bits)
    }

    pub fn bytes(self) -> i64 {
        self as i64
    }

    pub fn bits(self) -> u32 {
        8 * self as u32
    }

    pub fn range(self) -> RangeInclusive<i64> {
        -(1 << (self.bits() - 1))..=(1 << (self.bits() - 1)) - 1
    }
}

/// One loop of a layer, and how far a trip moves through its channels and their weights.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Loop {
    pub trips: i64,
    pub reduces: bool,
    pub channel: i64,
    pub tap: i64,
}

/// How the inputs of one output are combined.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Work {
    /// The sum of each input times its weight.
    Products,
    Sum,
    Max,
    /// The sum or the difference of one element from each of two inputs.
    Add {
        terms: [Term; 2],
        subtracts: bool,
    },
}

/// What becomes of the combined inputs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Finish {
    /// They are added to the 32 bits that the output holds.
    Accumulate,
    Rescale(Rescale),
    /// They are stored as they are.
    Keep,
}

/// The outputs that share their weights. A layer without weights has one channel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Channel {
    /// By tap.
    pub weights: Vec<i8>,
    /// What the result starts from. It takes in the input's zero point.
    pub bias: i32,
    pub scale: Scale,
}

impl Channel {
    /// The sum of its weights.
    pub fn total(&self) -> i64 {
        self.weights.iter().map(|&weight| i64::from(weight)).sum()
    }

    /// The least and the greatest sum, without wrapping, if each input is within `inputs`.
    pub fn sums(&self, inputs: &RangeInclusive<i64>) -> RangeInclusive<i64> {
        let up: i64 = self.weights.iter().map(|&weight| i64::from(weight.max(0))).sum();
        let down: i64 = self.weights.iter().map(|&weight| i64::from(weight.min(0))).sum();
        let (bias, low, high) = (i64::from(self.bias), inputs.start(), inputs.end());
        bias + up * low + down * high..=bias + up * high + down * low
    }
}

/// An integer layer that every kernel can compute exactly. Sums wrap around at 32 bits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    pub(crate) loops: Vec<Loop>,
    pub(crate) input: Width,
    /// It is in the biases already.
    pub(crate) input_zero: i32,
    pub(crate) work: Work,
    pub(crate) channels: Vec<Channel>,
    pub(crate) finish: Finish,
}

impl Layer {
    /// The form in which the IR carries it from one stage to another.
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_extend(self, Vec::new()).expect("a layer is plain data")
    }

    /// The reverse of [`Self::encode`].
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok()
    }

    /// The trips of each loop.
    pub fn trips(&self) -> Vec<i64> {
        self.loops.iter().map(|own| own.trips).collect()
    }

    /// If the layer adds to its output: what that must hold before, for each channel.
    pub fn start(&self) -> Option<Vec<i32>> {
        let biases = self.channels.iter().map(|channel| channel.bias);
        (self.finish == Finish::Accumulate).then(|| biases.collect())
    }

    pub(crate) fn output(&self) -> Width {
        match self.finish {
            Finish::Accumulate => Width::I32,
            Finish::Rescale(rescale) => rescale.width,
            Finish::Keep => self.input,
        }
    }

    pub(crate) fn has_one_scale(&self) -> bool {
        self.channels.iter().all(|channel| channel.scale == self.channels[0].scale)
    }

    /// Numbers the channels and the taps in row-major order of their loops.
    fn number(loops: &mut [Loop]) {
        let (mut channels, mut taps) = (1, 1);
        for own in loops.iter_mut().rev() {
            for (stride, count) in [(&mut own.channel, &mut channels), (&mut own.tap, &mut taps)] {
                if *stride != 0 {
                    *stride = *count;
                    *count *= own.trips;
                }
            }
        }
    }
}

/// Whether all of `inner` lies in `outer`.
pub fn is_within(inner: &RangeInclusive<i64>, outer: &RangeInclusive<i64>) -> bool {
    outer.contains(inner.start()) && outer.contains(inner.end())
}
