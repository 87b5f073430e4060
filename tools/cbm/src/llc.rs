//! `cbm llc`: hands the command line to the driver in `llvm-plugin/Stack/Llc/`.

use std::env;
use std::ffi::{CString, OsString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStringExt;
use std::{process, ptr, slice};

use cbm_support::files;

const EXAMPLES: &str = "\
Examples:
  cbm llc -march=bpf -filetype=obj program.bc -o program.o
  cbm llc -march=bpf -filetype=obj -cbm-pack=all -pass-remarks=cbm program.ll
  make LLC='cbm llc'";

/// Run llc with the packing of eBPF stack frames built in
#[derive(clap::Args)]
#[command(disable_help_flag = true, after_help = EXAMPLES)]
pub struct Args {
    /// The input and flags of llc; `cbm llc --help` lists them all
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    flags: Vec<OsString>,
}

// Only the C++ of `cbm-llvm` is linked. Its Rust would be a second copy of the bridge, which
// `cbm-mlir` brings already.
#[link(name = "cbm-stack", kind = "static")]
unsafe extern "C" {
    #[link_name = "cbmLlcMain"]
    fn llc_main(argc: c_int, argv: *mut *mut c_char, decode: Decoder) -> c_int;
}

/// As `Llc/Input.h` describes it.
type Decoder = unsafe extern "C" fn(*const u8, usize, *mut c_void, Give) -> bool;
type Give = unsafe extern "C" fn(*mut c_void, *const u8, usize);

/// # Safety
///
/// `bytes` must point to `size` bytes, and `to` must be what `give` expects.
unsafe extern "C" fn decode(bytes: *const u8, size: usize, to: *mut c_void, give: Give) -> bool {
    // SAFETY: the caller's promise.
    let decoded = files::decode(unsafe { slice::from_raw_parts(bytes, size) });
    let is_text = decoded.is_ok();
    let said = decoded.unwrap_or_else(|error| error.to_string());
    // SAFETY: `give` copies the text before it returns.
    unsafe { give(to, said.as_ptr(), said.len()) };
    is_text
}

pub fn run() -> ! {
    // The words come from the process rather than from clap, which would drop a `--`.
    let words = [OsString::from("cbm llc")].into_iter().chain(env::args_os().skip(2));
    let mut argv: Vec<*mut c_char> = words
        .map(|word| CString::new(word.into_vec()).expect("no argument holds a NUL").into_raw())
        .collect();
    let argc = argv.len() as c_int;
    argv.push(ptr::null_mut());
    // SAFETY: `argv` is `argc` strings and a null, and all of it stays until the process exits.
    process::exit(unsafe { llc_main(argc, argv.as_mut_ptr(), decode) })
}
