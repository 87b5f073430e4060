//! `cbm opt`: registers our passes, then hands the command line to `mlir-opt`.

use std::env;
use std::ffi::{CString, OsString, c_char, c_int};
use std::os::unix::ffi::OsStringExt;
use std::{process, ptr};

const EXAMPLES: &str = "\
Examples:
  cbm opt --cbm-static-alloc model.mlir -o planned.mlir
  cbm opt --cbm-static-alloc='strict capacity=65536 report=plan.json' model.mlir
  cbm opt --pass-pipeline='builtin.module(canonicalize,cbm-static-alloc{arena=stack})' model.mlir";

/// Run mlir-opt with cbm's passes built in
#[derive(clap::Args)]
#[command(disable_help_flag = true, after_help = EXAMPLES)]
pub struct Args {
    /// The input and flags of mlir-opt; `cbm opt --help` lists them all
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    flags: Vec<OsString>,
}

unsafe extern "C" {
    /// The `main` of `mlir-opt`, renamed by build.rs.
    fn mlir_opt_main(argc: c_int, argv: *mut *mut c_char) -> c_int;
}

pub fn run() -> ! {
    // The words come from the process rather than from clap, which would drop a `--`.
    let words = [OsString::from("cbm opt")].into_iter().chain(env::args_os().skip(2));
    let mut argv: Vec<*mut c_char> = words
        .map(|word| CString::new(word.into_vec()).expect("no argument holds a NUL").into_raw())
        .collect();
    let argc = argv.len() as c_int;
    argv.push(ptr::null_mut());

    // Rust ignores SIGPIPE, which would turn `cbm opt --help | head` into a fatal error of LLVM's.
    // SAFETY: the default action runs no code of ours.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
    cbm::register_passes();
    // SAFETY: `argv` is `argc` strings and a null, and all of it stays until the process exits.
    process::exit(unsafe { mlir_opt_main(argc, argv.as_mut_ptr()) })
}
