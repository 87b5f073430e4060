//! Helium, the vector extension of Armv8.1-M, with one channel in each lane.

use super::{Combine, Encoding, Machine, Place, Registers, Scaling, Thumb2};
use crate::code::{Code, Control, Home, Pointer, Register, Roles, emit};
use crate::layer::{Rescale, Rounding, Width};

/// Vectors whose lanes have this width.
pub struct Helium(pub Width);

/// It belongs to no tile, so each operation may overwrite it.
const SPARE: Register = "q7";

impl Helium {
    /// `verb` is `ldr` or `str`. Offsets reach only 127 elements, so the pointer moves along.
    fn access(&self, code: &mut Code, verb: &str, register: Register, place: Place) {
        let unit = place.width.bytes();
        let (base, offset) =
            code.address(place.pointer, place.offset, -127 * unit..=127 * unit, unit);
        let moves = if offset.abs() > 63 * unit { "!" } else { "" };
        if !moves.is_empty() {
            code.has_moved(place.pointer, offset);
        }
        let is_partial = place.lanes < self.lanes();
        if is_partial {
            code.emit("vpst");
        }
        let (size, then) =
            (["b", "h", "w"][unit.ilog2() as usize], if is_partial { "t" } else { "" });
        let sign = if verb == "ldr" && place.width != self.0 { "s" } else { "" };
        emit!(
            code,
            "v{verb}{size}{then}.{sign}{} {register}, [{base}, #{offset}]{moves}",
            self.0.bits()
        );
    }

    fn spread(code: &mut Code, value: i64) -> Register {
        let scratch = code.roles.scratch;
        code.control.set(code, scratch, value);
        scratch
    }
}

impl Machine for Helium {
    fn control(&self) -> &'static dyn Control {
        &Thumb2::Plain
    }

    fn lanes(&self) -> i64 {
        16 / self.0.bytes()
    }

    fn use_lanes(&self, code: &mut Code, lanes: i64) -> Option<()> {
        let count = Self::spread(code, lanes);
        emit!(code, "vctp.{} {count}", self.0.bits());
        Some(())
    }

    fn allot(&self, sums: usize, has_other: bool) -> Option<Registers> {
        let all = ["q0", "q1", "q2", "q3", "q4", "q5", "q6"];
        let (sums, values) = all.split_at_checked(sums).filter(|(_, values)| values.len() >= 2)?;
        let homes = ["r0", "r1", "r2", "r3"][..3 + usize::from(has_other)]
            .iter()
            .map(|own| Home::Register(own));
        let roles = Roles {
            homes: homes.collect(),
            counters: vec!["r5", "r6", "r7", "r8", "r9"],
            scratch: "r4",
        };
        Some(Registers { roles, sums: sums.to_vec(), values: values.to_vec() })
    }

    fn encoding(&self) -> Encoding {
        [|scale| scale.multiplier, |scale| -scale.shift]
    }

    fn load(&self, code: &mut Code, to: Register, from: Place) {
        self.access(code, "ldr", to, from);
    }

    fn store(&self, code: &mut Code, from: Register, to: Place) {
        self.access(code, "str", from, to);
    }

    fn copy(&self, code: &mut Code, to: Register, from: Register) {
        emit!(code, "vmov {to}, {from}");
    }

    fn combine(&self, code: &mut Code, how: Combine, sum: Register, value: Register) {
        let name = match how {
            Combine::Add => "vadd.i",
            Combine::Subtract => "vsub.i",
            Combine::Max => "vmax.s",
        };
        emit!(code, "{name}{} {sum}, {sum}, {value}", self.0.bits());
    }

    fn multiply_add(
        &self,
        code: &mut Code,
        sum: Register,
        [a, b]: [Register; 2],
        _: Option<Register>,
    ) {
        emit!(code, "vmul.i32 {SPARE}, {a}, {b}");
        self.combine(code, Combine::Add, sum, SPARE);
    }

    fn offset_and_shift(&self, code: &mut Code, values: &[Register], offset: i32, left: u32) {
        if offset != 0 {
            let offset = Self::spread(code, offset.into());
            values.iter().for_each(|value| emit!(code, "vadd.i32 {value}, {value}, {offset}"));
        }
        if left != 0 {
            values.iter().for_each(|value| emit!(code, "vshl.i32 {value}, {value}, #{left}"));
        }
    }

    fn scale(&self, code: &mut Code, values: &[Register], scaling: Scaling, free: &[Register]) {
        let field = |offset, width| Place { pointer: Pointer::Table, offset, width, lanes: 4 };
        self.load(code, free[0], field(scaling.multiplier, Width::I32));
        let name = if scaling.rounding == Rounding::Once { "vqdmulh" } else { "vqrdmulh" };
        values.iter().for_each(|value| emit!(code, "{name}.s32 {value}, {value}, {}", free[0]));
        self.load(code, free[0], field(scaling.shift, Width::I8));
        for value in values {
            if scaling.rounding == Rounding::Twice {
                emit!(code, "vshr.s32 {SPARE}, {value}, #31");
                self.combine(code, Combine::Add, value, SPARE);
            }
            emit!(code, "vrshl.s32 {value}, {value}, {}", free[0]);
        }
        self.offset_and_shift(code, values, scaling.zero_point, 0);
    }

    fn clamp(&self, code: &mut Code, values: &[Register], rescale: Rescale, _: &[Register]) {
        if rescale.narrower() == [None, None] {
            for bits in [32, 16].into_iter().filter(|&bits| bits > rescale.width.bits()) {
                values.iter().for_each(|value| emit!(code, "vqmovnb.s{bits} {value}, {value}"));
            }
            return;
        }
        for (bound, name) in [(rescale.least, "vmax"), (rescale.most, "vmin")] {
            let bound = Self::spread(code, bound.into());
            emit!(code, "vdup.32 {SPARE}, {bound}");
            values.iter().for_each(|value| emit!(code, "{name}.s32 {value}, {value}, {SPARE}"));
        }
    }
}
