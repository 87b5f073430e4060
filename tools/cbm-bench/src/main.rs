//! Generates constant-bounded programs, and measures cbm on them.

mod benchgen;
mod fit;
mod output;
mod reproduce;
mod shrink;
mod speed;
mod toolchain;

use std::process::ExitCode;

use clap::Parser;

/// Generates constant-bounded programs, and measures cbm on them
#[derive(Parser)]
#[command(version, after_help = "MLIR_PREFIX says where MLIR 22 and clang 22 are installed.")]
enum Command {
    Gen(benchgen::Args),
    Fit(fit::Args),
    Reproduce(reproduce::Args),
    Shrink(shrink::Args),
    Speed(speed::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Gen(args) => benchgen::run(&args),
        Command::Fit(args) => fit::run(&args),
        Command::Reproduce(args) => reproduce::run(&args),
        Command::Shrink(args) => shrink::run(&args),
        Command::Speed(args) => speed::run(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_command_line_is_consistent() {
        <super::Command as clap::CommandFactory>::command().debug_assert();
    }
}
