//! Compiles `mlir-plugin/`, `model-compiler/lib/`, and `src/`, which joins them.

#[path = "build/toolchain.rs"]
mod toolchain;

use std::env;
use std::path::{Path, PathBuf};

use toolchain::{Toolchain, fail};

fn main() {
    let toolchain = Toolchain::find();
    if !Path::new(&toolchain.config("--includedir")).join("mlir/Pass/Pass.h").exists() {
        fail(&format!(
            "{} holds LLVM without MLIR's headers; install libmlir-22-dev, or set MLIR_PREFIX",
            toolchain.prefix.display()
        ));
    }
    let root = &PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("Cargo sets it"));
    toolchain.compile(
        "cbm-passes",
        root,
        &["src/bridge.rs", "src/kernel_bridge.rs", "src/shrink_bridge.rs", "src/tree_bridge.rs"],
        &[root.join("src/Plugin.cpp")],
        &["mlir-plugin", "model-compiler/lib"].map(|folder| root.join(folder)),
        &root.join("build/Precompiled.h"),
    );
    println!("cargo::metadata=prefix={}", toolchain.prefix.display());
    toolchain.link(&["MLIR", "LLVM"]);
}
