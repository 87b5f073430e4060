//! The core's treeification, for `mlir-plugin/Expand`.
//!
//! That C++ is built without exceptions, so failure is a field of each answer.

use cbm_core::treeify::{Error, Graph, Weight};

#[cxx::bridge(namespace = "cbm::tree")]
mod ffi {
    /// See `cbm_core::treeify::Weight`.
    struct Weight {
        ops: u64,
        tree_ops: u64,
        paths: u64,
    }

    /// See `cbm_core::treeify::Size`.
    struct Size {
        ops: u64,
        paths: u64,
    }

    /// See `cbm_core::treeify::Tree`. If `error` is not empty, the other fields are.
    #[derive(Default)]
    struct Tree {
        origins: Vec<u32>,
        successors: Vec<u32>,
        on_cycle: Vec<bool>,
        error: String,
    }

    extern "Rust" {
        fn tree_size(starts: &[u32], targets: &[u32], weights: &[Weight]) -> Size;
        fn treeify(starts: &[u32], targets: &[u32], max_blocks: u32) -> Tree;
    }
}

fn attempt<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, String> {
    crate::bridge::guarded(work)?.map_err(|error| error.to_string())
}

/// A graph that cannot be counted is as large as can be, so that nothing is cloned for it.
fn tree_size(starts: &[u32], targets: &[u32], weights: &[ffi::Weight]) -> ffi::Size {
    let weights: Vec<Weight> = weights
        .iter()
        .map(|weight| Weight { ops: weight.ops, tree_ops: weight.tree_ops, paths: weight.paths })
        .collect();
    let (ops, paths) = attempt(|| Graph::new(starts, targets)?.tree_size(&weights))
        .map_or((u64::MAX, u64::MAX), |size| (size.ops, size.paths));
    ffi::Size { ops, paths }
}

fn treeify(starts: &[u32], targets: &[u32], max_blocks: u32) -> ffi::Tree {
    match attempt(|| Graph::new(starts, targets)?.treeify(max_blocks)) {
        Ok(tree) => ffi::Tree {
            origins: tree.origins,
            successors: tree.successors,
            on_cycle: tree.on_cycle,
            error: String::new(),
        },
        Err(error) => ffi::Tree { error, ..ffi::Tree::default() },
    }
}
