//! `cbm-bench shrink`: a folder of networks, with and without `--cbm-shrink`.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use cbm_core::report::Report;

use crate::output::table::Table;
use crate::output::{self, number, times};
use crate::toolchain::{self, Driver, Toolchain};

const BUFFERIZE: [&str; 5] = [
    "func.func(tosa-to-linalg-named,tosa-to-linalg,tosa-to-arith{include-apply-rescale=true},\
     tosa-to-tensor),canonicalize",
    "one-shot-bufferize{bufferize-function-boundaries allow-return-allocs-from-loops \
     function-boundary-type-conversion=identity-layout-map}",
    "canonicalize",
    "cse",
    "canonicalize",
];
/// So that the `malloc` build frees what it allocates, and C can call either build.
const PREPARE: [&str; 2] = ["buffer-deallocation-pipeline", "func.func(llvm-request-c-wrappers)"];
const CLONES: &str = "convert-bufferization-to-memref";

/// Tabulate the arena, the code size and the run time of networks, with and without --cbm-shrink
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cbm-bench shrink examples/network")]
pub struct Args {
    /// Networks in TOSA or linalg, bufferized or not, or folders of them (*.mlir). The first
    /// public function of each is measured
    #[arg(required = true, value_name = "PATH")]
    networks: Vec<PathBuf>,
    /// How many times to run each build
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    #[command(flatten)]
    toolchain: toolchain::Locations,
}

pub fn run(args: &Args) -> Result<()> {
    let mut files = Vec::new();
    for path in &args.networks {
        for entry in walkdir::WalkDir::new(path).max_depth(1).sort_by_file_name() {
            let entry = entry?;
            let is_mlir = entry.path().extension().is_some_and(|kind| kind == "mlir");
            if entry.path().is_file() && (is_mlir || entry.depth() == 0) {
                files.push(std::path::absolute(entry.path())?);
            }
        }
    }
    ensure!(!files.is_empty(), "there is no *.mlir to measure");
    let toolchain = Toolchain::new(&args.toolchain)?;
    let mut table = Table::new(&[
        "Network",
        "Arena",
        "Shrunk",
        "Pass, ms",
        "malloc .text",
        "Shrunk / malloc",
        "malloc, ms",
        "Shrunk / malloc",
    ]);
    let bar = output::progress(files.len());
    for file in &files {
        let name = file.file_stem().unwrap_or_default().display().to_string();
        bar.set_message(name.clone());
        match measure(&toolchain, file, args.repeats).with_context(|| name.clone())? {
            Ok(cells) => {
                let cells = std::iter::once(&name).chain(&cells).map(String::as_str);
                table.row(&cells.collect::<Vec<_>>());
            }
            Err(why) => bar.suspend(|| eprintln!("{name} is skipped: {why}")),
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    print!("{table}");
    Ok(())
}

/// The cells of one row, or why this network cannot be run.
fn measure(toolchain: &Toolchain, file: &Path, repeats: u32) -> Result<Result<[String; 7]>> {
    let scratch = tempfile::tempdir()?;
    let [given, prepared] = ["given.mlir", "prepared.mlir"].map(|name| scratch.path().join(name));
    toolchain.opt(file, &BUFFERIZE, Some(&given))?;
    let text = std::fs::read_to_string(&given)?;
    let entry = match Entry::find(&text) {
        Ok(entry) => entry,
        Err(why) => return Ok(Err(why)),
    };
    // Its callers' buffers are no part of the network.
    let alone = format!("symbol-privatize{{exclude={}}},symbol-dce", entry.name);
    let frees = text.contains("memref.dealloc");
    let passes = [&[&*alone], &PREPARE[usize::from(frees)..]].concat();
    toolchain.opt(&given, &passes, Some(&prepared))?;

    let arena = |before: &[&str]| {
        let passes = [before, &["cbm-static-alloc{report=plan.json summary}"]].concat();
        let run = toolchain.opt(&prepared, &passes, None)?;
        let report: Report =
            serde_json::from_slice(&std::fs::read(given.with_file_name("plan.json"))?)?;
        anyhow::Ok((report.arena_bytes as f64, run.passes[0]))
    };
    let ((plain, _), (shrunk, pass_seconds)) = (arena(&[])?, arena(&["cbm-shrink"])?);

    let driver = Driver::Network { function: &entry.name, operands: &entry.operands };
    let compile = |passes, name| toolchain.compile(&prepared, passes, "default", driver, name);
    let builds = [
        compile(&[CLONES], "malloc")?,
        compile(&["cbm-shrink", "cbm-static-alloc", CLONES], "shrunk")?,
    ];
    let mut best = [f64::INFINITY; 2];
    // In turns, so that both meet the same state of the machine.
    for _ in 0..repeats {
        let runs = [builds[0].run()?, builds[1].run()?];
        ensure!(runs[0].output == runs[1].output, "the results differ after --cbm-shrink");
        best = [0, 1].map(|build| best[build].min(runs[build].seconds));
    }
    let text_bytes = builds.map(|build| build.text_bytes as f64);
    Ok(Ok([
        number(plain),
        number(shrunk),
        number(pass_seconds * 1e3),
        number(text_bytes[0]),
        times(text_bytes[1], text_bytes[0]),
        number(best[0] * 1e3),
        times(best[1], best[0]),
    ]))
}

/// A network's function, as `network_driver.c` needs to know it.
#[derive(Debug, PartialEq)]
struct Entry {
    name: String,
    operands: Vec<String>,
}

impl Entry {
    /// The first public function that has a result, in a module as `mlir-opt` prints it.
    fn find(module: &str) -> Result<Self> {
        let headers =
            module.lines().filter_map(|line| line.trim_start().strip_prefix("func.func "));
        let mut public =
            headers.filter_map(|rest| rest.trim_start_matches("public ").strip_prefix('@'));
        let parts = public.find_map(|header| {
            let (name, signature) = header.split_once('(')?;
            Some((name, signature.split_once(") -> ")?))
        });
        let (name, (inputs, results)) = parts.context("no public function returns anything")?;
        let buffers = |role, list| {
            let list: &str = list;
            list.split("memref<").skip(1).map(move |rest| operand(role, rest))
        };
        let operands = buffers('r', results).chain(buffers('i', inputs));
        let operands: Vec<_> = operands.collect::<Result<_>>()?;
        let all_buffers = inputs.matches("%arg").count() == inputs.matches("memref<").count();
        ensure!(all_buffers && results.contains("memref<"), "it takes or gives a scalar");
        Ok(Self { name: name.into(), operands })
    }
}

/// Describes a memref type, given what follows its `memref<`.
fn operand(role: char, text: &str) -> Result<String> {
    let shaped = text.split('>').next().unwrap_or_default();
    let mut parts: Vec<_> = shaped.split('x').collect();
    let (kind, bytes) = match parts.pop().unwrap_or_default() {
        "f32" => ('f', 4),
        "i1" | "i8" => ('n', 1),
        "i16" => ('n', 2),
        "i32" => ('n', 4),
        "i64" => ('n', 8),
        _ => bail!("the benchmark cannot fill a memref<{shaped}>"),
    };
    ensure!(!parts.contains(&"?"), "memref<{shaped}> has a dynamic size");
    Ok(format!(
        "{role}{kind}{bytes}{}",
        parts.iter().flat_map(|size| ["x", size]).collect::<String>()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_entry_is_the_first_public_function_with_a_result() {
        let module = "  func.func private @a() -> memref<1xi8>\n  func.func @main() {\n  \
                      func.func public @net(%arg0: memref<i32>, %arg1: memref<2x3xf32> {a}) -> memref<4xi8> {";
        let operands = ["rn1x4", "in4", "if4x2x3"].map(String::from).to_vec();
        assert_eq!(Entry::find(module).unwrap(), Entry { name: "net".into(), operands });
        let dynamic = Entry::find(&module.replace("2x3", "?x3")).unwrap_err();
        assert!(dynamic.to_string().contains("dynamic size"));
    }
}
