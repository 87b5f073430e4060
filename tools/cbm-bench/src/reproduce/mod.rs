//! `cbm-bench reproduce`: the paper's evaluation, from grammars to a page of plots.

mod allocators;
mod ebpf;
mod expansion;
mod grammars;
mod measure;
mod population;

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};

use crate::output::page::{self, Section};
use crate::output::plot::Series;
use crate::output::table::Table;
use crate::toolchain::{self, Toolchain};
use crate::{benchgen, output};
use grammars::Named;
use measure::{Measured, Subject};
use population::Population;

/// The paper allocates this many generations, and compiles the first [`COMPILED`].
const GENERATIONS: u32 = 11;
const COMPILED: u32 = 5;

/// Redo the paper's evaluation, and write CSV files and a page of plots
#[derive(clap::Args)]
#[command(after_help = "Examples:
  cbm-bench reproduce --quick
  cbm-bench reproduce --set paper
  cbm-bench reproduce --grammar my-grammar --generations 6 -o results
  cbm-bench reproduce --quick --ebpf src/bpf --ebpf-flag=-Iinclude")]
pub struct Args {
    /// Allocate 5 generations and compile 2, rather than 11 and 5
    #[arg(long)]
    quick: bool,
    /// The last generation to allocate
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    generations: Option<u32>,
    /// Which of the built-in sets of six grammars to run
    #[arg(long, value_enum, default_value = "stress")]
    set: grammars::Set,
    /// Run this folder's production_rule.txt and seed_string.txt instead; may be repeated
    #[arg(long, value_name = "DIR", conflicts_with = "set")]
    grammar: Vec<PathBuf>,
    #[command(flatten)]
    program: benchgen::Options,
    #[command(flatten)]
    ebpf: ebpf::Options,
    /// How many programs to measure at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    toolchain: toolchain::Locations,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR", default_value = "target/evaluation")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    let grammars = match &args.grammar[..] {
        [] => grammars::built_in(args.set)?,
        folders => folders.iter().map(|f| grammars::read(f)).collect::<Result<_>>()?,
    };
    let toolchain = Toolchain::new(&args.toolchain)?;
    let folder = &args.output;
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;

    let ebpf = ebpf::section(&args.ebpf, &toolchain, folder)?;
    let measured = measure_all(args, &toolchain, &grammars)?;
    let stages = measured.iter().map(|m| &m.stages);
    output::write_csv(&folder.join("stages.csv"), stages)?;
    let allocations = measured.iter().flat_map(|m| &m.allocations);
    output::write_csv(&folder.join("allocations.csv"), allocations)?;
    let runs = measured.iter().flat_map(|m| &m.runs);
    output::write_csv(&folder.join("runs.csv"), runs)?;

    let all = Population(measured.iter().collect());
    let sections = [
        allocators::time(&all)?,
        allocators::footprint(&all)?,
        allocators::defragmentation(&all)?,
        expansion::run_time(&all)?,
        expansion::size(&all)?,
        allocators::auto_against_defrag(&all)?,
    ];
    let sections: Vec<Section> = ebpf.into_iter().chain(sections).collect();
    publish(args, &grammars, &all, &sections)?;
    measured.iter().try_for_each(check_promises)
}

fn publish(
    args: &Args,
    grammars: &[Named],
    all: &Population<'_>,
    sections: &[Section],
) -> Result<()> {
    let names: Vec<&str> = grammars.iter().map(|named| named.name.as_str()).collect();
    let introduction = format!(
        "Generations 1 to {} of {}, beside the figures of Silva, Soares, Costa and Pereira, \
         \"Memory Allocation for Constant-Bounded Programs\". The paper's figures are for \
         generation {GENERATIONS} ({COMPILED} in RQ5) of six unpublished grammars, on another \
         machine: compare the trends, not the digits.",
        all.last_generation(),
        names.join(", "),
    );
    let file = args.output.join("index.html");
    output::write(&file, page::html("cbm: evaluation", &introduction, sections))?;
    for section in sections {
        println!("{section}");
    }
    println!("Plots: {}", file.display());
    Ok(())
}

/// The results are written first, so that a broken promise can be looked into.
fn check_promises(m: &Measured) -> Result<()> {
    let program = format!("{}, generation {}", m.stages.grammar, m.stages.generation);
    let (optimal, no_larger) = (allocators::defrag_is_optimal(m), allocators::auto_is_no_larger(m));
    ensure!(optimal, "{program}: the arena of defrag is not MaxLive");
    ensure!(no_larger, "{program}: the arena of auto is larger than that of defrag");
    Ok(())
}

/// Measures every program, and gives them in order of generation.
fn measure_all(args: &Args, toolchain: &Toolchain, grammars: &[Named]) -> Result<Vec<Measured>> {
    let (last, compiled) = if args.quick { (5, 2) } else { (GENERATIONS, COMPILED) };
    let generations = 1..=args.generations.unwrap_or(last);
    let programs = generations.flat_map(|g| grammars.iter().map(move |named| (g, named)));
    // Taken from the end: the largest go first, so that the workers finish together.
    let queue = Mutex::new(programs.enumerate().collect::<Vec<_>>());
    let queue = || queue.lock().expect("no worker panics while it holds the queue");
    let bar = output::progress(queue().len());

    let work = || -> Result<Vec<(usize, Measured)>> {
        let mut done = Vec::new();
        while let Some((index, (generation, named))) = { queue().pop() } {
            let program = format!("{}, generation {generation}", named.name);
            bar.set_message(program.clone());
            let measured = measure_one(args, toolchain, named, generation, generation <= compiled);
            done.push((index, measured.context(program).inspect_err(|_| queue().clear())?));
            bar.inc(1);
        }
        Ok(done)
    };
    let jobs = args.jobs.or(std::thread::available_parallelism().ok());
    let mut done = Vec::new();
    std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..jobs.map_or(1, NonZero::get)).map(|_| scope.spawn(work)).collect();
        for worker in workers {
            done.extend(worker.join().expect("a worker panicked")?);
        }
        anyhow::Ok(())
    })?;
    done.sort_by_key(|&(index, _)| index);
    Ok(done.into_iter().map(|(_, measured)| measured).collect())
}

fn measure_one(
    args: &Args,
    toolchain: &Toolchain,
    named: &Named,
    generation: u32,
    compile: bool,
) -> Result<Measured> {
    let scratch = tempfile::tempdir()?;
    let file = scratch.path().join("program.mlir");
    output::write(&file, benchgen::generate(&named.grammar, generation, &args.program, &[])?)?;
    let subject = Subject {
        toolchain,
        grammar: &named.name,
        generation,
        variables: args.program.variables,
        file: &file,
    };
    subject.measure(compile)
}

/// An empty table of our figures for the last generation beside the paper's.
fn comparison(programs: &Population<'_>) -> Table {
    let generation = format!("Generation {}", programs.last_generation());
    Table::new(&[&generation, "cbm", "Paper"])
}

/// The paper's figure for its last generation, to stand in a plot by generation.
fn paper_point(name: &str, value: f64) -> Series {
    Series {
        name: format!("paper: {name}"),
        points: vec![(f64::from(GENERATIONS), value)],
        joined: false,
    }
}
