//! `cbm-bench gen`: grows a constant-bounded program from an L-system in BenchGen's format.
//!
//! Text goes through [`lexer`] and [`grammar`] to a grammar, through [`derive`] to a word, through
//! [`program`] to statements, and through [`statements`] and [`module`] to MLIR.

mod builder;
mod derive;
mod grammar;
mod lexer;
mod module;
mod program;
mod size;
mod statements;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub use grammar::{Action, Construct, Grammar, Symbol};
pub use lexer::Source;

/// The two files in a grammar's folder, named as in BenchGen's examples.
pub const RULES_FILE: &str = "production_rule.txt";
pub const SEED_FILE: &str = "seed_string.txt";

/// What a grammar's variables are.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Variables {
    /// SSA values of 8, 16, 32 and 64 bits
    Scalars,
    /// Heap buffers of 2, 4 or 8 such integers
    Buffers,
}

/// The choices, besides a grammar and a generation, that fix a program.
#[derive(clap::Args)]
pub struct Options {
    /// The random seed, which picks widths, constants and operands
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// What the variables are
    #[arg(long, value_enum, default_value = "scalars")]
    pub variables: Variables,
    /// Refuse a generation of more symbols than this
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_symbols: u64,
}

/// Grow a runnable MLIR program from a BenchGen grammar
#[derive(clap::Args)]
#[command(after_help = "Example:
  cbm-bench gen production_rule.txt seed_string.txt -g 5 --path 0 --path 0xff -o p.mlir")]
pub struct Args {
    /// The file of production rules, such as `A = new IF(A, LOOP(insert));`
    rules: PathBuf,
    /// The file with the seed string, such as `new A contains`
    seed_string: PathBuf,
    /// How many times to apply the rules, at most 1000
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1000))]
    generation: u32,
    #[command(flatten)]
    options: Options,
    /// A path, decimal or 0x..., whose bits choose the branches; @main prints a checksum for each
    #[arg(long, value_name = "BITS", default_value = "0", value_parser = parse_path)]
    path: Vec<u64>,
    /// Where to write the program [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn parse_path(text: &str) -> Result<u64, std::num::ParseIntError> {
    match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => text.parse(),
    }
}

/// Reads a rule file and a seed file.
pub fn read_grammar(rules: &Path, seed: &Path) -> Result<Grammar> {
    let read = |file: &Path| {
        let bytes = std::fs::read(file).with_context(|| format!("cannot read {}", file.display()));
        bytes.map(|bytes| Source::new(file, &bytes))
    };
    Ok(Grammar::parse(&read(rules)?, &read(seed)?)?)
}

/// The MLIR of one generation, with a `@main` that runs `paths` if there are any.
pub fn generate(
    grammar: &Grammar,
    generation: u32,
    options: &Options,
    paths: &[u64],
) -> Result<String> {
    let word = derive::derive(grammar, generation, options.max_symbols)?;
    let steps = program::resolve(&word, options.seed);
    Ok(module::print(&steps, options.variables, paths))
}

/// How large one generation is, with scalars and the default random seed.
pub fn sizes(
    grammar: &Grammar,
    generation: u32,
    max_symbols: u64,
) -> Result<size::Sizes, derive::TooLarge> {
    let word = derive::derive(grammar, generation, max_symbols)?;
    Ok(size::sizes(&program::resolve(&word, 0)))
}

pub fn run(args: &Args) -> Result<()> {
    let grammar = read_grammar(&args.rules, &args.seed_string)?;
    let text = generate(&grammar, args.generation, &args.options, &args.path)?;
    match &args.output {
        Some(file) => crate::output::write(file, text),
        None => match std::io::stdout().write_all(text.as_bytes()) {
            Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
            result => Ok(result?),
        },
    }
}
