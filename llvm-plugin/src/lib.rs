//! The LLVM plugin: the C++ in `Stack/`, and the bridge that it shares with the MLIR plugin.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

#[path = "../../src/bridge.rs"]
mod bridge;

/// `llvm::PassPluginLibraryInfo`.
#[repr(C)]
pub struct PassPluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register: *const c_void,
    before_code_generation: *const c_void,
}

unsafe extern "C" {
    fn cbmGetStackPluginInfo(info: *mut PassPluginInfo);
}

/// What `clang -fpass-plugin` and `opt --load-pass-plugin` look up. A Cargo `cdylib` exports only
/// Rust's symbols, so this forwards to C++.
#[unsafe(no_mangle)]
pub extern "C" fn llvmGetPassPluginInfo() -> PassPluginInfo {
    let mut info = MaybeUninit::uninit();
    // SAFETY: the C++ assigns the whole struct.
    unsafe {
        cbmGetStackPluginInfo(info.as_mut_ptr());
        info.assume_init()
    }
}
