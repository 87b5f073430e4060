//! `cbm pack`: the offline solver, on MiniMalloc's CSV.

mod header;
mod progress;
mod row;
pub mod table;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use cbm_core::pack::{self, Error, Item, Limits, Problem, Solution, Window};

use crate::files;
use progress::Meter;
use row::Row;

const CANNOT_FIT: u8 = 3;
const NOT_FOUND: u8 = 4;
const BUDGET_TO_MINIMIZE: u64 = 500_000_000;
/// Larger, since missing a capacity leaves the user with nothing.
const BUDGET_TO_FIT: u64 = 5_000_000_000;

const AFTER_HELP: &str = "\
Columns: id,lower,upper,size and optionally alignment,offset,gaps. A buffer is live from lower up
to, but not including, upper. A buffer with an offset is pinned there.

Exit status: 0 packed, 1 bad input, 2 bad flags, 3 cannot fit, 4 not found within the budget.";

/// Give each buffer of a CSV file an offset, in as little memory as possible.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The buffers; `-` is the standard input.
    #[arg(required_unless_present = "input", conflicts_with = "input")]
    file: Option<PathBuf>,
    /// The same as FILE.
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Where to write the buffers with their offsets; `-` is the standard output.
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Stop at the first packing within this many bytes, and fail if there is none.
    #[arg(long, value_name = "BYTES")]
    capacity: Option<u64>,
    /// Search steps, about 100 million a second [default: 500 million; with --capacity, 5 billion].
    #[arg(long, value_name = "STEPS")]
    budget: Option<u64>,
    /// For scripts written for MiniMalloc: every result is validated anyway.
    #[arg(long = "validate", hide = true)]
    _validate: bool,
}

impl Args {
    fn steps(&self) -> u64 {
        let default = self.capacity.map_or(BUDGET_TO_MINIMIZE, |_| BUDGET_TO_FIT);
        self.budget.unwrap_or(default)
    }
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let path = (args.file.as_ref().or(args.input.as_ref())).context("no input file")?;
    let rows = table::read(path)?;
    let problem = Problem { items: rows.iter().map(item).collect() };
    let solution = match solve(&problem, args) {
        Ok(solution) => solution,
        Err(Error::FixedOverlap(a, b)) => {
            let (a, b) = (describe(&rows[a]), describe(&rows[b]));
            eprintln!(
                "cbm: cannot fit: {a} and {b} are pinned at overlapping offsets while both are live"
            );
            return Ok(ExitCode::from(CANNOT_FIT));
        }
        Err(Error::TooLarge(index)) => {
            let (path, line) = (path.display(), rows[index].line);
            return Err(anyhow!("{path}: line {line}: sizes and offsets add up to 2^62 or more"));
        }
        Err(error) => return Err(error.into()),
    };
    if let Some(capacity) = args.capacity.filter(|&capacity| solution.height > capacity) {
        return Ok(explain_miss(&solution, capacity, args.steps()));
    }
    let checked = pack::verify(&problem, &solution.offsets);
    ensure!(
        checked == Ok(solution.height),
        "the packing failed its check ({checked:?}); this is a bug in cbm"
    );
    files::write_whole(&args.output, &table::write(&rows, &solution.offsets)?)?;
    let stdout = Path::new("-");
    if args.output == stdout || args.output == Path::new("/dev/stdout") {
        eprint!("{}", summary(&solution));
    } else {
        files::write_whole(stdout, summary(&solution).as_bytes())?;
    }
    Ok(ExitCode::SUCCESS)
}

fn item(row: &Row) -> Item {
    let mut item =
        Item { size: row.size, alignment: row.alignment, fixed: row.offset, ..Item::default() };
    for (span, bytes) in row.parts() {
        let span = span.start.abs_diff(i64::MIN)..span.end.abs_diff(i64::MIN);
        if bytes == (0..row.size) {
            item.spans.push(span);
        } else {
            item.windows.push(Window { span, bytes });
        }
    }
    item
}

fn solve(problem: &Problem, args: &Args) -> Result<Solution, Error> {
    let steps = args.steps();
    let mut meter = Meter::new(steps);
    let report = |progress| meter.show(progress);
    match args.capacity {
        Some(capacity) => pack::fit(problem, capacity, steps, report),
        None => pack::minimize_reporting(problem, &Limits { goal: None, steps }, report),
    }
}

fn describe(row: &Row) -> String {
    format!("{:?} (line {})", row.id, row.line)
}

fn explain_miss(solution: &Solution, capacity: u64, budget: u64) -> ExitCode {
    let (height, bound) = (solution.height, solution.lower_bound);
    if bound > capacity {
        eprintln!("cbm: cannot fit in {capacity} bytes: every packing needs at least {bound}");
        return ExitCode::from(CANNOT_FIT);
    }
    let remedy = if solution.steps < budget {
        "it would have to interlock gap windows, which the search does not try"
    } else {
        "raise --budget or --capacity"
    };
    eprintln!(
        "cbm: not found within the budget: the best packing needs {height} bytes, but one within \
         {capacity} may exist (lower bound {bound}); {remedy}"
    );
    ExitCode::from(NOT_FOUND)
}

fn summary(solution: &Solution) -> String {
    let (height, bound) = (solution.height, solution.lower_bound);
    let verdict = match height - bound {
        0 => "optimal".to_owned(),
        excess => format!("{:.3}% above", 100.0 * excess as f64 / bound as f64),
    };
    let count = solution.offsets.len();
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} buffer{plural}: height {height}, lower bound {bound} ({verdict})\n")
}
