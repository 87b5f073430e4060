//! Writes addresses into instructions, as Arm's and RISC-V's ELF supplements define it.

use anyhow::{Context, Result, bail, ensure};
use object::elf;

/// A run of bits of a value in an instruction: its first bit there, its first bit in the value, and
/// its length. A Thumb instruction's second halfword counts as the upper one.
type Field = (u32, u32, u32);

const WORD: &[Field] = &[(0, 0, 32)];
const THUMB_MOVE: &[Field] = &[(16, 0, 8), (28, 8, 3), (10, 11, 1), (0, 12, 4)];
const THUMB_JUMP8: &[Field] = &[(0, 1, 8)];
const THUMB_JUMP11: &[Field] = &[(0, 1, 11)];
const THUMB_JUMP19: &[Field] = &[(16, 1, 11), (0, 12, 6), (29, 18, 1), (27, 19, 1), (10, 20, 1)];
const THUMB_JUMP24: &[Field] = &[(16, 1, 11), (0, 12, 10), (27, 22, 1), (29, 23, 1), (10, 24, 1)];
const RISCV_I: &[Field] = &[(20, 0, 12)];
const RISCV_S: &[Field] = &[(7, 0, 5), (25, 5, 7)];
const RISCV_U: &[Field] = &[(12, 12, 20)];
const RISCV_B: &[Field] = &[(8, 1, 4), (25, 5, 6), (7, 11, 1), (31, 12, 1)];
const RISCV_J: &[Field] = &[(21, 1, 10), (20, 11, 1), (12, 12, 8), (31, 20, 1)];
const RISCV_CB: &[Field] = &[(3, 1, 2), (10, 3, 2), (2, 5, 1), (5, 6, 2), (12, 8, 1)];
const RISCV_CJ: &[Field] =
    &[(3, 1, 3), (11, 4, 1), (2, 5, 1), (7, 6, 1), (6, 7, 1), (9, 8, 2), (8, 10, 1), (12, 11, 1)];

fn mask(length: u32) -> u32 {
    u32::MAX >> (32 - length)
}

/// Extends the sign of a value that has as many bits as `fields` hold.
fn signed(value: u32, fields: &[Field]) -> u32 {
    let spare = fields.iter().map(|(_, from, length)| 32 - from - length).min().unwrap_or(0);
    ((value << spare).cast_signed() >> spare).cast_unsigned()
}

/// The four bytes at a relocation's place. Those of a shorter instruction's neighbour stay.
struct Place<'a>(&'a mut [u8; 4]);

impl<'a> Place<'a> {
    fn at(bytes: &'a mut [u8], offset: usize) -> Result<Self> {
        let word = bytes.get_mut(offset..).and_then(<[u8]>::first_chunk_mut);
        word.map(Self).context("a relocation lies outside its section")
    }

    fn get(&self, fields: &[Field]) -> u32 {
        let word = u32::from_le_bytes(*self.0);
        let parts = fields.iter().map(|&(at, from, length)| (word >> at & mask(length)) << from);
        signed(parts.sum(), fields)
    }

    fn set(&mut self, fields: &[Field], value: u32) {
        let word = fields.iter().fold(u32::from_le_bytes(*self.0), |word, &(at, from, length)| {
            word & !(mask(length) << at) | (value >> from & mask(length)) << at
        });
        *self.0 = word.to_le_bytes();
    }

    fn branch(&mut self, fields: &[Field], distance: u32) -> Result<()> {
        ensure!(signed(distance, fields) == distance, "a branch cannot reach its target");
        self.set(fields, distance);
        Ok(())
    }
}

/// Bits 22 and 23 of a Thumb call are stored inverted if it goes forward.
fn flip_forward(distance: u32) -> u32 {
    if distance >> 24 & 1 == 0 { distance ^ (3 << 22) } else { distance }
}

/// `bytes` start at the address `place`. The addend is what they hold.
pub fn arm(kind: u32, bytes: &mut [u8], place: u32, symbol: u32) -> Result<()> {
    let mut word = Place::at(bytes, 0)?;
    let sum = |addend: u32| symbol.wrapping_add(addend);
    let distance = |addend: u32| sum(addend).wrapping_sub(place);
    let short = match kind {
        elf::R_ARM_THM_PC9 => THUMB_JUMP8,
        elf::R_ARM_THM_PC11 => THUMB_JUMP11,
        _ => THUMB_JUMP19,
    };
    match kind {
        elf::R_ARM_NONE | elf::R_ARM_V4BX => {}
        elf::R_ARM_ABS32 | elf::R_ARM_TARGET1 => word.set(WORD, sum(word.get(WORD))),
        elf::R_ARM_REL32 => word.set(WORD, distance(word.get(WORD))),
        elf::R_ARM_THM_MOVW_ABS_NC => word.set(THUMB_MOVE, sum(word.get(THUMB_MOVE))),
        elf::R_ARM_THM_MOVT_ABS => word.set(THUMB_MOVE, sum(word.get(THUMB_MOVE)) >> 16),
        elf::R_ARM_THM_PC22 | elf::R_ARM_THM_JUMP24 => {
            let distance = distance(flip_forward(word.get(THUMB_JUMP24)));
            word.branch(THUMB_JUMP24, flip_forward(distance))?;
        }
        elf::R_ARM_THM_PC9 | elf::R_ARM_THM_PC11 | elf::R_ARM_THM_JUMP19 => {
            word.branch(short, distance(word.get(short)))?;
        }
        _ => bail!("Arm's relocation {kind} is not supported"),
    }
    Ok(())
}

/// `bytes` start at the address `place`. For the low part of a distance, `value` is that distance.
pub fn riscv(kind: u32, bytes: &mut [u8], place: u32, value: u32) -> Result<()> {
    let mut word = Place::at(bytes, 0)?;
    let distance = value.wrapping_sub(place);
    // The low part is signed, so the high part rounds.
    let high = |value: u32| value.wrapping_add(0x800);
    match kind {
        // Nothing is relaxed, so the padding that the assembler left stays.
        elf::R_RISCV_NONE | elf::R_RISCV_RELAX | elf::R_RISCV_ALIGN | elf::R_RISCV_TPREL_ADD => {}
        elf::R_RISCV_32 => word.set(WORD, value),
        elf::R_RISCV_32_PCREL => word.set(WORD, distance),
        elf::R_RISCV_ADD32 => word.set(WORD, word.get(WORD).wrapping_add(value)),
        elf::R_RISCV_SUB32 => word.set(WORD, word.get(WORD).wrapping_sub(value)),
        elf::R_RISCV_HI20 | elf::R_RISCV_TPREL_HI20 => word.set(RISCV_U, high(value)),
        elf::R_RISCV_PCREL_HI20 => word.set(RISCV_U, high(distance)),
        elf::R_RISCV_LO12_I | elf::R_RISCV_PCREL_LO12_I | elf::R_RISCV_TPREL_LO12_I => {
            word.set(RISCV_I, value);
        }
        elf::R_RISCV_LO12_S | elf::R_RISCV_PCREL_LO12_S | elf::R_RISCV_TPREL_LO12_S => {
            word.set(RISCV_S, value);
        }
        elf::R_RISCV_CALL | elf::R_RISCV_CALL_PLT => {
            word.set(RISCV_U, high(distance));
            Place::at(bytes, 4)?.set(RISCV_I, distance);
        }
        elf::R_RISCV_BRANCH => word.branch(RISCV_B, distance)?,
        elf::R_RISCV_JAL => word.branch(RISCV_J, distance)?,
        elf::R_RISCV_RVC_BRANCH => word.branch(RISCV_CB, distance)?,
        elf::R_RISCV_RVC_JUMP => word.branch(RISCV_CJ, distance)?,
        _ => bail!("RISC-V's relocation {kind} is not supported"),
    }
    Ok(())
}
