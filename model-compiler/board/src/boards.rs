//! Which of QEMU's boards runs each target.

use anyhow::{Context, Result};

use crate::llvm::Machine;

/// A family of instruction sets.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Arm,
    RiscV,
}

/// One of QEMU's machines.
#[derive(Clone, Copy)]
pub struct Emulated {
    pub name: &'static str,
    /// Where an Arm processor reads its vector table at reset.
    pub vectors: Option<u32>,
    /// The address and the size of the largest memory, which holds code and data alike.
    pub memory: (u32, u32),
}

const MIB: u32 = 1 << 20;
const AN385: Emulated = arm("mps2-an385", 0, 0x2100_0000, 16 * MIB);
const AN386: Emulated = arm("mps2-an386", 0, 0x2100_0000, 16 * MIB);
const AN500: Emulated = arm("mps2-an500", 0, 0x6000_0000, 16 * MIB);
const AN505: Emulated = arm("mps2-an505", 0x1000_0000, 0x8000_0000, 16 * MIB);
const AN547: Emulated = arm("mps3-an547", 0, 0x6000_0000, 512 * MIB);
const VIRT: Emulated = Emulated { name: "virt", vectors: None, memory: (0x8000_0000, 128 * MIB) };

const fn arm(name: &'static str, vectors: u32, memory: u32, bytes: u32) -> Emulated {
    Emulated { name, vectors: Some(vectors), memory: (memory, bytes) }
}

/// Bits of Arm's configuration and control register.
const TRAP_UNALIGNED: u32 = 1 << 3;
const ENABLE_LOOPS: u32 = 1 << 19;

/// A processor, its board, the bits that start-up sets, and whether it has floats. QEMU has no M23
/// or M85, and its M0 has little memory, so these run on a core that has all of their instructions.
const CORES: [(&str, Emulated, u32, bool); 11] = [
    ("cortex-m0", AN385, TRAP_UNALIGNED, false),
    ("cortex-m0plus", AN385, TRAP_UNALIGNED, false),
    ("cortex-m3", AN385, 0, false),
    ("cortex-m4", AN386, 0, true),
    ("cortex-m7", AN500, 0, true),
    ("cortex-m23", AN505, TRAP_UNALIGNED, false),
    ("cortex-m33", AN505, 0, true),
    ("cortex-m55", AN547, ENABLE_LOOPS, true),
    ("cortex-m85", AN547, ENABLE_LOOPS, true),
    ("rv32", VIRT, 0, false),
    ("rv32f", VIRT, 0, true),
];

/// A target on its board.
pub struct Board {
    pub family: Family,
    pub core: &'static str,
    pub emulated: Emulated,
    /// The bits that start-up sets in Arm's configuration and control register.
    pub control: u32,
    /// Whether start-up enables the floating-point unit.
    pub floats: bool,
    /// Whether floats are passed in that unit's registers.
    hard_abi: bool,
}

impl Board {
    /// The board for the flags `--target` and `--cpu`.
    pub fn find(target: &str, cpu: &str) -> Result<Self> {
        let find = |name: &str| CORES.into_iter().find(|core| core.0 == name);
        let (base, abi) = target.split_once("-soft").unwrap_or((target, "hard"));
        let plain =
            find(base).with_context(|| format!("no emulated board runs the target {target}"))?;
        let (core, emulated, control, has_floats) = find(cpu).unwrap_or(plain);
        Ok(Self {
            family: if emulated.vectors.is_some() { Family::Arm } else { Family::RiscV },
            core,
            emulated,
            control,
            floats: has_floats && !abi.is_empty(),
            hard_abi: plain.3 && abi == "hard",
        })
    }

    /// The least processor of the family, for which the code around the model is generated.
    pub fn machine(&self) -> Machine {
        match self.family {
            Family::Arm => Machine { triple: Some(c"thumbv6m-unknown-none-eabi"), features: c"" },
            Family::RiscV => {
                Machine { triple: Some(c"riscv32-unknown-unknown-elf"), features: c"+m,+c,+zicsr" }
            }
        }
    }

    /// QEMU's program, and the Debian package that has it.
    pub fn emulator(&self) -> (&'static str, &'static str) {
        match self.family {
            Family::Arm => ("qemu-system-arm", "qemu-system-arm"),
            Family::RiscV => ("qemu-system-riscv32", "qemu-system-misc"),
        }
    }

    /// The command that runs GCC for this target.
    pub fn gcc(&self) -> Vec<String> {
        let command = match (self.family, self.hard_abi) {
            (Family::Arm, hard) => {
                // GCC knows the M85 only from 12.3 on. It runs the M55's code.
                let core = self.core.replace("m85", "m55");
                let abi = [(hard, "hard"), (self.floats, "softfp")].into_iter().find(|abi| abi.0);
                let abi = abi.map_or("soft", |abi| abi.1);
                format!("arm-none-eabi-gcc -mthumb -mcpu={core} -mfloat-abi={abi}")
            }
            (Family::RiscV, false) => "riscv64-unknown-elf-gcc -march=rv32imc -mabi=ilp32".into(),
            (Family::RiscV, true) => "riscv64-unknown-elf-gcc -march=rv32imfc -mabi=ilp32f".into(),
        };
        command.split(' ').map(str::to_owned).collect()
    }

    /// The Debian packages of that GCC and of its C library.
    pub fn gcc_packages(&self) -> &'static str {
        match self.family {
            Family::Arm => "gcc-arm-none-eabi libnewlib-arm-none-eabi",
            Family::RiscV => "gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf",
        }
    }
}
