//! Expands, allocates, compiles and runs one program. The records are the rows of the CSV files.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use cbm_core::report::Report;
use serde::Serialize;

use crate::benchgen::Variables;
use crate::toolchain::{COUNT_OPERATIONS, Driver, Toolchain};

/// In the order of [`Measured::allocations`].
pub const ALLOCATORS: [&str; 4] = ["trivial", "tree-scan", "defrag", "auto"];
pub const TRIVIAL: usize = 0;
pub const TREE_SCAN: usize = 1;
pub const DEFRAG: usize = 2;
pub const AUTO: usize = 3;

/// In the order of [`Measured::runs`]. Only the last two keep their variables in the arena.
pub const FORMS: [&str; 5] = ["original", "unrolled", "treeified", "defrag", "auto"];
pub const ORIGINAL: usize = 0;
pub const UNROLLED: usize = 1;
pub const TREEIFIED: usize = 2;

/// A program's size at each stage, and the time that each stage took.
#[derive(Serialize)]
pub struct Stages {
    pub grammar: String,
    pub generation: u32,
    pub original_values: u64,
    pub unrolled_values: u64,
    pub treeified_values: u64,
    pub original_operations: u64,
    pub treeified_operations: u64,
    pub auto_operations: u64,
    pub unroll_seconds: f64,
    pub treeify_seconds: f64,
    pub dce_seconds: f64,
}

/// One allocator's plan for a program.
#[derive(Serialize)]
pub struct Allocation {
    grammar: String,
    generation: u32,
    allocator: &'static str,
    pub seconds: f64,
    pub arena_bytes: u64,
    pub max_live_bytes: u64,
    pub trivial_bytes: u64,
    pub defragmentations: u64,
    pub moves: u64,
    pub bytes_moved: u64,
    pub worst_path_bytes_moved: u64,
}

/// One compiled form of a program.
#[derive(Serialize)]
pub struct Run {
    grammar: String,
    generation: u32,
    form: &'static str,
    checksum: String,
    pub nanoseconds: f64,
    pub text_bytes: u64,
}

pub struct Measured {
    pub stages: Stages,
    pub allocations: Vec<Allocation>,
    /// Empty if the program was not compiled.
    pub runs: Vec<Run>,
}

/// A generated program, in a scratch folder of its own.
pub struct Subject<'a> {
    pub toolchain: &'a Toolchain,
    pub grammar: &'a str,
    pub generation: u32,
    pub variables: Variables,
    pub file: &'a Path,
}

impl Subject<'_> {
    pub fn measure(&self, compile: bool) -> Result<Measured> {
        let plan = |allocator: usize| {
            let name = ALLOCATORS[allocator];
            let expand = if allocator == AUTO { "auto" } else { "none" };
            self.allocate(&format!(
                "strategy={name} expand={expand} summary dry-run report={name}.json"
            ))
        };
        let count = COUNT_OPERATIONS;
        // As in the paper, the trivial allocator sees the program before it is expanded.
        let passes = [
            count,
            &plan(TRIVIAL),
            "cbm-unroll",
            count,
            "cbm-treeify",
            "cbm-dce",
            count,
            &plan(TREE_SCAN),
            &plan(DEFRAG),
        ];
        let full = self.toolchain.opt(self.file, &passes, None)?;
        let auto = self.toolchain.opt(self.file, &[&plan(AUTO), count], None)?;
        let (
            &[trivial, unroll, treeify, dce, tree_scan, defrag, auto_seconds],
            &[original, unrolled, tree, auto_counts],
        ) = (&[full.passes, auto.passes].concat()[..], &[full.counts, auto.counts].concat()[..])
        else {
            bail!("mlir-opt did not report on every pass");
        };

        let seconds = [trivial, tree_scan, defrag, auto_seconds];
        let allocations = ALLOCATORS.into_iter().zip(seconds);
        let allocations = allocations.map(|(name, seconds)| self.allocation(name, seconds));
        Ok(Measured {
            stages: Stages {
                grammar: self.grammar.into(),
                generation: self.generation,
                original_values: original.values,
                unrolled_values: unrolled.values,
                treeified_values: tree.values,
                original_operations: original.operations,
                treeified_operations: tree.operations,
                auto_operations: auto_counts.operations,
                unroll_seconds: unroll,
                treeify_seconds: treeify,
                dce_seconds: dce,
            },
            allocations: allocations.collect::<Result<_>>()?,
            runs: if compile { self.runs()? } else { Vec::new() },
        })
    }

    fn allocate(&self, options: &str) -> String {
        match self.variables {
            Variables::Scalars => format!("cbm-static-alloc{{values=all packed {options}}}"),
            Variables::Buffers => format!("cbm-static-alloc{{strict {options}}}"),
        }
    }

    fn allocation(&self, allocator: &'static str, seconds: f64) -> Result<Allocation> {
        let text = std::fs::read(self.file.with_file_name(format!("{allocator}.json")));
        let text = text.with_context(|| format!("`{allocator}` wrote no report"))?;
        let report: Report = serde_json::from_slice(&text)?;
        Ok(Allocation {
            grammar: self.grammar.into(),
            generation: self.generation,
            allocator,
            seconds,
            arena_bytes: report.arena_bytes,
            max_live_bytes: report.max_live_bytes,
            trivial_bytes: report.trivial_bytes,
            defragmentations: report.defragmentations,
            moves: report.moves,
            bytes_moved: report.bytes_moved,
            worst_path_bytes_moved: report.worst_path_bytes_moved,
        })
    }

    fn runs(&self) -> Result<Vec<Run>> {
        let pipelines: [&[&str]; FORMS.len()] = [
            &[],
            &["cbm-unroll"],
            &["cbm-unroll", "cbm-treeify", "cbm-dce"],
            &[&self.allocate("strategy=defrag expand=full")],
            &[&self.allocate("strategy=auto expand=auto")],
        ];
        let mut runs: Vec<Run> = Vec::new();
        for (form, passes) in FORMS.into_iter().zip(pipelines) {
            let compiled =
                (self.toolchain).compile(self.file, passes, "default", Driver::Program, form)?;
            let timed = compiled.run()?;
            let checksum = timed.output.trim().to_owned();
            let expected = runs.first().map_or(&checksum, |run| &run.checksum);
            ensure!(
                checksum == *expected,
                "the {form} program's checksum is {checksum}, and the original's {expected}"
            );
            runs.push(Run {
                grammar: self.grammar.into(),
                generation: self.generation,
                form,
                checksum,
                nanoseconds: timed.seconds * 1e9,
                text_bytes: compiled.text_bytes,
            });
        }
        Ok(runs)
    }
}
