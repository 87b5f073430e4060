//! `cbm-bench speed`: the pass against `mlir-opt` itself, against Marid, and against `malloc`.
//!
//! Every figure is the least of several runs, by the CPU clock, and every target is a ratio of
//! two figures of one invocation.

mod inputs;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use tempfile::TempDir;

use crate::output::table::Table;
use crate::output::{self, number, times};
use crate::toolchain::{self, Driver, OptRun, Toolchain, process};

const DEFAULT_PASS: &str = "cbm-static-alloc";

/// A name, the smaller of two sizes, and the module of a size.
type Scaled = (&'static str, usize, fn(usize) -> String);

const SCALED: [Scaled; 4] = [
    ("buffers", 10_000, |count| inputs::buffers(count, false)),
    ("buffers and branches", 10_000, |count| inputs::buffers(count, true)),
    ("held over branches", 1_000, inputs::held_buffers),
    ("in nested branches", 1_000, inputs::nested_buffers),
];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Benchmark {
    /// expand=full on scalar branches, against parsing its output and against Marid
    Expansion,
    /// The default pass against parsing and printing
    Pass,
    /// Time and memory for ten times the input
    Scaling,
    /// Compiled models, from the arena and from malloc
    Models,
}

/// Measure how fast the pass is, and the code that it leaves
#[derive(clap::Args)]
#[command(after_help = "Examples:
  cbm-bench speed scaling
  cbm-bench speed --corpus corpus --marid Marid/build/bin/marid-opt")]
pub struct Args {
    /// Which benchmarks to run
    #[arg(value_enum, default_values = ["expansion", "pass", "scaling", "models"])]
    benchmarks: Vec<Benchmark>,
    /// A folder whose models/ holds NAME.mlir, NAME.dealloc.mlir and NAME.expected
    /// [default: $CBM_CORPUS]
    #[arg(long, value_name = "DIR")]
    corpus: Option<PathBuf>,
    /// Marid's marid-opt, to compare with
    #[arg(long, value_name = "FILE")]
    marid: Option<PathBuf>,
    /// How many times to measure each figure; Marid is run once
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    #[command(flatten)]
    toolchain: toolchain::Locations,
}

struct Bench<'a> {
    args: &'a Args,
    toolchain: Toolchain,
    scratch: TempDir,
    /// The `NAME.expected` of each model.
    models: Vec<PathBuf>,
    bar: ProgressBar,
}

pub fn run(args: &Args) -> Result<()> {
    let corpus = args.corpus.clone();
    let corpus = corpus.or_else(|| std::env::var_os("CBM_CORPUS").map(PathBuf::from));
    if corpus.is_none() {
        eprintln!("The models are skipped: give --corpus or set CBM_CORPUS.");
    }
    let bench = Bench {
        args,
        toolchain: Toolchain::new(&args.toolchain)?,
        scratch: tempfile::tempdir()?,
        models: corpus.map_or(Ok(Vec::new()), |corpus| find_models(&corpus.join("models")))?,
        bar: output::progress(args.benchmarks.len()),
    };
    for benchmark in &args.benchmarks {
        let table = match benchmark {
            Benchmark::Expansion => bench.expansion()?,
            Benchmark::Pass => bench.pass()?,
            Benchmark::Scaling => bench.scaling()?,
            Benchmark::Models if bench.models.is_empty() => continue,
            Benchmark::Models => bench.compiled_models()?,
        };
        bench.bar.suspend(|| println!("{table}"));
        bench.bar.inc(1);
    }
    Ok(())
}

fn find_models(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir();
    let mut models = Vec::new();
    for entry in entries.with_context(|| format!("cannot read {}", folder.display()))? {
        let file = entry?.path();
        if file.extension().is_some_and(|kind| kind == "expected") {
            models.push(file);
        }
    }
    ensure!(!models.is_empty(), "{} has no NAME.expected", folder.display());
    models.sort();
    Ok(models)
}

fn name_of(model: &Path) -> String {
    model.file_stem().unwrap_or_default().display().to_string()
}

fn read(file: &Path) -> Result<String> {
    std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))
}

fn milliseconds(seconds: f64) -> String {
    number(seconds * 1e3)
}

/// The least of one figure over some runs.
fn least(runs: &[OptRun], figure: impl Fn(&OptRun) -> f64) -> f64 {
    runs.iter().map(figure).fold(f64::INFINITY, f64::min)
}

impl Bench<'_> {
    /// Makes `text` the module to be measured.
    fn input(&self, name: &str, text: &str) -> Result<PathBuf> {
        self.bar.set_message(name.to_owned());
        let file = self.scratch.path().join("input.mlir");
        output::write(&file, text).map(|()| file)
    }

    fn repeat(&self, input: &Path, passes: &[&str], output: Option<&Path>) -> Result<Vec<OptRun>> {
        let run = |_| self.toolchain.opt(input, passes, output);
        (0..self.args.repeats).map(run).collect()
    }

    fn expansion(&self) -> Result<Table> {
        let input = self.input("14 branches", &inputs::scalar_branches(14))?;
        let marid = self.args.marid.as_ref().map(|marid| {
            process::run(Command::new(marid).arg("--mem-alloc=tree-scan-defrag").arg(&input))
        });
        let marid = marid.transpose()?.map_or(f64::NAN, |run| run.cpu_seconds);
        let mut table = Table::new(&[
            "14 branches, expand=full and",
            "Pass, ms",
            "Parsing its output, ms",
            "Pass / parsing",
            "Process, ms",
            "Marid, ms",
            "Marid / process",
        ]);
        let expanded = self.scratch.path().join("expanded.mlir");
        for options in
            ["strategy=defrag", "strategy=defrag values=all dry-run", "strategy=defrag values=all"]
        {
            let pass = format!("{DEFAULT_PASS}{{expand=full {options}}}");
            let runs = self.repeat(&input, &[&pass], None)?;
            let (seconds, whole) = (least(&runs, |r| r.passes[0]), least(&runs, |r| r.cpu_seconds));
            self.toolchain.opt(&input, &[&pass], Some(&expanded))?;
            let parse = least(&self.repeat(&expanded, &[], None)?, |run| run.parse);
            table.row(&[
                options,
                &milliseconds(seconds),
                &milliseconds(parse),
                &times(seconds, parse),
                &milliseconds(whole),
                &milliseconds(marid),
                &times(marid, whole),
            ]);
        }
        Ok(table)
    }

    fn pass(&self) -> Result<Table> {
        let mut table = Table::new(&["Module", "Pass, ms", "Parse and print, ms", "Ratio"]);
        let mut measure = |name: &str, text: &str| {
            let input = self.input(name, text)?;
            let pass = least(&self.repeat(&input, &[DEFAULT_PASS], None)?, |run| run.passes[0]);
            let plain = self.repeat(&input, &[], Some(Path::new("/dev/null")))?;
            let plain = least(&plain, |run| run.parse + run.print);
            table.row(&[name, &milliseconds(pass), &milliseconds(plain), &times(pass, plain)]);
            anyhow::Ok(())
        };
        for model in &self.models {
            for kind in ["mlir", "dealloc.mlir"] {
                let file = model.with_extension(kind);
                measure(&name_of(&file), &read(&file)?)?;
            }
        }
        measure("100,000 buffers", &inputs::buffers(100_000, false))?;
        Ok(table)
    }

    fn scaling(&self) -> Result<Table> {
        let megabytes = |runs: &[OptRun]| least(runs, |run| run.peak_bytes as f64) / 1e6;
        let empty = self.input("an empty module", "")?;
        let idle = megabytes(&self.repeat(&empty, &[DEFAULT_PASS], None)?);
        let mut table = Table::new(&["Input", "Pass, ms", "Growth", "Memory, MB", "Growth"]);
        for (name, small, input) in SCALED {
            let counts = [small, 10 * small];
            let files = counts.map(|count| self.scratch.path().join(format!("{count}.mlir")));
            counts.iter().zip(&files).try_for_each(|(&n, file)| output::write(file, input(n)))?;
            self.bar.set_message(name);
            let mut runs = [Vec::new(), Vec::new()];
            // In turns, so that both meet the same state of the machine.
            for _ in 0..self.args.repeats {
                for (file, runs) in files.iter().zip(&mut runs) {
                    runs.push(self.toolchain.opt(file, &[DEFAULT_PASS], None)?);
                }
            }
            let mut smaller = None;
            for (count, runs) in counts.into_iter().zip(runs) {
                let name = format!("{} {name}", number(count as f64));
                let (seconds, memory) =
                    (least(&runs, |run| run.passes[0]), megabytes(&runs) - idle);
                let growth = smaller.replace((seconds, memory));
                let growth = growth.map(|(s, m)| [times(seconds, s), times(memory, m)]);
                let [slower, larger] = growth.unwrap_or_default();
                table.row(&[&name, &milliseconds(seconds), &slower, &number(memory), &larger]);
            }
        }
        Ok(table)
    }

    fn compiled_models(&self) -> Result<Table> {
        let mut table = Table::new(&["Model", "Then", "Arena, ms", "malloc, ms", "Ratio"]);
        // Unless it is told, LLVM cannot know that a loop's slices of the arena stay apart.
        for passes in [&[DEFAULT_PASS][..], &[DEFAULT_PASS, "cbm-noalias"]] {
            let then = passes.get(1).unwrap_or(&"nothing");
            for model in &self.models {
                let best = self.arena_and_heap_seconds(model, passes)?;
                let [arena, heap] = best.map(milliseconds);
                table.row(&[&name_of(model), then, &arena, &heap, &times(best[0], best[1])]);
            }
        }
        Ok(table)
    }

    fn arena_and_heap_seconds(&self, model: &Path, passes: &[&str]) -> Result<[f64; 2]> {
        let (name, expected) = (name_of(model), read(model)?);
        let input = self.input(&name, &read(&model.with_extension("dealloc.mlir"))?)?;
        let compile =
            |passes, form| self.toolchain.compile(&input, passes, "default", Driver::Model, form);
        let forms = [compile(passes, "arena")?, compile(&[], "malloc")?];
        let mut best = [f64::INFINITY; 2];
        // In turns, so that both meet the same state of the machine.
        for _ in 0..self.args.repeats {
            for (form, best) in forms.iter().zip(&mut best) {
                let timed = form.run()?;
                let right = timed.output.split_whitespace().eq(expected.split_whitespace());
                ensure!(right, "{name} printed\n{}and not\n{expected}", timed.output);
                *best = best.min(timed.seconds);
            }
        }
        Ok(best)
    }
}
