//! `cbm run`: compiles a model, and runs it on arrays from NumPy.

mod report;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cbm_board::{Array, Input, Job};
use cbm_compiler::Options;
use cbm_support::files;

use crate::compile::{Flags, Progress};
use report::Report;

const EXAMPLES: &str = "\
Examples:
  cbm run kws.tflite --input x.npy -o y.npy
  cbm run kws.tflite --input x.npy -o y.npy --target cortex-m4
  cbm run kws.tflite --input features.npy --quantize -o scores.npy --dequantize
  cbm run kws.tflite --target cortex-m55    # count the instructions of one run on noise";

/// Compile a model and run it, on this machine or with --target on an emulated board
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .npy file with one input or a batch; give one for each input [default: noise]
    #[arg(short, long, value_name = "FILE")]
    input: Vec<PathBuf>,
    /// The .npy file to write; give one for each output
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Take floats for quantised inputs, and round them by the model's scales
    #[arg(long)]
    quantize: bool,
    /// Write quantised outputs as the floats that they stand for
    #[arg(long)]
    dequantize: bool,
    /// Reset the model's state before each run of a batch, rather than carry it on
    #[arg(long)]
    reset: bool,
    /// Write the sizes and the counts as JSON; `-` is the standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// A C file or an object that defines functions which the model calls
    #[arg(long, value_name = "FILE")]
    link: Vec<PathBuf>,
    /// The compiler for C files, with its flags [default: cc, or the target's GCC]
    #[arg(long, value_name = "COMMAND")]
    cc: Option<String>,
    #[command(flatten, next_help_heading = "How to compile")]
    flags: Flags,
}

fn read(path: &Path) -> Result<Input> {
    let name = path.display().to_string();
    let array = Array::from_npy(&files::read_bytes(path)?).context(name.clone())?;
    Ok(Input { name, array })
}

pub fn run(args: &Args) -> Result<()> {
    let paths: Vec<&PathBuf> = args.output.iter().chain(&args.json).collect();
    for (index, path) in paths.iter().enumerate() {
        ensure!(!paths[..index].contains(path), "{} is named for two results", path.display());
    }
    let mut options = args.flags.options();
    options = Options { calls: options.target != "host" && !options.emit_source, ..options };
    cbm_board::check_emulator(&options)?;
    let job = Job {
        inputs: args.input.iter().map(|path| read(path)).collect::<Result<_>>()?,
        quantize: args.quantize,
        dequantize: args.dequantize,
        reset: args.reset,
        link: args.link.clone(),
        compiler: args.cc.iter().flat_map(|cc| cc.split_whitespace()).map(str::to_owned).collect(),
    };

    let progress = Progress::start();
    let compiled = cbm_compiler::compile(&args.flags.model, &options, &progress, &mut Vec::new())?;
    cbm_board::check_count("-o", args.output.len(), "output", &compiled.interface.outputs)?;
    cbm_compiler::Progress::show(&progress, "running");
    let outcome = cbm_board::run(&options, &compiled, &job)?;
    drop(progress);

    let report = Report::new(&options, &compiled.interface, &outcome);
    let mut results: Vec<_> =
        outcome.outputs.iter().map(Array::to_npy).take(args.output.len()).collect();
    results.push((serde_json::to_string_pretty(&report)? + "\n").into_bytes());
    files::write_each(&paths.iter().map(|path| path.as_path()).zip(results).collect::<Vec<_>>())?;
    let standard = Path::new("-");
    if paths.iter().any(|path| *path == standard) {
        return Ok(());
    }
    files::write_whole(standard, report.render(args.input.is_empty(), &args.output).as_bytes())
}
