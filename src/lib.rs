//! The MLIR plugin: the C++ in `mlir-plugin/`, and its bridges to `cbm-core`.

use std::ffi::c_char;

mod bridge;
mod kernel_bridge;
mod shrink_bridge;
mod tree_bridge;

/// `mlir::PassPluginLibraryInfo`.
#[repr(C)]
pub struct PassPluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register: extern "C" fn(),
}

unsafe extern "C" {
    safe fn cbmGetPassPluginInfo() -> PassPluginInfo;
    safe fn cbmRegisterPasses();
}

/// Adds cbm's passes to MLIR's pass registry, for a tool that has them built in.
pub fn register_passes() {
    cbmRegisterPasses();
}

/// What `mlir-opt --load-pass-plugin` looks up. A Cargo `cdylib` exports only Rust's symbols, so
/// this forwards to C++.
#[unsafe(no_mangle)]
pub extern "C" fn mlirGetPassPluginInfo() -> PassPluginInfo {
    cbmGetPassPluginInfo()
}
