//! Compiles `Stack/` and the bridge.

#[path = "../build/toolchain.rs"]
mod toolchain;

use std::path::Path;

use toolchain::Toolchain;

fn main() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let root = package.parent().expect("the package is in the checkout");
    let toolchain = Toolchain::find();
    toolchain.compile(
        "cbm-stack",
        root,
        &["../src/bridge.rs"],
        &[],
        &[package.join("Stack")],
        &package.join("Stack/Precompiled.h"),
    );
    toolchain.link(&["LLVM"]);
}
