//! `cbm view`: a report or a packed CSV file becomes a [`Scene`], which is then drawn as a page,
//! a picture or a few lines of text.

mod doubts;
mod from_report;
mod from_table;
mod html;
mod model;
mod references;
mod scene;
mod summary;
mod svg;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use cbm_support::files;

use scene::Scene;

const EXAMPLES: &str = "\
Examples:
  cbm view plan.json                              a summary in the terminal
  cbm view plan.json -o map.html                  a page to zoom and hover in
  cbm view plan.json --function model -o map.svg  a still picture of one function
  cbm view packed.csv -o map.html                 the output of `cbm pack`";

/// Show a plan as a memory map: buffers over time and address
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The JSON report of a pass, or a CSV file with offsets; `-` reads the standard input
    input: PathBuf,
    /// Write a page (.html) or a picture (.svg) rather than print a summary
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show this function alone
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Show this memory bank alone
    #[arg(long, value_name = "NAME")]
    bank: Option<String>,
}

pub fn run(args: &Args) -> Result<()> {
    let (path, render) = match &args.output {
        Some(path) => (path.as_path(), renderer(path)?),
        None => (Path::new("-"), summary::render as Renderer),
    };
    let text = files::read_text(&args.input)?;
    let mut scene = read(&text).with_context(|| args.input.display().to_string())?;
    if let Some(name) = args.input.file_name() {
        scene.title = name.to_string_lossy().into_owned();
    }
    if let Some(function) = &args.function {
        scene.keep_function(function)?;
    }
    if let Some(bank) = &args.bank {
        scene.keep_bank(bank)?;
    }
    // Functions and banks are the planner's terms, so these flags ask for its map.
    if args.function.is_some() || args.bank.is_some() {
        scene.model = None;
    }
    for doubt in doubts::find(&scene) {
        eprintln!("cbm: warning: {doubt}");
    }
    files::write_whole(path, render(&scene)?.as_bytes())
}

/// The page of a report's text, for another command to write.
#[cfg(feature = "opt")]
pub fn page(report: &str, title: &str) -> Result<String> {
    html::render(&Scene { title: title.to_owned(), ..from_report::read(report)? })
}

/// The table of a report's budgets, for another command to print.
#[cfg(feature = "opt")]
pub fn budgets(report: &str) -> Result<String> {
    from_report::read(report)?.model.as_ref().map_or(Ok(String::new()), model::budget_table)
}

type Renderer = fn(&Scene) -> Result<String>;

fn renderer(path: &Path) -> Result<Renderer> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("html" | "htm") => Ok(html::render),
        Some("svg") => Ok(svg::render),
        _ => {
            bail!("cannot tell what to write to {}: end its name in .html or .svg", path.display())
        }
    }
}

fn read(text: &str) -> Result<Scene> {
    match text.trim_start().chars().next() {
        None => bail!("the file is empty"),
        Some('{' | '[') => from_report::read(text),
        Some(_) => from_table::read(text),
    }
}
