//! The `cbm` command.

#[cfg(feature = "opt")]
mod compile;
#[cfg(feature = "opt")]
mod llc;
#[cfg(feature = "opt")]
mod opt;
mod pack;
#[cfg(feature = "opt")]
mod run;
mod view;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  cbm compile model.tflite --name kws --target cortex-m4 -o build
  cbm run model.tflite --input x.npy -o y.npy --target cortex-m4
  cbm opt --cbm-static-alloc=report=plan.json model.mlir -o planned.mlir
  cbm view plan.json -o map.html
  cbm llc -march=bpf -filetype=obj program.bc -o program.o
  cbm pack buffers.csv --capacity 1048576 -o packed.csv";

/// Static memory allocation for constant-bounded programs.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[cfg(feature = "opt")]
    Compile(Box<compile::Args>),
    #[cfg(feature = "opt")]
    Run(Box<run::Args>),
    #[cfg(feature = "opt")]
    Opt(opt::Args),
    #[cfg(feature = "opt")]
    Llc(llc::Args),
    Pack(pack::Args),
    View(view::Args),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse_from(pack::respell(std::env::args_os())).command {
        #[cfg(feature = "opt")]
        Command::Compile(args) => compile::run(&args).map(|()| ExitCode::SUCCESS),
        #[cfg(feature = "opt")]
        Command::Run(args) => run::run(&args).map(|()| ExitCode::SUCCESS),
        #[cfg(feature = "opt")]
        Command::Opt(_) => opt::run(),
        #[cfg(feature = "opt")]
        Command::Llc(_) => llc::run(),
        Command::Pack(args) => pack::run(&args),
        Command::View(args) => view::run(&args).map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("cbm: error: {error:#}");
        ExitCode::FAILURE
    })
}
