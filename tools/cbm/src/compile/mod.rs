//! `cbm compile`: a model becomes an object file, its C header, a report and a memory map.

mod progress;
mod summary;

use std::path::{Path, PathBuf};

use anyhow::Result;
use cbm_compiler::{Compiled, Options};
use cbm_support::files;

use crate::view;
use progress::Progress;

const EXAMPLES: &str = "\
Examples:
  cbm compile kws.tflite --name kws -o build
  cbm compile kws.tflite --name kws -o build --target cortex-m4 --ram 16384
  cbm compile mlp.mlir --name mlp -o build --max-shape 8x40 --reentrant";

/// Compile a model to an object file and a C header that need no heap
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .tflite file, or MLIR as text or bytecode: TOSA, or linalg on tensors
    model: PathBuf,
    /// The start of each file's and function's name, as in NAME.h and NAME_run [default: the
    /// model's file name]
    #[arg(long)]
    name: Option<String>,
    /// The folder for NAME.o, NAME.h, the report NAME.json and the memory map NAME.html
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// host, cortex-m0, cortex-m4, cortex-m4-soft, cortex-m7, cortex-m7-soft, cortex-m55, rv32 or
    /// rv32f
    #[arg(long, default_value = "host")]
    target: String,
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
    /// Leave the layers whole: more RAM
    #[arg(long)]
    no_shrink: bool,
    /// Prefer small code to fast code
    #[arg(long)]
    small_code: bool,
    /// Write the IR after each stage to this folder, even if a later one fails
    #[arg(long, value_name = "DIR")]
    keep_stages: Option<PathBuf>,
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

/// The file's name up to its first dot, as a C identifier.
fn default_name(model: &Path) -> String {
    let file = model.file_name().unwrap_or_default().to_string_lossy();
    let stem = file.split('.').next().unwrap_or_default();
    let name = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("model{name}") }
}

impl Args {
    fn options(&self) -> Options {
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
            reentrant: self.reentrant,
            shared_arena: self.shared_arena.clone().unwrap_or_default(),
            keep_stages: self.keep_stages.is_some(),
        }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let options = args.options();
    let name = &options.name;
    let mut stages = Vec::new();
    let compiled = cbm_compiler::compile(&args.model, &options, &Progress::start(), &mut stages);
    if let Some(folder) = &args.keep_stages {
        let numbered = stages.iter().zip(1..);
        let stages = numbered.map(|((stage, ir), n)| (format!("{name}.{n}-{stage}"), &ir[..]));
        files::write_all(folder, &stages.collect::<Vec<_>>())?;
    }
    let Compiled { interface, object, header, report } = compiled?;
    let map = view::page(&report, name)?;
    let outputs = [
        (format!("{name}.o"), &object[..]),
        (format!("{name}.h"), header.as_bytes()),
        (format!("{name}.json"), report.as_bytes()),
        (format!("{name}.html"), map.as_bytes()),
    ];
    files::write_all(&args.output, &outputs)?;
    let summary = summary::render(&options, &interface, &args.output);
    files::write_whole(Path::new("-"), summary.as_bytes())
}
