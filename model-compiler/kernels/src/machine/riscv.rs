//! RV32 with the M extension. No access is unaligned.

use super::{Combine, Encoding, Machine, Place, Registers, Scaling, doubled};
use crate::code::{Code, Control, Home, Pointer, Register, Roles, Text, emit};
use crate::layer::{Rescale, Rounding, Width};

pub struct RiscV;

/// For constants, and for products.
const SPARE: Register = "t0";
const TEMPORARY: [Register; 10] = ["a4", "a5", "a6", "a7", "t1", "t2", "t3", "t4", "t5", "t6"];
const SAVED: [Register; 13] =
    ["s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "ra"];

impl Control for RiscV {
    fn cost(&self, instruction: &str, _: &str) -> (u64, u64) {
        let is_compressed = ["add ", "mv "].iter().any(|name| instruction.starts_with(name));
        (if is_compressed { 2 } else { 4 }, 1 + u64::from(instruction.starts_with(['l', 'b'])))
    }

    fn set(&self, code: &mut Code, register: Register, value: i64) {
        let high = (value + 0x800) >> 12;
        if high == 0 {
            return emit!(code, "addi {register}, zero, {value}");
        }
        emit!(code, "lui {register}, {}", high & 0xF_FFFF);
        self.add(code, register, value - (high << 12));
    }

    fn add(&self, code: &mut Code, register: Register, value: i64) {
        match value {
            0 => {}
            -2048..2048 => emit!(code, "addi {register}, {register}, {value}"),
            _ => {
                self.set(code, SPARE, value);
                emit!(code, "add {register}, {register}, {SPARE}");
            }
        }
    }

    fn load_slot(&self, code: &mut Code, register: Register, slot: i64) {
        emit!(code, "lw {register}, {slot}(sp)");
    }

    fn store_slot(&self, code: &mut Code, register: Register, slot: i64) {
        emit!(code, "sw {register}, {slot}(sp)");
    }

    fn loop_back(
        &self,
        code: &mut Code,
        counter: Register,
        slot: Option<i64>,
        label: usize,
        _: u64,
    ) {
        self.add(code, counter, -1);
        if let Some(slot) = slot {
            self.store_slot(code, counter, slot);
        }
        emit!(code, "bnez {counter}, {label}b");
    }

    fn frame(&self, code: &mut Code, body: Text) -> u64 {
        let is_used = |own: &Register| {
            body.lines.iter().any(|line| line.split([' ', ',']).any(|word| word == *own))
        };
        let saved: Vec<_> =
            SAVED.into_iter().filter(is_used).zip((code.slots..).step_by(4)).collect();
        let bytes = (code.slots as u64 + 4 * saved.len() as u64).next_multiple_of(16);
        emit!(code, "addi sp, sp, -{bytes}");
        saved.iter().for_each(|&(register, slot)| self.store_slot(code, register, slot));
        code.append(body, 1);
        saved.iter().for_each(|&(register, slot)| self.load_slot(code, register, slot));
        emit!(code, "addi sp, sp, {bytes}");
        code.emit("ret");
        bytes
    }
}

impl RiscV {
    fn access(code: &mut Code, verb: &str, register: Register, place: Place) {
        let (base, offset) = code.address(place.pointer, place.offset, -2048..=2047, 1);
        let size = ["b", "h", "w"][place.width.bytes().ilog2() as usize];
        emit!(code, "{verb}{size} {register}, {offset}({base})");
    }

    /// Sets `value` to `bound` unless the condition `keeps` holds between them.
    fn limit(code: &mut Code, value: Register, keeps: &str, bound: Register) {
        emit!(code, "b{keeps} {value}, {bound}, 1f");
        emit!(code, "mv {value}, {bound}");
        code.label(1);
    }
}

impl Machine for RiscV {
    fn control(&self) -> &'static dyn Control {
        &Self
    }

    fn allot(&self, sums: usize, has_other: bool) -> Option<Registers> {
        let mut homes = ["a0", "a1", "a2", "a3"].map(Home::Register).to_vec();
        let mut counters = vec!["ra"];
        if !has_other {
            homes.pop();
            counters.insert(0, "a3");
        }
        let all = [&TEMPORARY[..], &SAVED[..12]].concat();
        let (sums, values) = all.split_at_checked(sums).filter(|(_, values)| values.len() >= 2)?;
        let values = values[..values.len().min(8)].to_vec();
        Some(Registers {
            roles: Roles { homes, counters, scratch: values[0] },
            sums: sums.to_vec(),
            values,
        })
    }

    fn encoding(&self) -> Encoding {
        [doubled, |scale| scale.shift - 1]
    }

    fn load(&self, code: &mut Code, to: Register, from: Place) {
        Self::access(code, "l", to, from);
    }

    fn store(&self, code: &mut Code, from: Register, to: Place) {
        Self::access(code, "s", from, to);
    }

    fn copy(&self, code: &mut Code, to: Register, from: Register) {
        emit!(code, "mv {to}, {from}");
    }

    fn combine(&self, code: &mut Code, how: Combine, sum: Register, value: Register) {
        match how {
            Combine::Add => emit!(code, "add {sum}, {sum}, {value}"),
            Combine::Subtract => emit!(code, "sub {sum}, {sum}, {value}"),
            Combine::Max => Self::limit(code, sum, "ge", value),
        }
    }

    fn multiply_add(
        &self,
        code: &mut Code,
        sum: Register,
        [a, b]: [Register; 2],
        _: Option<Register>,
    ) {
        emit!(code, "mul {SPARE}, {a}, {b}");
        self.combine(code, Combine::Add, sum, SPARE);
    }

    fn offset_and_shift(&self, code: &mut Code, values: &[Register], offset: i32, left: u32) {
        for value in values {
            self.add(code, value, offset.into());
            emit!(code, "slli {value}, {value}, {left}");
        }
    }

    fn scale(&self, code: &mut Code, values: &[Register], scaling: Scaling, free: &[Register]) {
        let field = |offset, width| Place { pointer: Pointer::Table, offset, width, lanes: 1 };
        let (constant, high) = (free[0], free[1]);
        self.load(code, constant, field(scaling.multiplier, Width::I32));
        for value in values {
            emit!(code, "mulh {high}, {value}, {constant}");
            if scaling.rounding != Rounding::Once {
                emit!(code, "mul {SPARE}, {value}, {constant}");
                emit!(code, "srli {SPARE}, {SPARE}, 31");
                self.combine(code, Combine::Add, value, SPARE);
            }
            self.combine(code, Combine::Add, value, high);
        }
        self.load(code, constant, field(scaling.shift, Width::I8));
        for value in values {
            if scaling.rounding == Rounding::Twice {
                emit!(code, "srai {SPARE}, {value}, 31");
                self.combine(code, Combine::Add, value, SPARE);
            }
            // The last bit of the shift waits for the half that rounds.
            emit!(code, "sra {value}, {value}, {constant}");
            self.add(code, value, i64::from(2 * scaling.zero_point + 1));
            emit!(code, "srai {value}, {value}, 1");
        }
    }

    fn clamp(&self, code: &mut Code, values: &[Register], rescale: Rescale, free: &[Register]) {
        for (bound, keeps) in [(rescale.least, "ge"), (rescale.most, "le")] {
            self.set(code, free[0], bound.into());
            values.iter().for_each(|value| Self::limit(code, value, keeps, free[0]));
        }
    }
}
