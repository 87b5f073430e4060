//! TFLite Micro's fixed-point arithmetic, which decides the last bit of every quantised result.
//!
//! A number with `k` *integer bits* is an `I32` that stands for itself divided by `2^(31 - k)`. A
//! product has the integer bits of both its factors.

use anyhow::{Result, ensure};

use crate::element::Element::{F64, I8, I32, I64};
use crate::mlir::{Operand, Scalar};

/// The nearest to 1 with no integer bits.
const ONE: i64 = i32::MAX as i64;

/// A real factor, as `significand * 2^(exponent - 31)`.
#[derive(Clone, Copy, PartialEq)]
pub struct Multiplier {
    pub significand: i64,
    pub exponent: i64,
}

impl Multiplier {
    pub fn of(real: f64) -> Result<Self> {
        ensure!(real >= 0.0 && real.is_finite(), "a scale is missing, negative or not a number");
        let mut exponent = (real.to_bits() >> 52) as i64 - 1022;
        let fraction = f64::from_bits(real.to_bits() & ((1 << 52) - 1) | 1022 << 52);
        let mut significand = (fraction * (1i64 << 31) as f64).round() as i64;
        if significand == 1 << 31 {
            (significand, exponent) = (significand / 2, exponent + 1);
        }
        ensure!(exponent <= 31, "its scales are too far apart: their ratio is {real:e}");
        Ok(if exponent < -31 {
            Self { significand: 0, exponent: 0 }
        } else {
            Self { significand, exponent }
        })
    }

    /// The product of the scales `above` over that of those `below`. TFLite Micro works it out in
    /// doubles, and many of LiteRT's kernels in floats.
    pub fn ratio(above: &[f32], below: &[f32], in_floats: bool) -> Result<Self> {
        let floats = [above, below].map(|scales| scales.iter().product::<f32>());
        let doubles =
            [above, below].map(|scales| scales.iter().copied().map(f64::from).product::<f64>());
        Self::of(if in_floats { (floats[0] / floats[1]).into() } else { doubles[0] / doubles[1] })
    }

    pub fn left_shift(self) -> i64 {
        self.exponent.max(0)
    }

    /// The shift that [`Scalar::scale`] takes.
    pub fn right_shift(self) -> i64 {
        31 - self.exponent.min(0)
    }

    /// The significand in 15 bits.
    pub fn short_significand(self) -> i64 {
        ((self.significand + (1 << 15)) >> 16).min(i16::MAX.into())
    }

    /// Multiplies an `I32`.
    pub fn times(self, x: Scalar<'_>) -> Scalar<'_> {
        let shift = x.code.int(I8, self.right_shift());
        (x << self.left_shift()).scale(self.significand.like(x), shift)
    }
}

/// Multiplies by a [`Multiplier`] whose parts are known only at run time.
pub fn scale_by<'a>(x: Scalar<'a>, significand: Scalar<'a>, exponent: Scalar<'a>) -> Scalar<'a> {
    let significand = significand.when(exponent.ge(-31), 0);
    (x << exponent.clamp(0, 31)).scale(significand, (-exponent.clamp(-31, 0) + 31).to(I8))
}

/// The product of two fixed-point numbers.
pub fn product<'a>(x: Scalar<'a>, y: impl Operand<'a>) -> Scalar<'a> {
    ((x.to(I64) * y.like(x).to(I64) + (1 << 30)) >> 31).to(I32)
}

/// Divides by `2^bits`, and rounds halves away from zero.
pub fn round_off(x: Scalar<'_>, bits: i64) -> Scalar<'_> {
    let mask = (1 << bits) - 1;
    let threshold = x.lt(0).to(x.element) + (mask >> 1);
    (x >> bits) + (x & mask).gt(threshold).to(x.element)
}

/// Multiplies by `2^bits`, and saturates.
pub fn raise<'a>(x: Scalar<'a>, bits: impl Operand<'a>) -> Scalar<'a> {
    (x.to(I64) << bits.like(x).to(I64)).saturate(I32)
}

/// The mean of two numbers whose sum is not negative.
fn mean(x: Scalar<'_>, y: i64) -> Scalar<'_> {
    ((x.to(I64) + (y + 1)) >> 1).to(I32)
}

/// `e^x` with no integer bits, for `x <= 0` with up to 5.
pub fn exp(x: Scalar<'_>, integer_bits: i64) -> Scalar<'_> {
    const EXP_OF_MINUS_AN_EIGHTH: i64 = 1_895_147_668;
    const A_THIRD: i64 = 715_827_883;
    /// `e^-1/4`, `e^-1/2`, `e^-1` and so on.
    const FACTORS: [i64; 7] =
        [1_672_461_947, 1_302_514_674, 790_015_084, 290_630_308, 39_332_535, 720_401, 242];

    // A series about -1/8 gives the part that lies within a quarter, and factors give the rest.
    let quarter = 1 << (29 - integer_bits);
    let part = (x & (quarter - 1)) - quarter;
    let t = raise(part, integer_bits) + (1 << 28);
    let square = product(t, t);
    let higher = round_off(product(square, square), 2) + product(square, t);
    let series = t + round_off(product(higher, A_THIRD) + square, 1);
    let mut result = product(series, EXP_OF_MINUS_AN_EIGHTH) + EXP_OF_MINUS_AN_EIGHTH;
    for (bit, &factor) in FACTORS.iter().enumerate().take(integer_bits as usize + 2) {
        let is_clear = ((part - x) & (quarter << bit)).eq(0);
        result = result.when(is_clear, product(result, factor));
    }
    result.when(x.lt(0), ONE)
}

/// `2 / (1 + x)` with 2 integer bits, for `x` from 0 to 1, by three steps of Newton's method.
fn two_over_one_plus(x: Scalar<'_>) -> Scalar<'_> {
    let half = mean(x, ONE);
    // 48/17 - 32/17 * half
    let guess = product(half, -1_010_580_540) + 1_515_870_810;
    // The correction is small, so its shift cannot overflow.
    (0..3).fold(guess, |y, _| y + (product(y, -product(half, y) + (1 << 29)) << 2))
}

fn one_over_one_plus(x: Scalar<'_>) -> Scalar<'_> {
    let twice = two_over_one_plus(x);
    (twice << 1).when(twice.lt(1 << 30), ONE)
}

/// `1 / x` with no integer bits, once a positive `x` is shifted to lie between 1 and 2.
pub fn reciprocal(x: Scalar<'_>) -> Scalar<'_> {
    one_over_one_plus((x << (x | 1).leading_zeros()) & ONE)
}

/// With no integer bits, of `x` with 4.
pub fn logistic(x: Scalar<'_>) -> Scalar<'_> {
    let of_size = one_over_one_plus(exp(-x.abs(), 4));
    of_size.when(x.gt(0), (-of_size + ONE).when(x.lt(0), 1 << 30))
}

/// With no integer bits, of `x` with 4.
pub fn tanh(x: Scalar<'_>) -> Scalar<'_> {
    let of_size = raise(two_over_one_plus(exp(-x.abs(), 5)) - (1 << 29), 2);
    of_size.when(x.gt(0), (-of_size).when(x.lt(0), 0))
}

/// The significand and exponent of `1 / sqrt(x)`, for an integer `x`.
pub fn inverse_root(x: Scalar<'_>) -> (Scalar<'_>, Scalar<'_>) {
    // Pairs of bits are shifted until 27 or 28 lie below the highest.
    let positive = x.max(2);
    let pairs = ((positive.leading_zeros() - 1) >> 1) - 1;
    let scaled = (positive << (pairs.max(0) * 2)).when(pairs.ge(0), positive >> 2);
    let half = round_off(scaled >> 1, 1);
    // Newton's method, with 3 integer bits.
    let root = (0..5).fold((1 << 28).like(x), |y, _| {
        let cube = raise(product(product(y, y), y), 6);
        raise(product(y, 3 << 27) - product(half, cube), 3)
    });
    let (root, exponent) = (product(root, ROOT_OF_A_HALF), pairs - 11);
    ((root << exponent.max(0)).when(x.gt(1), ONE), exponent.min(0).when(x.gt(1), 0))
}

const ROOT_OF_A_HALF: i64 = 1_518_500_250;

/// The logarithm, with 5 integer bits, of `x >= 1` with 12.
pub fn log(x: Scalar<'_>) -> Scalar<'_> {
    const LOG_OF_TWO: i64 = 1_488_522_236;
    const FOURTH_ROOT_OF_A_HALF: i64 = 1_805_811_301;
    // Powers of two have 6 integer bits here.
    const QUARTER: i64 = 1 << 23;

    // x is r times a power of the root of 2. Two ways of splitting it are tried.
    let spare = (x | 1).leading_zeros().max(1) - 1;
    let other_spare = (product(x, ROOT_OF_A_HALF) | 1).leading_zeros().max(1) - 1;
    let r = raise(product(raise(x, spare), ROOT_OF_A_HALF), 1).min(raise(x, other_spare));
    let power = (raise(-spare + 11, 25) + QUARTER).max(raise(-other_spare + 12, 25) - QUARTER);

    // A ratio of polynomials gives the logarithm of r.
    let p = mean(r, FOURTH_ROOT_OF_A_HALF);
    let q = (r - FOURTH_ROOT_OF_A_HALF) * 2;
    let square = product(q, q);
    let above = product(q, r) + product(product(q, square), 117_049_297);
    let below =
        product(p, q + 1_057_819_769 + product(square, 127_690_142)) + product(q, 638_450_708);
    raise(product(power, LOG_OF_TWO) + product(round_off(above, 6), one_over_one_plus(below)), 1)
}

/// The nearest integer to a float, with halves away from zero, but within `least..=most`. What is
/// not a number gives `least`.
pub fn round_within(x: Scalar<'_>, least: i64, most: i64) -> Scalar<'_> {
    // Adding a half itself would carry the float just below a half up to 1.
    let nearly_half = if x.element == F64 { 0.5f64.next_down() } else { 0.5f32.next_down().into() };
    let [up, down] = [nearly_half, -nearly_half].map(|half| x.code.float(x.element, half));
    let x = x.when(x.gt(least), least).min(most);
    (x + up.when(x.ge(0), down)).to(I32)
}
