//! `cbm compile`: a model becomes an object file, its C header, a report and a memory map.

mod budgets;
mod progress;
mod summary;

use std::path::{Path, PathBuf};

use anyhow::Result;
use cbm_compiler::{Compiled, Options};
use cbm_support::files;

use crate::view;
pub use progress::Progress;

const EXAMPLES: &str = "\
Examples:
  cbm compile kws.tflite --name kws -o build
  cbm compile kws.tflite --name kws -o build --target cortex-m4 --ram 16384
  cbm compile vww.tflite --name vww -o build --target cortex-m33 --stream-input
  cbm compile kws.tflite --name kws -o build --emit c
  cbm compile mlp.mlir --name mlp -o build --max-shape 8x40 --reentrant";

/// Compile a model to an object file and a C header that need no heap
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder for NAME.o or NAME.c, NAME.h, the report NAME.json and the memory map NAME.html
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    flags: Flags,
    /// Write the IR after each stage to this folder, even if a later one fails
    #[arg(long, value_name = "DIR")]
    keep_stages: Option<PathBuf>,
    /// Also show RAM against time, to help you choose --ram: compile with each of these limits, or
    /// with a few that span the range, and count the instructions on an emulated board
    #[arg(long, value_name = "BYTES,...", num_args = 0..=1, value_delimiter = ',',
          value_parser = parse_bytes)]
    budgets: Option<Vec<u64>>,
}

/// What to compile, and how. `cbm run` takes these too.
#[derive(clap::Args)]
pub struct Flags {
    /// A .tflite file, or MLIR as text or bytecode: TOSA, or linalg on tensors
    pub model: PathBuf,
    /// The start of each file's and function's name, as in NAME.h and NAME_run [default: the
    /// model's file name]
    #[arg(long)]
    name: Option<String>,
    /// host, rv32, rv32f, or cortex-m0, -m3, -m4, -m7, -m23, -m33, -m55 or -m85. One with an FPU
    /// has the hard-float ABI; add -softfp for the other, or -soft for an M4, M7 or M33 without it
    #[arg(long, default_value = "host")]
    target: String,
    /// What to write the model as
    #[arg(long, value_enum, default_value_t = Emit::Object)]
    emit: Emit,
    /// Another processor of the target's kind, as LLVM names it; `native` is this machine's
    #[arg(long)]
    cpu: Option<String>,
    /// Fail if the model needs more static RAM than this, and shrink it only as far as needed.
    /// K and M multiply by 1,024 and 1,048,576
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes)]
    ram: Option<u64>,
    /// Fix the dynamic sizes of an input, as in 4x40; with several inputs, as in 1=4x40
    #[arg(long, value_name = "[INPUT=]SHAPE")]
    shape: Vec<String>,
    /// Bound the dynamic sizes of an input; NAME_run then takes them
    #[arg(long, value_name = "[INPUT=]SHAPE")]
    max_shape: Vec<String>,
    /// The function to compile [default: main, or the only public one]
    #[arg(long, value_name = "FUNCTION")]
    entry: Option<String>,
    /// Have each function take the caller's own arena
    #[arg(long, conflicts_with = "shared_arena")]
    reentrant: bool,
    /// Share one arena with the other models that are compiled with the same SYMBOL
    #[arg(long, value_name = "SYMBOL", num_args = 0..=1, require_equals = true,
          default_missing_value = "cbm_shared_arena")]
    shared_arena: Option<String>,
    /// Keep the inputs out of the arena: a run calls your NAME_read_input0 for each piece
    #[arg(long)]
    stream_input: bool,
    /// Divide the arena among memories, the fastest first, as in fast:64K,slow:256K
    #[arg(long, value_name = "NAME:BYTES,...", value_delimiter = ',', value_parser = parse_bank)]
    banks: Vec<String>,
    /// The linker section of the arena; with --banks, that of one bank, as in fast=.dtcm
    #[arg(long, value_name = "[BANK=]SECTION")]
    arena_section: Vec<String>,
    /// The linker section of the weights
    #[arg(long, value_name = "SECTION")]
    weights_section: Option<String>,
    /// Leave the layers whole: more RAM
    #[arg(long)]
    no_shrink: bool,
    /// Prefer small code to fast code
    #[arg(long)]
    small_code: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Emit {
    /// NAME.o, which is the faster
    Object,
    /// NAME.c, in C99, for any chip and compiler
    C,
}

fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = match unit {
        "" => Some(1),
        "K" | "k" | "KiB" => Some(1 << 10),
        "M" | "MiB" => Some(1 << 20),
        _ => None,
    };
    let bytes = digits.parse::<u64>().ok().zip(unit).and_then(|(n, unit)| n.checked_mul(unit));
    bytes.ok_or("give a number of bytes, as in 32768 or 32K")
}

fn parse_bank(text: &str) -> Result<String, &'static str> {
    let (name, size) = text.split_once(':').ok_or("give a name and a size, as in fast:64K")?;
    Ok(format!("{name}:{}", parse_bytes(size)?))
}

/// The file's name up to its first dot, as a C identifier.
fn default_name(model: &Path) -> String {
    let file = model.file_name().unwrap_or_default().to_string_lossy();
    let stem = file.split('.').next().unwrap_or_default();
    let name = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("model{name}") }
}

impl Flags {
    pub fn options(&self) -> Options {
        Options {
            name: self.name.clone().unwrap_or_else(|| default_name(&self.model)),
            entry: self.entry.clone().unwrap_or_default(),
            target: self.target.clone(),
            cpu: self.cpu.clone().unwrap_or_default(),
            shapes: self.shape.clone(),
            max_shapes: self.max_shape.clone(),
            ram: self.ram,
            shrink: !self.no_shrink,
            small_code: self.small_code,
            emit_source: self.emit == Emit::C,
            reentrant: self.reentrant,
            shared_arena: self.shared_arena.clone().unwrap_or_default(),
            stream_input: self.stream_input,
            banks: self.banks.clone(),
            arena_sections: self.arena_section.clone(),
            weights_section: self.weights_section.clone().unwrap_or_default(),
            ..Options::default()
        }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let options = Options { keep_stages: args.keep_stages.is_some(), ..args.flags.options() };
    let name = &options.name;
    let mut stages = Vec::new();
    if args.budgets.is_some() {
        budgets::check(&options)?;
    }
    let (model, progress) = (&args.flags.model, Progress::start());
    let mut compiled = cbm_compiler::compile(model, &options, &progress, &mut stages);
    if let (Ok(made), Some(limits)) = (&mut compiled, &args.budgets) {
        budgets::add(model, &options, made, limits, &progress)?;
    }
    drop(progress);
    if let Some(folder) = &args.keep_stages {
        let numbered = stages.iter().zip(1..);
        let stages = numbered.map(|((stage, ir), n)| (format!("{name}.{n}-{stage}"), &ir[..]));
        files::write_all(folder, &stages.collect::<Vec<_>>())?;
    }
    let Compiled { interface, object, source, header, report } = compiled?;
    let map = view::page(&report, name)?;
    let outputs = [
        match &source {
            Some(source) => (format!("{name}.c"), &source[..]),
            None => (format!("{name}.o"), &object[..]),
        },
        (format!("{name}.h"), header.as_bytes()),
        (format!("{name}.json"), report.as_bytes()),
        (format!("{name}.html"), map.as_bytes()),
    ];
    files::write_all(&args.output, &outputs)?;
    let mut summary = summary::render(&options, &interface, &args.output);
    if args.budgets.is_some() {
        summary += &view::budgets(&report)?;
    }
    files::write_whole(Path::new("-"), summary.as_bytes())
}
