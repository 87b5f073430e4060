//! Builds the QEMU plugin that counts instructions, which the crate carries as bytes.

use std::env;
use std::path::PathBuf;

fn main() {
    const SOURCE: &str = "runtime/counter.c";
    println!("cargo::rerun-if-changed={SOURCE}");
    let plugin = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it")).join("counter.so");
    let mut command = cc::Build::new().opt_level(2).debug(false).get_compiler().to_command();
    let status = command.args(["-shared", "-fPIC", SOURCE, "-o"]).arg(plugin).status();
    if !status.is_ok_and(|status| status.success()) {
        println!("cargo::error=cannot compile {SOURCE}");
    }
}
