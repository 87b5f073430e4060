//! Armv6-M. Most instructions reach only the eight low registers, but an addition reaches all. So
//! sums lie in the high ones. No access is unaligned.

use super::{Combine, Encoding, Machine, Place, Registers, Scaling};
use crate::code::{Code, Control, Home, Pointer, Register, Roles, Text, emit};
use crate::layer::{Rescale, Rounding, Width};

pub struct Thumb1;

/// For constants, and for products.
const SPARE: Register = "r7";
const HIGH: [Register; 5] = ["r8", "r9", "r10", "r11", "r12"];

impl Control for Thumb1 {
    fn cost(&self, instruction: &str, _: &str) -> (u64, u64) {
        let is_slow = ["ldr", "str", "b"].iter().any(|name| instruction.starts_with(name));
        (if instruction.starts_with("bl ") { 4 } else { 2 }, 1 + u64::from(is_slow))
    }

    fn set(&self, code: &mut Code, register: Register, value: i64) {
        let size = value.abs();
        if size < 256 {
            emit!(code, "movs {register}, #{size}");
        } else {
            let shift = size.trailing_zeros().max(8).min(size.ilog2() - 7);
            let shift = if size & ((1 << shift) - 1) < 256 { shift } else { 8 };
            self.set(code, register, size >> shift);
            emit!(code, "lsls {register}, {register}, #{shift}");
            self.add(code, register, size & ((1 << shift) - 1));
        }
        if value < 0 {
            emit!(code, "rsbs {register}, {register}, #0");
        }
    }

    fn add(&self, code: &mut Code, register: Register, value: i64) {
        let name = if value < 0 { "subs" } else { "adds" };
        if value.abs() > 3 * 255 {
            self.set(code, SPARE, value.abs());
            return emit!(code, "{name} {register}, {register}, {SPARE}");
        }
        for done in (0..value.abs()).step_by(255) {
            emit!(code, "{name} {register}, #{}", (value.abs() - done).min(255));
        }
    }

    fn load_slot(&self, code: &mut Code, register: Register, slot: i64) {
        emit!(code, "ldr {register}, [sp, #{slot}]");
    }

    fn store_slot(&self, code: &mut Code, register: Register, slot: i64) {
        emit!(code, "str {register}, [sp, #{slot}]");
    }

    fn loop_back(
        &self,
        code: &mut Code,
        counter: Register,
        slot: Option<i64>,
        label: usize,
        bytes: u64,
    ) {
        emit!(code, "subs {counter}, #1");
        if let Some(slot) = slot {
            self.store_slot(code, counter, slot);
        }
        if bytes < 240 {
            return emit!(code, "bne {label}b");
        }
        code.emit("beq 1f");
        emit!(code, "{} {label}b", if bytes < 2000 { "b" } else { "bl" });
        code.label(1);
    }

    fn frame(&self, code: &mut Code, body: Text) -> u64 {
        let slots = code.slots;
        code.emit("push {r4-r7, lr}");
        (4..8).for_each(|low| emit!(code, "mov r{low}, r{}", low + 4));
        code.emit("push {r4-r7}");
        emit!(code, "sub sp, #{slots}");
        if let Some(&Home::Slot(slot)) = code.roles.homes.get(Pointer::Other as usize) {
            self.store_slot(code, "r3", slot);
        }
        code.append(body, 1);
        emit!(code, "add sp, #{slots}");
        code.emit("pop {r4-r7}");
        (4..8).for_each(|low| emit!(code, "mov r{}, r{low}", low + 4));
        code.emit("pop {r4-r7, pc}");
        36 + slots as u64
    }
}

impl Thumb1 {
    /// The memory operand of a place, and the letter of its size.
    fn address(code: &mut Code, place: Place) -> (String, &'static str) {
        let unit = place.width.bytes();
        let (base, offset) = code.address(place.pointer, place.offset, 0..=31 * unit, unit);
        (format!("[{base}, #{offset}]"), ["b", "h", ""][unit.ilog2() as usize])
    }

    fn load_field(code: &mut Code, to: Register, offset: i64, width: Width) {
        let (at, size) =
            Self::address(code, Place { pointer: Pointer::Table, offset, width, lanes: 1 });
        emit!(code, "ldr{size} {to}, {at}");
    }

    /// Sets `value` to `bound` unless the condition `keeps` holds between them.
    fn limit(code: &mut Code, value: Register, keeps: &str, bound: Register) {
        emit!(code, "cmp {value}, {bound}");
        emit!(code, "b{keeps} 1f");
        emit!(code, "mov {value}, {bound}");
        code.label(1);
    }
}

impl Machine for Thumb1 {
    fn control(&self) -> &'static dyn Control {
        &Self
    }

    fn allot(&self, sums: usize, has_other: bool) -> Option<Registers> {
        let mut homes = ["r0", "r1", "r2"].map(Home::Register).to_vec();
        homes.extend(has_other.then_some(Home::Slot(4)));
        let roles = Roles { homes, counters: Vec::new(), scratch: "r3" };
        Some(Registers {
            roles,
            sums: HIGH.get(..sums)?.to_vec(),
            values: vec!["r3", "r4", "r5", "r6"],
        })
    }

    fn encoding(&self) -> Encoding {
        [|scale| scale.multiplier, |scale| scale.shift]
    }

    fn load(&self, code: &mut Code, to: Register, from: Place) {
        let low = if HIGH.contains(&to) { SPARE } else { to };
        let (at, size) = Self::address(code, from);
        emit!(code, "ldr{size} {low}, {at}");
        if from.width != Width::I32 {
            emit!(code, "sxt{size} {low}, {low}");
        }
        if low != to {
            self.copy(code, to, low);
        }
    }

    fn store(&self, code: &mut Code, from: Register, to: Place) {
        let (at, size) = Self::address(code, to);
        self.copy(code, SPARE, from);
        emit!(code, "str{size} {SPARE}, {at}");
    }

    fn copy(&self, code: &mut Code, to: Register, from: Register) {
        emit!(code, "mov {to}, {from}");
    }

    fn combine(&self, code: &mut Code, how: Combine, sum: Register, value: Register) {
        match how {
            Combine::Add => emit!(code, "add {sum}, {value}"),
            Combine::Subtract => {
                self.copy(code, SPARE, value);
                emit!(code, "rsbs {SPARE}, {SPARE}, #0");
                emit!(code, "add {sum}, {SPARE}");
            }
            Combine::Max => Self::limit(code, sum, "ge", value),
        }
    }

    fn multiply_add(
        &self,
        code: &mut Code,
        sum: Register,
        [a, b]: [Register; 2],
        spent: Option<Register>,
    ) {
        let product = spent.unwrap_or(SPARE);
        if spent.is_none() {
            self.copy(code, product, a);
        }
        emit!(code, "muls {product}, {}, {product}", if product == b { a } else { b });
        self.combine(code, Combine::Add, sum, product);
    }

    fn offset_and_shift(&self, code: &mut Code, values: &[Register], offset: i32, left: u32) {
        for value in values {
            self.copy(code, SPARE, value);
            self.add(code, SPARE, offset.into());
            emit!(code, "lsls {SPARE}, {SPARE}, #{left}");
            self.copy(code, value, SPARE);
        }
    }

    /// There is no long multiplication, so the product is put together from four of 16 bits. No
    /// partial sum overflows, as the multiplier is positive.
    fn scale(&self, code: &mut Code, values: &[Register], scaling: Scaling, free: &[Register]) {
        let &[high, low, middle, part] = free else {
            unreachable!("a tile has four such registers")
        };
        for value in values {
            self.copy(code, high, value);
            emit!(code, "uxth {low}, {high}");
            emit!(code, "asrs {high}, {high}, #16");
            Self::load_field(code, middle, scaling.multiplier, Width::I16);
            self.copy(code, part, middle);
            emit!(code, "muls {part}, {low}, {part}");
            emit!(code, "lsrs {part}, {part}, #16");
            emit!(code, "muls {middle}, {high}, {middle}");
            emit!(code, "adds {middle}, {middle}, {part}");
            Self::load_field(code, part, scaling.multiplier + 2, Width::I16);
            emit!(code, "muls {low}, {part}, {low}");
            emit!(code, "muls {high}, {part}, {high}");
            emit!(code, "uxth {part}, {middle}");
            emit!(code, "adds {low}, {low}, {part}");
            emit!(code, "asrs {middle}, {middle}, #16");
            emit!(code, "adds {high}, {high}, {middle}");
            emit!(code, "lsls {high}, {high}, #1");
            // The carry is the last bit that was shifted out, so adding it rounds.
            emit!(code, "lsrs {low}, {low}, #15");
            emit!(
                code,
                "{} {high}, {low}",
                if scaling.rounding == Rounding::Once { "adds" } else { "adcs" }
            );
            if scaling.rounding == Rounding::Twice {
                emit!(code, "asrs {low}, {high}, #31");
                emit!(code, "adds {high}, {high}, {low}");
            }
            Self::load_field(code, part, scaling.shift, Width::I8);
            let zero = scaling.zero_point;
            emit!(code, "movs {low}, #{}", zero.max(!zero));
            emit!(code, "asrs {high}, {part}");
            emit!(code, "{} {high}, {low}", if zero < 0 { "sbcs" } else { "adcs" });
            self.copy(code, value, high);
        }
    }

    fn clamp(&self, code: &mut Code, values: &[Register], rescale: Rescale, free: &[Register]) {
        for (bound, keeps) in [(rescale.least, "ge"), (rescale.most, "le")] {
            self.set(code, free[0], bound.into());
            values.iter().for_each(|value| Self::limit(code, value, keeps, free[0]));
        }
    }
}
