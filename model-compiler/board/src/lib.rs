//! Runs a compiled model on this machine, or on a board that QEMU emulates: the work of `cbm run`.
//!
//! A *driver*, written for the model in LLVM IR, reads the inputs from a file, calls the model, and
//! writes the outputs to another. On the host, LLVM loads both into a child process. For a board,
//! they are linked into an image that QEMU boots, with a plugin that counts instructions. Neither
//! way needs a compiler or a linker on the user's machine. docs/run.md is the user's guide.

mod batch;
mod boards;
mod convert;
mod cycles;
mod driver;
mod emulate;
mod firmware;
mod gnu;
mod host;
mod link;
mod llvm;
mod npy;
mod profile;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cbm_compiler::{Compiled, Interface, Options, Port};
use cbm_support::files;

use batch::Batch;
use boards::Board;
use firmware::Firmware;
pub use npy::Array;
pub use profile::{Layer, Profile};

/// The values for one input of the model, in one run or in many.
pub struct Input {
    /// What messages call the array.
    pub name: String,
    /// The values.
    pub array: Array,
}

/// What to run a model on, and how.
#[derive(Default)]
pub struct Job {
    /// One for each input of the model, or none for one run on noise.
    pub inputs: Vec<Input>,
    /// Whether floats may be given for a quantised input.
    pub quantize: bool,
    /// Whether quantised outputs come back as floats.
    pub dequantize: bool,
    /// Whether each run starts from the model's first state.
    pub reset: bool,
    /// C files and objects with the functions that the model calls.
    pub link: Vec<PathBuf>,
    /// The words of the command that compiles C, or none for the usual one.
    pub compiler: Vec<String>,
}

/// What running a model gave.
pub struct Outcome {
    /// An array for each output of the model.
    pub outputs: Vec<Array>,
    /// How often the model ran.
    pub runs: u64,
    /// What was measured, if it ran on a board.
    pub measures: Option<Measures>,
}

/// What a board measured.
pub struct Measures {
    /// QEMU's name for the board.
    pub board: &'static str,
    /// The most bytes of stack that a run used, library functions included.
    pub stack: u64,
    /// Whether the library functions were the GNU toolchain's, rather than cbm's stand-ins.
    pub has_gnu_libraries: bool,
    /// The instructions, or why QEMU could not count them.
    pub profile: Result<Profile, String>,
}

fn board_of(options: &Options) -> Result<Option<Board>> {
    (options.target != "host").then(|| Board::find(&options.target, &options.cpu)).transpose()
}

/// Fails if the target's emulator is missing. This spares the user the wait for the compiler.
pub fn check_emulator(options: &Options) -> Result<()> {
    // The compiler has the better message for a target that does not exist.
    board_of(options).ok().flatten().as_ref().map_or(Ok(()), emulate::check_installed)
}

/// Fails unless `flag` was given once for each of `ports`, or not at all.
pub fn check_count(flag: &str, given: usize, kind: &str, ports: &[Port]) -> Result<()> {
    let describe = |(index, port): (usize, &Port)| {
        let name = port.name.as_deref().map(|name| format!(" {name:?}")).unwrap_or_default();
        format!("\n  {kind} {index}{name}: {} {}", port.element.name(), npy::tuple(&port.shape))
    };
    ensure!(
        given == 0 || given == ports.len(),
        "give {flag} once for each {kind}, in order; the model has {}, not {given}{}",
        ports.len(),
        ports.iter().enumerate().map(describe).collect::<String>()
    );
    Ok(())
}

fn batch_of(interface: &Interface, job: &Job) -> Result<Batch> {
    check_count("--input", job.inputs.len(), "input", &interface.inputs)?;
    if !job.inputs.is_empty() {
        return Batch::new(interface, &job.inputs, job.quantize);
    }
    let noise =
        |(port, seed)| Input { name: "noise".into(), array: convert::noise(port, interface, seed) };
    Batch::new(interface, &Vec::from_iter(interface.inputs.iter().zip(1..).map(noise)), false)
}

/// The model's object, and then those of the user's own functions.
fn objects_of(
    options: &Options,
    compiled: &Compiled,
    job: &Job,
    board: Option<&Board>,
    folder: &Path,
) -> Result<Vec<Vec<u8>>> {
    fs::write(folder.join(format!("{}.h", options.name)), &compiled.header)?;
    let mut objects = vec![match &compiled.source {
        Some(source) => {
            let path = folder.join(format!("{}.c", options.name));
            fs::write(&path, source)?;
            gnu::compile(&path, folder, board, &job.compiler)?
        }
        None => compiled.object.clone(),
    }];
    for path in &job.link {
        let bytes = files::read_bytes(path)?;
        let is_object = bytes.starts_with(&object::elf::ELFMAG);
        objects.push(if is_object {
            bytes
        } else {
            gnu::compile(path, folder, board, &job.compiler)?
        });
    }
    Ok(objects)
}

/// Runs a model that was compiled with `options`. Instructions are told apart by layer only if
/// those asked for `calls`, which they must not for C source.
pub fn run(options: &Options, compiled: &Compiled, job: &Job) -> Result<Outcome> {
    let (interface, board) = (&compiled.interface, board_of(options)?);
    let batch = batch_of(interface, job)?;
    let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
    let folder = scratch.path();
    fs::write(folder.join("inputs"), &batch.bytes)
        .with_context(|| format!("cannot write to {}", folder.display()))?;
    let objects = objects_of(options, compiled, job, board.as_ref(), folder)?;
    let objects: Vec<&[u8]> = objects.iter().map(Vec::as_slice).collect();
    let driver = driver::write(options, interface, &batch, job.reset);

    let measures = match board {
        None => host::run(&driver, &objects, folder).map(|()| None)?,
        Some(board) => {
            let firmware = Firmware::link(&board, &driver, &objects, interface)?;
            let boot = emulate::boot(&board, &firmware, folder)?;
            let profile = match boot.counts {
                Ok(counts) => {
                    Ok(Profile::new(&counts, &firmware, batch.runs, board.core == "cortex-m4")?)
                }
                Err(why) => Err(why),
            };
            Some(Measures {
                board: board.emulated.name,
                stack: boot.stack.into(),
                has_gnu_libraries: firmware.has_gnu_libraries,
                profile,
            })
        }
    };
    let mut outputs = batch.gather(interface, &fs::read(folder.join("outputs"))?)?;
    if job.dequantize {
        let with_ports = outputs.into_iter().zip(&interface.outputs);
        outputs = with_ports.map(|(array, port)| convert::dequantized(array, port)).collect();
    }
    Ok(Outcome { outputs, runs: batch.runs, measures })
}
