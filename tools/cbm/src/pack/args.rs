//! The flags of `cbm pack`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::minimalloc;

const BUDGET_TO_MINIMIZE: u64 = 500_000_000;
/// Larger, since missing a capacity leaves the user with nothing.
const BUDGET_TO_FIT: u64 = 5_000_000_000;

const AFTER_HELP: &str = "\
Columns: id,lower,upper,size and optionally alignment,offset,gaps. A buffer is live from lower up
to, but not including, upper. A buffer with an offset is pinned there.

MiniMalloc's other flags are accepted too.

Exit status: 0 packed, 1 bad input, 2 bad flags, 3 cannot fit, 4 not found within the budget.";

/// Give each buffer of a CSV file an offset, in as little memory as possible.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, args_override_self = true)]
pub struct Args {
    /// The buffers; `-` is the standard input.
    #[arg(required_unless_present = "input", conflicts_with = "input")]
    file: Option<PathBuf>,
    /// The same as FILE.
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Where to write the buffers with their offsets [default: `-`, the standard output].
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Stop at the first packing within this many bytes, and fail if there is none.
    #[arg(long, value_name = "BYTES")]
    pub capacity: Option<u64>,
    /// Search steps, about 100 million a second [default: 500 million; with --capacity, 5 billion].
    #[arg(long, value_name = "STEPS")]
    budget: Option<u64>,
    /// Stop searching after this long, such as 30s; the result may then differ between runs.
    #[arg(long, value_name = "TIME", value_parser = minimalloc::duration)]
    timeout: Option<Duration>,
    /// Pack afresh, rather than pin the buffers that have an offset.
    #[arg(long)]
    pub ignore_offsets: bool,
    #[command(flatten)]
    pub minimalloc: minimalloc::Flags,
}

impl Args {
    pub fn input(&self) -> &Path {
        self.file.as_ref().or(self.input.as_ref()).expect("clap requires one of the two")
    }

    /// Where the table goes. A drawing has the standard output to itself, unless told otherwise.
    pub fn output(&self) -> Option<&Path> {
        let default = (!self.minimalloc.print_solution).then_some(Path::new("-"));
        self.output.as_deref().or(default)
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout.filter(|&timeout| timeout != Duration::MAX)
    }

    pub fn steps_to_minimize(&self) -> u64 {
        self.budget.unwrap_or(BUDGET_TO_MINIMIZE)
    }

    /// Someone who allows an hour to find a packing does not want a refusal after a minute.
    pub fn steps_to_fit(&self) -> u64 {
        self.budget.unwrap_or(if self.timeout().is_some() { u64::MAX } else { BUDGET_TO_FIT })
    }
}
