//! Compiles a module to machine code, and times it under a C driver.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::{Toolchain, process};

const LOWER: [&str; 12] = [
    "convert-linalg-to-loops",
    "expand-strided-metadata",
    "lower-affine",
    "convert-scf-to-cf",
    "convert-vector-to-llvm",
    "finalize-memref-to-llvm",
    "convert-math-to-llvm",
    "convert-arith-to-llvm",
    "convert-index-to-llvm",
    "convert-cf-to-llvm",
    "convert-func-to-llvm",
    "reconcile-unrealized-casts",
];

/// What the C `main` of an executable calls.
#[derive(Clone, Copy)]
pub enum Driver<'a> {
    /// The `@program` of `cbm-bench gen`.
    Program,
    /// A `@main` that prints.
    Model,
    /// The C wrapper of a function on memrefs, described as `network_driver.c` says.
    Network { function: &'a str, operands: &'a [String] },
}

/// A linked program. Its files are beside the module that it came from.
pub struct Executable {
    path: PathBuf,
    arguments: Vec<String>,
    pub text_bytes: u64,
}

/// One run of an [`Executable`].
pub struct Timed {
    pub output: String,
    /// CPU time of one call.
    pub seconds: f64,
}

impl Toolchain {
    /// Runs `passes` on `input`, lowers it, and compiles it at `-O2` to a file `name`.
    /// `alias_analyses` is the `-aa-pipeline` of LLVM's `opt`.
    pub fn compile(
        &self,
        input: &Path,
        passes: &[&str],
        alias_analyses: &str,
        driver: Driver,
        name: &str,
    ) -> Result<Executable> {
        let [lowered, ir, optimised, object, path] = ["llvm.mlir", "ll", "bc", "o", "exe"]
            .map(|kind| input.with_file_name(format!("{name}.{kind}")));
        let step = |tool, flags: &[&str], from: &Path, to: &Path| {
            process::run(self.tool(tool).args(flags).arg(from).arg("-o").arg(to))
        };
        self.opt(input, &[passes, &LOWER].concat(), Some(&lowered))?;
        step("mlir-translate", &["--mlir-to-llvmir"], &lowered, &ir)?;
        let flags = ["-O2", "-mtriple", &self.host, "-aa-pipeline", alias_analyses];
        step("opt", &flags, &ir, &optimised)?;
        let flags = ["-O2", "-relocation-model=pic", "-filetype=obj"];
        step("llc", &flags, &optimised, &object)?;

        let (main, function, arguments) = match driver {
            Driver::Program => ("program_driver.o", None, &[][..]),
            Driver::Model => ("model_driver.o", None, &[][..]),
            Driver::Network { function, operands } => {
                ("network_driver.o", Some(function), operands)
            }
        };
        let wrapper = function.map(|name| format!("--redefine-sym=_mlir_ciface_{name}=runNetwork"));
        let rename = "--redefine-sym=main=modelMain";
        process::run(self.tool("llvm-objcopy").arg(rename).args(wrapper).arg(&object))?;
        let lib = self.prefix.join("lib");
        let mut link = self.tool("clang");
        link.args([&object, &self.support.path().join(main)]).arg("-o").arg(&path);
        if !matches!(driver, Driver::Program) {
            link.arg(lib.join("libmlir_c_runner_utils.so")).args(["-lm", "-rpath"]).arg(lib);
        }
        process::run(&mut link)?;
        let text_bytes = self.text_bytes(&object)?;
        Ok(Executable { path, arguments: arguments.to_vec(), text_bytes })
    }
}

impl Executable {
    pub fn run(&self) -> Result<Timed> {
        let finished = process::run(Command::new(&self.path).args(&self.arguments))?;
        let seconds = finished.stderr.trim().parse();
        Ok(Timed {
            seconds: seconds.with_context(|| format!("not a time: {}", finished.stderr))?,
            output: finished.stdout,
        })
    }
}
