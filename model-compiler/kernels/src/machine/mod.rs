//! How each kind of processor spells the few operations that tiles are made of.

mod helium;
mod riscv;
mod thumb1;
mod thumb2;

pub use helium::Helium;
pub use riscv::RiscV;
pub use thumb2::Thumb2;

use crate::code::{Code, Control, Pointer, Register, Roles};
use crate::layer::{Rescale, Rounding, Scale, Width, Work};

/// The processors that run the same kernels. Each of Arm's also runs those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    /// Armv6-M, and the baseline of Armv8-M.
    Thumb1,
    /// Armv7-M.
    Thumb2,
    /// Armv7E-M, and Armv8-M with the DSP extension.
    Dsp,
    /// Armv8.1-M with the vector extension.
    Helium,
    /// RV32 with the M extension.
    RiscV,
}

impl Family {
    /// The kernels for a target's own processor, by LLVM's name. If the user has named another,
    /// they are those that both can run, since the target may have turned units off.
    pub fn of(target: &str, other: &str) -> Option<Self> {
        let own = Self::named(target)?;
        if other.is_empty() || own == Self::RiscV {
            Some(own)
        } else {
            Some(own.min(Self::named(other)?))
        }
    }

    fn named(cpu: &str) -> Option<Self> {
        Some(match cpu {
            "cortex-m0" | "cortex-m0plus" | "cortex-m1" | "cortex-m23" => Self::Thumb1,
            "cortex-m3" => Self::Thumb2,
            "cortex-m4" | "cortex-m7" | "cortex-m33" | "cortex-m35p" => Self::Dsp,
            "cortex-m52" | "cortex-m55" | "cortex-m85" => Self::Helium,
            "generic-rv32" => Self::RiscV,
            _ => return None,
        })
    }

    /// The ways in which it can hold one value, or several side by side, for this work.
    pub(crate) fn machines(self, work: Work, input: Width) -> Vec<&'static dyn Machine> {
        match (self, work, input) {
            (Self::Thumb1, ..) => vec![&thumb1::Thumb1],
            (Self::Thumb2, ..) => vec![&Thumb2::Plain],
            (Self::Dsp, Work::Max, Width::I8) => vec![&Thumb2::Dsp, &Thumb2::Bytes],
            (Self::Dsp, ..) => vec![&Thumb2::Dsp],
            (Self::Helium, Work::Max, Width::I8) => vec![&Thumb2::Dsp, &Helium(Width::I8)],
            (Self::Helium, Work::Max, _) => vec![&Thumb2::Dsp, &Helium(Width::I16)],
            (Self::Helium, ..) => vec![&Thumb2::Dsp, &Helium(Width::I32)],
            (Self::RiscV, ..) => vec![&RiscV],
        }
    }
}

/// The registers of a tile.
pub struct Registers {
    pub roles: Roles,
    /// One for each result.
    pub sums: Vec<Register>,
    /// For inputs and weights, and then for the work of rescaling.
    pub values: Vec<Register>,
}

/// Memory for a register: one element for each lane that is in use.
#[derive(Clone, Copy)]
pub struct Place {
    pub pointer: Pointer,
    pub offset: i64,
    pub width: Width,
    pub lanes: i64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Combine {
    Add,
    Subtract,
    Max,
}

/// A product with the scale at two offsets of the table, and then an addition.
#[derive(Clone, Copy)]
pub struct Scaling {
    pub multiplier: i64,
    pub shift: i64,
    pub rounding: Rounding,
    pub zero_point: i32,
}

/// What the table holds for a scale: its multiplier as a word, and its shift as a byte.
pub type Encoding = [fn(Scale) -> i32; 2];

/// Twice a multiplier does not fit in 32 bits. This is that less 2^32, so the high word of its
/// product with a sum lacks only the sum itself.
fn doubled(scale: Scale) -> i32 {
    scale.multiplier.wrapping_shl(1)
}

/// Arithmetic on registers. `free` lists those that an operation may overwrite.
pub trait Machine {
    fn control(&self) -> &'static dyn Control;

    /// The values in one register.
    fn lanes(&self) -> i64 {
        1
    }

    /// Readies loads and stores of fewer lanes than a register has, or fails.
    fn use_lanes(&self, _code: &mut Code, _lanes: i64) -> Option<()> {
        None
    }

    /// `None` if so many sums leave too few registers.
    fn allot(&self, sums: usize, has_other: bool) -> Option<Registers>;
    fn encoding(&self) -> Encoding;

    fn load(&self, code: &mut Code, to: Register, from: Place);
    fn store(&self, code: &mut Code, from: Register, to: Place);
    fn copy(&self, code: &mut Code, to: Register, from: Register);
    fn combine(&self, code: &mut Code, how: Combine, sum: Register, value: Register);
    /// `spent` is one of the factors, if it is not needed again.
    fn multiply_add(
        &self,
        code: &mut Code,
        sum: Register,
        factors: [Register; 2],
        spent: Option<Register>,
    );
    /// `(value + offset) << left`, for each of `values`.
    fn offset_and_shift(&self, code: &mut Code, values: &[Register], offset: i32, left: u32);
    fn scale(&self, code: &mut Code, values: &[Register], scaling: Scaling, free: &[Register]);
    /// Only the low bits of each value are right afterwards, as many as are stored.
    fn clamp(&self, code: &mut Code, values: &[Register], rescale: Rescale, free: &[Register]);
}

impl Rescale {
    /// Its two bounds, where they are not those of its type.
    fn narrower(&self) -> [Option<i64>; 2] {
        let range = self.width.range();
        [(self.least, range.start()), (self.most, range.end())]
            .map(|(own, widest)| Some(own.into()).filter(|own| own != widest))
    }
}
