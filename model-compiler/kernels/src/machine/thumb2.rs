//! Armv7-M, with or without the DSP extension.

use super::{Combine, Encoding, Machine, Place, Registers, Scaling, doubled};
use crate::code::{Code, Control, Home, Pointer, Register, Roles, Text, emit};
use crate::layer::{Rescale, Rounding, Width};

#[derive(Clone, Copy, PartialEq)]
pub enum Thumb2 {
    Plain,
    Dsp,
    /// Four bytes in each register, for their maxima alone.
    Bytes,
}

impl Control for Thumb2 {
    /// The cycles are a Cortex-M4's. A vector instruction of a Cortex-M55 takes two, but may share
    /// one of them with the next if that uses another unit.
    fn cost(&self, instruction: &str, before: &str) -> (u64, u64) {
        let unit = |text: &str| {
            ["vl", "vs", "vml", "vmu", "v"].iter().position(|unit| text.starts_with(unit))
        };
        let cycles = match instruction.split(' ').next().unwrap_or_default() {
            "ldrd" | "bne" => 3,
            "ldm" | "push" | "pop" => instruction.matches(',').count() as u64 + 1,
            "mla" => 2,
            "smull" => 4,
            name if name.starts_with("ldr") && !before.starts_with("ldr") => 2,
            name if name.starts_with('v') && unit(name) == unit(before) => 2,
            _ => 1,
        };
        (4, cycles)
    }

    fn set(&self, code: &mut Code, register: Register, value: i64) {
        match value {
            -256..0 => emit!(code, "mvn {register}, #{}", !value),
            _ => emit!(code, "movw {register}, #{}", value & 0xFFFF),
        }
        if !(-256..1 << 16).contains(&value) {
            emit!(code, "movt {register}, #{}", value >> 16 & 0xFFFF);
        }
    }

    fn add(&self, code: &mut Code, register: Register, value: i64) {
        let name = if value < 0 { "sub" } else { "add" };
        for mask in [0xFFF, 0xFF << 12, 0xFF << 20, 0xF << 28] {
            if value.abs() & mask != 0 {
                emit!(code, "{name} {register}, {register}, #{}", value.abs() & mask);
            }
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
        _: u64,
    ) {
        emit!(code, "subs {counter}, {counter}, #1");
        if let Some(slot) = slot {
            self.store_slot(code, counter, slot);
        }
        emit!(code, "bne {label}b");
    }

    fn frame(&self, code: &mut Code, body: Text) -> u64 {
        const SAVED: &str = "r4, r5, r6, r7, r8, r9, r10, r11";
        let has_vectors = body.lines.iter().any(|line| line.starts_with('v'));
        let slots = code.slots;
        emit!(code, "push {{{SAVED}, lr}}");
        if has_vectors {
            code.emit("vpush {d8-d15}");
        }
        emit!(code, "sub sp, #{slots}");
        // No argument moves to the register of one that comes before it.
        for (argument, home) in code.roles.homes.clone().into_iter().enumerate().rev() {
            match home {
                Home::Slot(slot) => emit!(code, "str r{argument}, [sp, #{slot}]"),
                Home::Register(own) if own != format!("r{argument}") => {
                    emit!(code, "mov {own}, r{argument}")
                }
                Home::Register(_) => {}
            }
        }
        code.append(body, 1);
        emit!(code, "add sp, #{slots}");
        if has_vectors {
            code.emit("vpop {d8-d15}");
        }
        emit!(code, "pop {{{SAVED}, pc}}");
        36 + slots as u64 + if has_vectors { 64 } else { 0 }
    }
}

impl Thumb2 {
    fn access(&self, code: &mut Code, names: [&str; 3], register: Register, place: Place) {
        let (base, offset) = code.address(place.pointer, place.offset, -255..=4095, 1);
        let name = names[(place.width.bytes() * place.lanes).ilog2() as usize];
        emit!(code, "{name} {register}, [{base}, #{offset}]");
    }
}

impl Machine for Thumb2 {
    fn control(&self) -> &'static dyn Control {
        &Self::Plain
    }

    fn lanes(&self) -> i64 {
        if *self == Self::Bytes { 4 } else { 1 }
    }

    fn allot(&self, sums: usize, has_other: bool) -> Option<Registers> {
        let mut homes = ["r0", "r1", "r2", "r3"].map(Home::Register).to_vec();
        homes.truncate(3 + usize::from(has_other));
        let mut rest = vec!["r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "lr"];
        if !has_other && *self != Self::Bytes {
            rest.insert(0, "r3");
        }
        let mut values = rest.split_off(sums.min(rest.len()));
        (values.len() >= 3).then_some(())?;
        let counters = values.split_off(values.len().min(4).max(values.len() - 1));
        Some(Registers { roles: Roles { homes, counters, scratch: values[0] }, sums: rest, values })
    }

    fn encoding(&self) -> Encoding {
        [doubled, |scale| scale.shift]
    }

    fn load(&self, code: &mut Code, to: Register, from: Place) {
        self.access(code, ["ldrsb", "ldrsh", "ldr"], to, from);
    }

    fn store(&self, code: &mut Code, from: Register, to: Place) {
        self.access(code, ["strb", "strh", "str"], from, to);
    }

    fn copy(&self, code: &mut Code, to: Register, from: Register) {
        emit!(code, "mov {to}, {from}");
    }

    fn combine(&self, code: &mut Code, how: Combine, sum: Register, value: Register) {
        match how {
            Combine::Add => emit!(code, "add {sum}, {value}"),
            Combine::Subtract => emit!(code, "sub {sum}, {sum}, {value}"),
            Combine::Max if *self == Self::Bytes => {
                // Only its flags are wanted.
                emit!(code, "ssub8 r3, {sum}, {value}");
                emit!(code, "sel {sum}, {sum}, {value}");
            }
            Combine::Max => {
                emit!(code, "cmp {sum}, {value}");
                code.emit("it lt");
                emit!(code, "movlt {sum}, {value}");
            }
        }
    }

    fn multiply_add(
        &self,
        code: &mut Code,
        sum: Register,
        [a, b]: [Register; 2],
        _: Option<Register>,
    ) {
        let name = if *self == Self::Plain { "mla" } else { "smlabb" };
        emit!(code, "{name} {sum}, {a}, {b}, {sum}");
    }

    fn offset_and_shift(&self, code: &mut Code, values: &[Register], offset: i32, left: u32) {
        let scratch = code.roles.scratch;
        self.set(code, scratch, i64::from(offset) << left);
        for value in values {
            emit!(code, "add {value}, {scratch}, {value}, lsl #{left}");
        }
    }

    fn scale(&self, code: &mut Code, values: &[Register], scaling: Scaling, free: &[Register]) {
        let field = |offset, width| Place { pointer: Pointer::Table, offset, width, lanes: 1 };
        let (multiplier, shift) = (free[0], free[1]);
        let rounds = scaling.rounding != Rounding::Once;
        self.load(code, multiplier, field(scaling.multiplier, Width::I32));
        if *self == Self::Plain {
            for value in values {
                emit!(code, "smull {}, {}, {value}, {multiplier}", free[1], free[2]);
                emit!(code, "add {value}, {}", free[2]);
                if rounds {
                    emit!(code, "add {value}, {value}, {}, lsr #31", free[1]);
                }
            }
        }
        self.load(code, shift, field(scaling.shift, Width::I8));
        for value in values {
            if *self != Self::Plain {
                let name = if rounds { "smmlar" } else { "smmla" };
                emit!(code, "{name} {value}, {value}, {multiplier}, {value}");
            }
            if scaling.rounding == Rounding::Twice {
                emit!(code, "add {value}, {value}, {value}, asr #31");
            }
            // The carry is the last bit that was shifted out, so adding it rounds.
            emit!(code, "asrs {value}, {value}, {shift}");
            match scaling.zero_point {
                zero @ 0.. => emit!(code, "adc {value}, {value}, #{zero}"),
                zero => emit!(code, "sbc {value}, {value}, #{}", !zero),
            }
        }
    }

    fn clamp(&self, code: &mut Code, values: &[Register], rescale: Rescale, free: &[Register]) {
        let bounds = rescale.narrower();
        if bounds.contains(&None) {
            values
                .iter()
                .for_each(|value| emit!(code, "ssat {value}, #{}, {value}", rescale.width.bits()));
        }
        for (bound, beyond) in bounds.into_iter().zip(["lt", "gt"]) {
            let Some(bound) = bound else { continue };
            self.set(code, free[0], bound);
            for value in values {
                emit!(code, "cmp {value}, {}", free[0]);
                emit!(code, "it {beyond}");
                emit!(code, "mov{beyond} {value}, {}", free[0]);
            }
        }
    }
}
