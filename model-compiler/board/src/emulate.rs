//! Boots firmware in QEMU, and finds out how it went.

use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use cbm_support::text::grouped;

use crate::boards::{Board, Family};
use crate::driver::{MISREAD, TRAPPED};
use crate::firmware::{FENCE, Firmware};

const COUNTER: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/counter.so"));

/// What a boot leaves besides the outputs.
pub struct Boot {
    /// The most bytes of stack that a run used.
    pub stack: u32,
    /// What `runtime/counter.c` wrote, or else why QEMU would not load it.
    pub counts: Result<String, String>,
}

/// Fails, and says what to install, if the board's QEMU is missing.
pub fn check_installed(board: &Board) -> Result<()> {
    let (program, package) = board.emulator();
    let path = env::var_os("PATH").unwrap_or_default();
    ensure!(
        env::split_paths(&path).any(|folder| folder.join(program).is_file()),
        "the emulated {} needs QEMU, and {program} is not on the PATH; on Debian or Ubuntu, run: \
         sudo apt install {package}",
        board.core
    );
    Ok(())
}

fn qemu(board: &Board, firmware: &Firmware, folder: &Path, counted: bool) -> Result<Output> {
    let program = board.emulator().0;
    let mut command = Command::new(program);
    command.args(["-M", board.emulated.name, "-nodefaults", "-nic", "none", "-display", "none"]);
    command.args(["-semihosting-config", "enable=on,target=native"]);
    let load = |file, address| {
        ["-device".into(), format!("loader,file={file},addr={address},force-raw=on")]
    };
    command.args(load("image", firmware.base));
    match board.emulated.vectors {
        Some(address) => command.args(load("vectors", address)),
        None => command.args(["-bios", "none"]),
    };
    if counted {
        command.args(["-plugin", &format!("./counter.so,outer={}", firmware.callers.end)]);
    }
    let output = command.current_dir(folder).stdin(Stdio::null()).output();
    output.with_context(|| format!("cannot run {program}"))
}

/// What QEMU said, without its warning that the board's network is not connected.
fn complaint(output: &Output) -> String {
    let text = String::from_utf8_lossy(&output.stderr);
    let first = text.lines().find(|line| !line.contains("warning:"));
    first.map_or_else(|| output.status.to_string(), str::to_owned)
}

fn explain_fault(board: &Board, firmware: &Firmware, cause: u32, address: u32) -> String {
    // Arm's causes are bits of the CFSR, and RISC-V's are values of mcause.
    let what = match (board.family, cause) {
        (_, u32::MAX) => return MISREAD.to_owned(),
        (Family::Arm, _) if cause & 1 << 24 != 0 => "made an unaligned access",
        (Family::Arm, _) if cause & 1 << 19 != 0 => "used a floating-point unit that it lacks",
        (Family::Arm, _) if cause & 1 << 16 != 0 => TRAPPED,
        (Family::RiscV, 2 | 3) => TRAPPED,
        (Family::RiscV, 4 | 6) => "made an unaligned access",
        _ => "used an address where there is no memory",
    };
    let place = match firmware.function_at(address) {
        Some((function, offset)) => format!("{function}+{offset:#x}"),
        None => format!("{address:#x}"),
    };
    format!("on the emulated {}, at {place}, the model {what}", board.core)
}

/// Runs `firmware`, which reads `inputs` in `folder`, and writes `outputs` there.
pub fn boot(board: &Board, firmware: &Firmware, folder: &Path) -> Result<Boot> {
    let files =
        [("image", &firmware.image[..]), ("vectors", &firmware.vectors), ("counter.so", COUNTER)];
    for (name, bytes) in files {
        fs::write(folder.join(name), bytes)
            .with_context(|| format!("cannot write to {}", folder.display()))?;
    }
    let mut output = qemu(board, firmware, folder, true)?;
    let counts = fs::read_to_string(folder.join("counts")).map_err(|_| complaint(&output));
    // A QEMU that was built without plugins still gives the outputs.
    if !folder.join("outputs").exists() {
        output = qemu(board, firmware, folder, false)?;
    }
    if let Ok(fault) = fs::read(folder.join("fault"))
        && let (&[cause, address], _) = fault.as_chunks()
    {
        bail!(explain_fault(
            board,
            firmware,
            u32::from_le_bytes(cause),
            u32::from_le_bytes(address)
        ));
    }
    let facts = fs::read(folder.join("facts")).unwrap_or_default();
    let Some((&stack, fences)) = facts.split_first_chunk().filter(|_| output.status.success())
    else {
        bail!("QEMU's board {} failed: {}", board.emulated.name, complaint(&output));
    };
    ensure!(
        fences == [FENCE, FENCE].as_flattened(),
        "on the emulated {}, the model wrote outside its own RAM",
        board.core
    );
    // The driver's own frames take less than this.
    let stack = u32::from_le_bytes(stack);
    ensure!(
        stack.saturating_add(256) < firmware.stack,
        "on the emulated {}, the model overran a stack of {} bytes",
        board.core,
        grouped(firmware.stack.into())
    );
    Ok(Boot { stack, counts })
}
