//! The stock LLVM and MLIR tools and the plugin, driven as a user would drive them.

mod native;
mod opt;
pub mod process;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

pub use native::Driver;
pub use opt::{COUNT_OPERATIONS, OptRun};

const SUPPORT: [(&str, &str); 5] = [
    ("best_time.h", include_str!("../../support/best_time.h")),
    ("cpu_clock.c", include_str!("../../support/cpu_clock.c")),
    ("model_driver.c", include_str!("../../support/model_driver.c")),
    ("network_driver.c", include_str!("../../support/network_driver.c")),
    ("program_driver.c", include_str!("../../support/program_driver.c")),
];

#[derive(clap::Args)]
pub struct Locations {
    /// The mlir-opt plugin [default: libcbm.so beside this program]
    #[arg(long, value_name = "FILE")]
    plugin: Option<PathBuf>,
}

pub struct Toolchain {
    prefix: PathBuf,
    plugin: PathBuf,
    /// The target triple of this machine.
    host: String,
    /// Holds the compiled support files.
    support: TempDir,
}

/// The file that `flag` gave, or else `name` beside this program.
pub fn find_plugin(given: Option<&Path>, name: &str, flag: &str) -> Result<PathBuf> {
    let beside = env::current_exe()?.with_file_name(name);
    let plugin = given.unwrap_or(&beside);
    plugin.canonicalize().with_context(|| {
        let plugin = plugin.display();
        format!("cannot find {plugin}; build it with `make`, or give {flag}")
    })
}

impl Toolchain {
    pub fn new(locations: &Locations) -> Result<Self> {
        let prefix =
            env::var_os("MLIR_PREFIX").unwrap_or_else(|| env!("MLIR_SYS_220_PREFIX").into());
        let prefix = std::path::absolute(prefix)?;
        ensure!(
            prefix.join("bin/mlir-opt").is_file(),
            "{} has no bin/mlir-opt; set MLIR_PREFIX to where MLIR 22 is installed",
            prefix.display()
        );
        let plugin = find_plugin(locations.plugin.as_deref(), "libcbm.so", "--plugin")?;

        let host = process::run(Command::new(prefix.join("bin/llvm-config")).arg("--host-target"))?;
        let toolchain =
            Self { host: host.stdout.trim().into(), prefix, plugin, support: tempfile::tempdir()? };
        let support = toolchain.support.path();
        for (name, text) in SUPPORT {
            std::fs::write(support.join(name), text)?;
        }
        for arguments in [
            ["-shared", "-fPIC", "cpu_clock.c", "-o", "cpu_clock.so"],
            ["-O2", "-c", "model_driver.c", "network_driver.c", "program_driver.c"],
        ] {
            process::run(toolchain.tool("clang").current_dir(support).args(arguments))?;
        }
        Ok(toolchain)
    }

    /// One of LLVM's programs.
    pub fn tool(&self, name: &str) -> Command {
        Command::new(self.prefix.join("bin").join(name))
    }

    /// The bytes of code in an object file.
    pub fn text_bytes(&self, object: &Path) -> Result<u64> {
        let listing = process::run(self.tool("llvm-size").arg("-A").arg(object))?.stdout;
        let text = listing.lines().find_map(|line| line.strip_prefix(".text "));
        let size = text.and_then(|columns| columns.split_whitespace().next());
        Ok(size.context("llvm-size lists no .text")?.parse()?)
    }
}
