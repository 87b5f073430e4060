//! The arithmetic that takes a sum back to 8 or 16 bits, and how it is found among operations.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Channel, Width, is_within};

/// One operation on an integer, whose other operands are constants. Each list of those has one
/// number for each channel.
#[derive(Clone, Debug)]
pub enum Operation {
    /// `arith.addi`, or `subi` of the opposite.
    Add(Vec<i64>),
    /// `arith.muli`.
    Multiply(Vec<i64>),
    /// `arith.shli`.
    ShiftLeft(Vec<i64>),
    /// `arith.shrsi`.
    ShiftRight(Vec<i64>),
    /// `tosa.apply_scale`, with its multipliers and shifts, and whether it rounds twice.
    Scale(Vec<i64>, Vec<i64>, bool),
    /// `arith.maxsi`.
    AtLeast(Vec<i64>),
    /// `arith.minsi`.
    AtMost(Vec<i64>),
    /// `arith.extsi` or `trunci`, to this many bits.
    Cast(u32),
}

/// The factor `multiplier / 2^(31 + shift)`. In a layer, the multiplier is at least 2^30 and the
/// shift is from 1 to 31.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scale {
    pub multiplier: i32,
    pub shift: i32,
}

/// How the product with a [`Scale`] is rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rounding {
    /// To the nearest, with ties upward.
    Once,
    /// So after the division by 2^31, and then after the shift with ties away from zero.
    Twice,
    /// Twice, with all ties upward. It stands for `Twice` if each negative result is clamped away.
    TwiceUpward,
}

impl Scale {
    /// Exact for every multiple of four.
    pub const QUARTER: Self = Self { multiplier: 1 << 30, shift: 1 };

    fn new(multiplier: i64, shift: i64) -> Option<Self> {
        let multiplier = i32::try_from(multiplier).ok().filter(|&own| own >= 0)?;
        (1..=62).contains(&shift).then_some(Self { multiplier, shift: shift as i32 - 31 })
    }

    pub fn apply(self, value: i64, rounding: Rounding) -> i64 {
        let nudge = match rounding {
            _ if self.shift <= 0 => 0,
            Rounding::Once => 0,
            Rounding::Twice if value < 0 => -(1 << 30),
            _ => 1 << 30,
        };
        let product = i128::from(value) * i128::from(self.multiplier);
        ((product + (1 << (30 + self.shift)) + nudge) >> (31 + self.shift)) as i64
    }

    /// The same in the form that kernels take, if it has one for such values.
    fn normalised(self, rounding: Rounding, values: &RangeInclusive<i64>) -> Option<Self> {
        let spare = self.multiplier.checked_ilog2().map(|highest| 30 - highest as i32)?;
        let scale = Self { multiplier: self.multiplier << spare, shift: self.shift + spare };
        // After a shift of one, adding the zero point could still overflow.
        let is_small = is_within(values, &(-(1 << 30)..=1 << 30));
        let fits = (if is_small { 1 } else { 2 }..=31).contains(&scale.shift);
        (fits && (spare == 0 || rounding == Rounding::Once)).then_some(scale)
    }
}

/// What follows the product with each channel's [`Scale`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rescale {
    pub rounding: Rounding,
    pub zero_point: i32,
    pub least: i32,
    pub most: i32,
    pub width: Width,
}

/// The one value of a list.
fn uniform(values: &[i64]) -> Option<i64> {
    values.iter().all(|value| *value == values[0]).then(|| values[0])
}

/// Takes the leading operations that multiply by a scale for each channel, in integers of `bits`.
fn take_scales(rest: &mut &[Operation], bits: u32) -> Option<(Vec<Scale>, Rounding)> {
    let all = |multipliers: &[i64], shifts: &[i64]| -> Option<Vec<Scale>> {
        multipliers.iter().zip(shifts).map(|(&own, &shift)| Scale::new(own, shift)).collect()
    };
    match *rest {
        [Operation::Scale(multipliers, shifts, twice), tail @ ..] => {
            *rest = tail;
            Some((all(multipliers, shifts)?, if *twice { Rounding::Twice } else { Rounding::Once }))
        }
        [
            Operation::Multiply(by),
            Operation::Add(half),
            Operation::ShiftRight(shifts),
            tail @ ..,
        ] => {
            let scales = all(by, shifts)?;
            let rounds = half.iter().zip(shifts).all(|(&half, shift)| half == 1 << (shift - 1));
            *rest = tail;
            (bits == 64 && rounds).then_some((scales, Rounding::Once))
        }
        _ => None,
    }
}

impl Rescale {
    /// Reads all of `operations` as a rescale of a sum of `bits`, and gives each channel its scale.
    /// `sums` bounds a channel's sum.
    pub fn read(
        mut operations: &[Operation],
        bits: u32,
        channels: &mut [Channel],
        sums: impl Fn(&Channel) -> RangeInclusive<i64>,
    ) -> Option<Self> {
        let mut left = vec![0; channels.len()];
        if let [Operation::ShiftLeft(shifts), tail @ ..] = operations {
            shifts.iter().all(|shift| (0..31).contains(shift)).then_some(())?;
            (left, operations) = (shifts.clone(), tail);
        }
        let (scales, rounding) = take_scales(&mut operations, bits)?;
        let rescale = Self::read_clamp(operations, rounding)?;
        for ((channel, scale), left) in channels.iter_mut().zip(scales).zip(left) {
            let range = sums(channel);
            if let Some(scale) = scale.normalised(rounding, &range).filter(|_| left == 0) {
                channel.scale = scale;
                continue;
            }
            // A channel that training has killed often has a scale of zero, or a vast one.
            let shifted =
                range.start().checked_mul(1 << left)?..=range.end().checked_mul(1 << left)?;
            let outputs = rescale.outputs(scale, &shifted)?;
            (outputs.start() == outputs.end() && !channel.weights.is_empty()).then_some(())?;
            channel.weights.fill(0);
            channel.bias = 4 * (*outputs.start() as i32 - rescale.zero_point);
            channel.scale = Scale::QUARTER;
        }
        Some(rescale)
    }

    fn read_clamp(mut operations: &[Operation], mut rounding: Rounding) -> Option<Self> {
        // A scale of less than a half keeps a sum of 32 bits within them.
        if let [Operation::Cast(32), tail @ ..] = operations {
            operations = tail;
        }
        let mut zero_point = 0;
        if let [Operation::Add(values), tail @ ..] = operations {
            (zero_point, operations) = (uniform(values)?, tail);
        }
        let (mut least, mut most, mut width) = (i64::MIN, i64::MAX, Width::I32);
        for operation in operations {
            match operation {
                Operation::AtLeast(values) => least = least.max(uniform(values)?),
                Operation::AtMost(values) => most = most.min(uniform(values)?),
                Operation::Cast(bits) => width = Width::of(*bits)?,
                _ => return None,
            }
            let is_cast = matches!(operation, Operation::Cast(_));
            (least <= most && (!is_cast || is_within(&(least..=most), &width.range())))
                .then_some(())?;
        }
        if rounding == Rounding::Twice && least >= zero_point {
            rounding = Rounding::TwiceUpward;
        }
        let (least, most) = (least as i32, most as i32);
        (width != Width::I32 && Width::I8.range().contains(&zero_point)).then_some(Self {
            rounding,
            zero_point: zero_point as i32,
            least,
            most,
            width,
        })
    }

    /// The least and the greatest output for these sums, unless something may wrap around.
    pub fn outputs(&self, scale: Scale, sums: &RangeInclusive<i64>) -> Option<RangeInclusive<i64>> {
        let scaled = |sum: i64| scale.apply(sum, self.rounding) + i64::from(self.zero_point);
        is_within(sums, &Width::I32.range()).then_some(())?;
        let (low, high) = (scaled(*sums.start()), scaled(*sums.end()));
        let clamp = |value: i64| value.clamp(self.least.into(), self.most.into());
        is_within(&(low..=high), &Width::I32.range()).then(|| clamp(low)..=clamp(high))
    }
}

/// One input of an addition, at the common scale: `((input + offset) << left) * scale`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub offset: i32,
    pub left: u32,
    pub scale: Option<(Scale, Rounding)>,
}

impl Term {
    /// No term is further from zero, so that the sum of two cannot overflow.
    pub const LIMIT: i64 = 1 << 30;

    /// Reads all of `operations` as a term.
    pub fn read(operations: &[Operation], input: Width) -> Option<Self> {
        let [Operation::Cast(32), operations @ ..] = operations else { return None };
        let mut term = Self { offset: 0, left: 0, scale: None };
        for operation in operations {
            term.scale.is_none().then_some(())?;
            match operation {
                Operation::Add(values) if term.left == 0 && term.offset == 0 => {
                    term.offset = uniform(values).filter(|own| own.abs() <= 128)? as i32;
                }
                Operation::ShiftLeft(shifts) => {
                    term.left += u32::from(u8::try_from(uniform(shifts)?).ok()?)
                }
                Operation::Scale(..) => {
                    let (scales, rounding) = take_scales(&mut std::slice::from_ref(operation), 32)?;
                    // A power of two that loses no bit is only another shift.
                    match u32::try_from(term.left as i32 - 1 - scales[0].shift) {
                        Ok(left) if scales[0].multiplier == 1 << 30 => term.left = left,
                        _ => {
                            term.scale = Some((scales[0].normalised(rounding, &(0..=0))?, rounding))
                        }
                    }
                }
                _ => return None,
            }
            let furthest = input.range().end() + 1 + i64::from(term.offset.abs());
            (term.left < 31 && furthest << term.left <= Self::LIMIT).then_some(())?;
        }
        Some(term)
    }
}
