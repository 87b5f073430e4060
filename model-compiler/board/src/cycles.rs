//! Estimates the cycles of Thumb code on a Cortex-M4 whose memory has no wait states.
//!
//! A load takes 2 cycles, or 1 after another load. `LDRD` takes 3, and `LDM` or `POP` of N
//! registers 1 + N. A branch that is taken takes 3. Every other instruction takes 1.

/// What a branch takes beyond its one cycle, if it is taken.
pub const TAKEN_BRANCH: u64 = 2;

enum Instruction {
    Load,
    /// Of this many words.
    LoadMany(u32),
    Other,
}

fn narrow(code: u16) -> Instruction {
    match code {
        // From the literal pool; by a register; and by an offset, of a word, a byte or a halfword.
        0x4800..0x5000 | 0x5600..0x6000 => Instruction::Load,
        0x6000..0xA000 if code & 0x0800 != 0 => Instruction::Load,
        0xBC00..0xBE00 => Instruction::LoadMany((code & 0x1FF).count_ones()),
        0xC800..0xD000 => Instruction::LoadMany((code & 0xFF).count_ones()),
        _ => Instruction::Other,
    }
}

fn wide(first: u16, second: u16) -> Instruction {
    let (indexed, writes_back) = (first & 0x0100 != 0, first & 0x0020 != 0);
    let is_float = second & 0x0E00 == 0x0A00;
    match first & 0xFE50 {
        0xF810 | 0xF850 => Instruction::Load,
        0xE810 => Instruction::LoadMany(second.count_ones()),
        // The rest of this group are exclusive loads and table branches.
        0xE850 if indexed || writes_back => Instruction::LoadMany(2),
        0xE850 => Instruction::Load,
        // VLDR, of one word or two.
        0xEC10 | 0xEC50 if is_float && indexed && !writes_back => match second & 0x0100 {
            0 => Instruction::Load,
            _ => Instruction::LoadMany(2),
        },
        // VLDM and VPOP. Without either bit, it is a move between registers.
        0xEC10 | 0xEC50 if is_float && first & 0x0180 != 0 => {
            Instruction::LoadMany((second & 0xFF).into())
        }
        _ => Instruction::Other,
    }
}

/// The cycles of a block of `code`, if its last instruction does not branch.
pub fn of_block(code: &[u8]) -> u64 {
    let mut halves = code.as_chunks().0.iter().copied().map(u16::from_le_bytes);
    let (mut cycles, mut after_load) = (0, false);
    while let Some(first) = halves.next() {
        let instruction = match first {
            ..0xE800 => narrow(first),
            _ => wide(first, halves.next().unwrap_or(0)),
        };
        cycles += match instruction {
            Instruction::Load if !after_load => 2,
            Instruction::LoadMany(words) => 1 + u64::from(words),
            Instruction::Load | Instruction::Other => 1,
        };
        after_load = matches!(instruction, Instruction::Load);
    }
    cycles
}
