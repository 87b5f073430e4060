//! RQ1: the frames and the code of eBPF programs, with and without the LLVM plugin.

use std::env::consts::ARCH;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::output::page::Section;
use crate::output::plot::Plot;
use crate::output::table::Table;
use crate::output::{self, number};
use crate::toolchain::{Toolchain, find_plugin, process};

const ALLOCATORS: [&str; 4] = ["one slot a variable", "stock clang", "cbm", "cbm (safe only)"];

#[derive(clap::Args)]
#[group(id = "rq1")]
pub struct Options {
    /// Also answer RQ1, on the *.bpf.c files under this folder, or else on its *.c files
    #[arg(long, value_name = "DIR")]
    ebpf: Option<PathBuf>,
    /// A flag for clang on those files, such as -I or -D; may be repeated
    #[arg(long, value_name = "FLAG", requires = "ebpf", allow_hyphen_values = true)]
    ebpf_flag: Vec<String>,
    /// The clang plugin [default: libcbm_llvm.so beside this program]
    #[arg(long, value_name = "FILE", requires = "ebpf")]
    ebpf_plugin: Option<PathBuf>,
}

/// One source under one allocator. Sizes are summed over its functions.
#[derive(serde::Serialize)]
struct Compiled {
    program: String,
    allocator: &'static str,
    frame_bytes: u64,
    largest_frame_bytes: u64,
    text_bytes: u64,
}

/// Measures the sources that `--ebpf` names, if it is given, and writes `ebpf.csv` into `results`.
pub fn section(
    options: &Options,
    toolchain: &Toolchain,
    results: &Path,
) -> Result<Option<Section>> {
    let Some(folder) = &options.ebpf else {
        return Ok(None);
    };
    let plugin = options.ebpf_plugin.as_deref();
    let compiler = Compiler {
        toolchain,
        flags: &options.ebpf_flag,
        plugin: find_plugin(plugin, "libcbm_llvm.so", "--ebpf-plugin")?,
    };
    let sources = sources(folder)?;
    let bar = output::progress(sources.len());
    let mut programs = Vec::new();
    for source in bar.wrap_iter(sources.iter()) {
        bar.set_message(source.display().to_string());
        programs.push(compiler.under_each_allocator(source).with_context(|| {
            let source = source.display();
            format!("cannot compile {source}; --ebpf-flag gives clang the flags that it needs")
        })?);
    }
    output::write_csv(&results.join("ebpf.csv"), programs.iter().flatten())?;

    let (frames, frames_plot) = compare("Frame bytes", &programs, |c| c.frame_bytes)?;
    let (text, text_plot) = compare("Bytes of code", &programs, |c| c.text_bytes)?;
    Ok(Some(Section {
        title: "RQ1: eBPF programs",
        method: "Each source is compiled with clang -target bpf -O2 -g and no limit on the stack. \
                 Frames are the back end's figures, spilled registers included, and code is .text \
                 and every program's section; both are summed over a source's functions. For one \
                 slot a variable, LLVM's sharing of stack slots is turned off. cbm packs \
                 everything, with -cbm-pack=all; safe only is what its default does to a frame \
                 that fits. The paper's saving of 90% counts Honey Potion's own variables, which \
                 its allocator keeps in a map, and is not a figure for frames.",
        tables: vec![frames, text],
        plots: vec![frames_plot, text_plot],
    }))
}

fn sources(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry.with_context(|| format!("cannot read {}", folder.display()))?;
        files.extend(Some(entry.into_path()).filter(|path| path.is_file()));
    }
    // Projects that name their eBPF sources so keep the host's C beside them.
    let ends = |path: &PathBuf, suffix| path.to_string_lossy().ends_with(suffix);
    let marked = files.iter().any(|path| ends(path, ".bpf.c"));
    files.retain(|path| ends(path, if marked { ".bpf.c" } else { ".c" }));
    ensure!(!files.is_empty(), "{} holds no C file", folder.display());
    Ok(files)
}

struct Compiler<'a> {
    toolchain: &'a Toolchain,
    flags: &'a [String],
    plugin: PathBuf,
}

impl Compiler<'_> {
    fn under_each_allocator(&self, source: &Path) -> Result<[Compiled; 4]> {
        let [one_slot, stock, cbm, safe] = ALLOCATORS;
        let unshared = ["-mllvm=-no-stack-coloring", "-mllvm=-no-stack-slot-sharing"];
        let plugin = format!("-fpass-plugin={}", self.plugin.display());
        Ok([
            self.compile(source, one_slot, &unshared)?,
            self.compile(source, stock, &[])?,
            self.compile(source, cbm, &[&plugin, "-mllvm=-cbm-pack=all"])?,
            self.compile(source, safe, &[&plugin])?,
        ])
    }

    fn compile(&self, source: &Path, allocator: &'static str, flags: &[&str]) -> Result<Compiled> {
        let scratch = tempfile::tempdir()?;
        let object = scratch.path().join("program.o");
        let mut clang = self.toolchain.tool("clang");
        clang
            .args(["-target", "bpf", "-O2", "-g", "-w", "-c"])
            .args(["-mllvm=-bpf-stack-size=1000000000", "-fno-caret-diagnostics"])
            .arg("-Rpass-analysis=prologepilog")
            .args(self.flags)
            // Debian keeps <asm/types.h> with the host's headers.
            .arg(format!("-idirafter/usr/include/{ARCH}-linux-gnu"))
            .args(flags)
            .args([source, "-o".as_ref(), &object]);
        let remarks = process::run(&mut clang)?.stderr;
        let frames: Vec<u64> = remarks.lines().filter_map(frame_of).collect();

        let mut nm = self.toolchain.tool("llvm-nm");
        let symbols = process::run(nm.args(["--format=sysv", "--radix=d"]).arg(&object))?.stdout;
        let name = source.file_name().unwrap_or_default().to_string_lossy();
        Ok(Compiled {
            program: name.trim_end_matches(".c").trim_end_matches(".bpf").into(),
            allocator,
            frame_bytes: frames.iter().sum(),
            largest_frame_bytes: frames.iter().copied().max().unwrap_or(0),
            text_bytes: symbols.lines().filter_map(function_size).sum(),
        })
    }
}

/// Reads `... remark: 240 stack bytes in function 'f'`.
fn frame_of(remark: &str) -> Option<u64> {
    let (before, _) = remark.split_once(" stack bytes in function")?;
    before.rsplit(' ').next()?.parse().ok()
}

/// Reads `name | value | class | FUNC | size | ...`.
fn function_size(symbol: &str) -> Option<u64> {
    let mut columns = symbol.split('|').map(str::trim);
    columns.nth(3).filter(|&kind| kind == "FUNC")?;
    columns.next()?.parse().ok()
}

/// One figure of every program under every allocator.
fn compare(
    title: &str,
    programs: &[[Compiled; 4]],
    figure: fn(&Compiled) -> u64,
) -> Result<(Table, Plot)> {
    let rows: Vec<(&str, Vec<f64>)> = programs
        .iter()
        .map(|p| (&*p[0].program, p.iter().map(|c| figure(c) as f64).collect()))
        .collect();
    let sums = (0..ALLOCATORS.len()).map(|column| rows.iter().map(|row| row.1[column]).sum());
    let total = ("Sum", sums.collect());
    let mut table = Table::new(&[&[title][..], &ALLOCATORS].concat());
    for (name, values) in rows.iter().chain([&total]) {
        let [one_slot, stock, cbm, safe] = [0, 1, 2, 3].map(|column| number(values[column]));
        table.row(&[name, &one_slot, &stock, &cbm, &safe]);
    }
    Ok((table, Plot::bars(title, "bytes", &ALLOCATORS, &rows)?))
}
