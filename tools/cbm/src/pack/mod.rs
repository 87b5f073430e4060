//! `cbm pack`: the offline solver, on MiniMalloc's CSV.

mod args;
mod header;
mod latex;
mod minimalloc;
mod progress;
mod row;
pub mod table;
mod totals;
mod verdict;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, anyhow, ensure};
use cbm_core::pack::{self, Error, Limits, Problem, Solution};
use cbm_support::files;

pub use args::Args;
pub use minimalloc::respell;
use progress::Meter;
use row::Row;
use verdict::Stop;

pub fn run(args: &Args) -> Result<ExitCode> {
    for flag in &args.minimalloc.ignored {
        eprintln!("cbm: warning: --{flag} tunes MiniMalloc's search, and changes nothing here");
    }
    let mut rows = table::read(args.input())?;
    if args.ignore_offsets {
        rows.iter_mut().for_each(|row| row.offset = None);
    }
    let problem = Problem { items: rows.iter().map(Row::item).collect() };
    let (solution, stop) = match solve(&problem, args) {
        Ok(solved) => solved,
        Err(Error::FixedOverlap(a, b)) => {
            let (a, b) = (rows[a].describe(), rows[b].describe());
            eprintln!(
                "cbm: cannot fit: {a} and {b} are pinned at overlapping offsets while both are \
                 live; --ignore-offsets frees them"
            );
            return Ok(ExitCode::from(verdict::CANNOT_FIT));
        }
        Err(Error::TooLarge(index)) => {
            let (path, line) = (args.input().display(), rows[index].line);
            return Err(anyhow!("{path}: line {line}: sizes and offsets add up to 2^62 or more"));
        }
        Err(error) => return Err(error.into()),
    };
    if let Some(capacity) = args.capacity.filter(|&capacity| solution.height > capacity) {
        return Ok(verdict::explain_miss(&problem, &solution, capacity, stop));
    }
    let checked = pack::verify(&problem, &solution.offsets);
    ensure!(
        checked == Ok(solution.height),
        "the packing failed its check ({checked:?}); this is a bug in cbm"
    );
    publish(args, &rows, &solution, &verdict::summary(&problem, &solution, stop))?;
    Ok(ExitCode::SUCCESS)
}

/// Meets the capacity first, if there is one, since a search for one height is the stronger.
fn solve(problem: &Problem, args: &Args) -> Result<(Solution, Stop), Error> {
    let mut steps = args.capacity.map_or(args.steps_to_minimize(), |_| args.steps_to_fit());
    let mut meter = Meter::new(steps, args.timeout());
    let minimize = |meter: &mut Meter| {
        let limits = Limits { goal: None, steps: args.steps_to_minimize() };
        pack::minimize_until(problem, &limits, |progress| meter.watch(progress))
    };
    let mut best = match args.capacity {
        Some(bytes) => pack::fit_until(problem, bytes, steps, |progress| meter.watch(progress))?,
        None => minimize(&mut meter)?,
    };
    let fits = args.capacity.is_some_and(|capacity| best.height <= capacity);
    if args.minimalloc.minimize_capacity && fits && best.height > best.lower_bound {
        steps = args.steps_to_minimize();
        meter.budget = steps;
        let least = minimize(&mut meter)?;
        let lower_bound = least.lower_bound.max(best.lower_bound);
        best = Solution { lower_bound, ..if least.height < best.height { least } else { best } };
    }
    let stop = match best.steps {
        _ if meter.timed_out => Stop::Time,
        spent if spent >= steps => Stop::Steps,
        _ => Stop::Done,
    };
    Ok((best, stop))
}

/// The summary goes to the standard output if nothing else does.
fn publish(args: &Args, rows: &[Row], solution: &Solution, summary: &str) -> Result<()> {
    let stdout = Path::new("-");
    if let Some(output) = args.output() {
        files::write_whole(output, &table::write(rows, &solution.offsets)?)?;
    }
    if args.minimalloc.print_solution {
        let drawing = latex::draw(rows, &solution.offsets, solution.height);
        files::write_whole(stdout, drawing.as_bytes())?;
    } else if args.output().is_some_and(|to| to != stdout && to != Path::new("/dev/stdout")) {
        return files::write_whole(stdout, summary.as_bytes());
    }
    eprint!("{summary}");
    Ok(())
}
