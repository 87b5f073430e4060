//! What a C toolchain adds where one is installed: its libraries, and objects from C.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::boards::{Board, Family};

/// Debian's GCC for RISC-V has no C library of its own, and finds picolibc through this.
const PICOLIBC: &str = "--specs=picolibc.specs";

fn command_of(words: &[String]) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).stdin(Stdio::null());
    command
}

/// The folders in which GCC's linker would look for libraries, if GCC runs with `flags`.
fn search_path(board: &Board, flags: &[&str]) -> Option<Vec<PathBuf>> {
    let said = command_of(&board.gcc()).args(flags).args(["-###", "-lc"]).output().ok()?;
    let text = String::from_utf8_lossy(&said.stderr);
    // A word with a space in it is quoted.
    let words =
        text.split('"').zip([false, true].into_iter().cycle()).flat_map(|(part, quoted)| {
            part.split(move |letter: char| !quoted && letter.is_whitespace())
        });
    let folders = words.filter_map(|word| word.strip_prefix("-L")).map(PathBuf::from);
    said.status.success().then(|| folders.collect())
}

fn has_picolibc(board: &Board) -> bool {
    board.family == Family::RiscV && search_path(board, &[PICOLIBC]).is_some()
}

/// The archives that firmware for `board` would link with, if they are installed.
pub fn libraries(board: &Board) -> Option<Vec<Vec<u8>>> {
    // By default picolibc is built to be small, and copies a byte at a time.
    let fast = [PICOLIBC, "--picolibc-buildtype=release"];
    let folders = search_path(board, if has_picolibc(board) { &fast } else { &[] })?;
    let read = |name| folders.iter().find_map(|folder| fs::read(folder.join(name)).ok());
    ["libc.a", "libm.a", "libgcc.a"].into_iter().map(read).collect()
}

/// Compiles the C file `source` for `board`, or for the host. Headers are looked for in `folder`.
/// `compiler` is the user's own command, or empty.
pub fn compile(
    source: &Path,
    folder: &Path,
    board: Option<&Board>,
    compiler: &[String],
) -> Result<Vec<u8>> {
    let mut words = match (compiler, board) {
        ([_, ..], _) => compiler.to_vec(),
        ([], None) => vec!["cc".to_owned()],
        ([], Some(board)) => {
            let specs = has_picolibc(board).then(|| PICOLIBC.to_owned());
            board.gcc().into_iter().chain(specs).collect()
        }
    };
    // The user's flags come later, and so win.
    words.insert(1, "-O2".to_owned());
    let object = folder.join("from-c.o");
    let mut command = command_of(&words);
    command.args(board.is_none().then_some("-fPIC")).arg("-I").arg(folder);
    let program = &words[0];
    match (command.arg("-c").arg(source).arg("-o").arg(&object).status(), board) {
        (Err(error), Some(board)) if error.kind() == ErrorKind::NotFound && compiler.is_empty() => {
            bail!(
                "C for this target needs {program}, or another compiler in --cc; on Debian or \
                 Ubuntu, run: sudo apt install {}",
                board.gcc_packages()
            )
        }
        (status, _) => {
            let status = status.with_context(|| format!("cannot run the C compiler {program}"))?;
            ensure!(status.success(), "{program} cannot compile {}", source.display());
        }
    }
    fs::read(&object).with_context(|| format!("{program} wrote no object"))
}
