//! Runs passes in `mlir-opt`, and reads their times and operation counts.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;

use super::{Toolchain, process};

/// The pass that adds an entry to [`OptRun::counts`].
pub const COUNT_OPERATIONS: &str = "print-op-stats{json}";

/// Empties the module, so that there is nothing to print.
const DISCARD: [&str; 2] = ["symbol-privatize", "symbol-dce"];

/// The size of a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    pub operations: u64,
    /// Results of `arith` operations and loads. Block arguments and the results of regions only
    /// rename these.
    pub values: u64,
}

/// What one `mlir-opt` did. Times are CPU seconds.
#[derive(Debug, Default)]
pub struct OptRun {
    /// Parsing, which includes verifying.
    pub parse: f64,
    /// One time for each pass asked for, [`COUNT_OPERATIONS`] left out.
    pub passes: Vec<f64>,
    pub print: f64,
    pub counts: Vec<Counts>,
    /// The whole process, start-up included.
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
}

#[derive(Deserialize)]
struct Timer {
    wall: Duration,
}

#[derive(Deserialize)]
struct Duration {
    duration: f64,
}

impl Toolchain {
    /// Runs `passes` on the module in `input`, and prints the result to `output` if there is one.
    /// Paths in pass options are relative to the folder of `input`.
    pub fn opt(&self, input: &Path, passes: &[&str], output: Option<&Path>) -> Result<OptRun> {
        let mut command = self.tool("mlir-opt");
        command
            .current_dir(input.parent().context("the input has no folder")?)
            .env("LD_PRELOAD", self.support.path().join("cpu_clock.so"))
            .arg("--load-pass-plugin")
            .args([&self.plugin, input])
            .args(["--mlir-disable-threading", "--verify-each=false"])
            .args(["--mlir-timing", "--mlir-output-format=json"]);
        let mut pipeline = passes.to_vec();
        match output {
            Some(output) => _ = command.arg("-o").arg(output),
            None => pipeline.extend(DISCARD),
        }
        let pipeline = format!("--pass-pipeline=builtin.module({})", pipeline.join(","));
        let context = || format!("running {pipeline}");
        let finished = process::run(command.arg(&pipeline)).with_context(context)?;
        Ok(OptRun {
            cpu_seconds: finished.cpu_seconds,
            peak_bytes: finished.peak_bytes,
            ..read_log(&finished.stderr, passes).with_context(context)?
        })
    }
}

/// The JSON values that start with a line holding only `opening`. Remarks may stand between them.
fn json_values<'a, T: Deserialize<'a>>(log: &'a str, opening: &str) -> Result<Vec<T>> {
    let starts = log.match_indices(opening).map(|(at, _)| at);
    let starts = starts.filter(|&at| at == 0 || log[..at].ends_with('\n'));
    let read = |at: usize| T::deserialize(&mut serde_json::Deserializer::from_str(&log[at..]));
    Ok(starts.map(read).collect::<Result<_, _>>()?)
}

fn read_log(log: &str, passes: &[&str]) -> Result<OptRun> {
    let count = |by_name: &BTreeMap<String, u64>| {
        let defines = |name: &str| name.starts_with("arith.") || name == "memref.load";
        let defining = by_name.iter().filter(|(name, _)| defines(name));
        Counts {
            operations: by_name.values().sum(),
            values: defining.map(|(_, count)| count).sum(),
        }
    };
    let timers: Vec<Timer> = json_values(log, "[\n")?.pop().unwrap_or_default();
    let seconds: Vec<f64> = timers.iter().map(|timer| timer.wall.duration).collect();
    let [parse, ref each @ .., print, _rest, _total] = seconds[..] else {
        anyhow::bail!("mlir-opt printed no times:\n{log:.4000}");
    };
    let asked = passes.iter().zip(each);
    let asked = asked.filter(|(pass, _)| **pass != COUNT_OPERATIONS);
    Ok(OptRun {
        parse,
        passes: asked.map(|(_, &seconds)| seconds).collect(),
        print,
        counts: json_values(log, "{\n")?.iter().map(count).collect(),
        ..OptRun::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_counts_are_found_among_remarks() {
        let timer = |seconds| format!(r#"{{"wall": {{"duration": {seconds}}}, "passes": [{{}}]}}"#);
        let log = format!(
            "a.mlir:1:1: remark: left\n  scf.if %c {{\n\
             {{\n  \"arith.addi\" : 3,\n  \"cf.br\" : 2\n}}\n[\n{}\n]\n",
            [1, 2, 3, 4, 5, 6, 21].map(timer).join(",\n")
        );
        let run = read_log(&log, &[COUNT_OPERATIONS, "cse"]).unwrap();
        assert_eq!((run.parse, run.passes, run.print), (1.0, vec![3.0], 5.0));
        let counts = Counts { operations: 5, values: 3 };
        assert_eq!(run.counts, [counts]);
    }
}
