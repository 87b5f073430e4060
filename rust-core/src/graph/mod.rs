//! Containers and graph algorithms that know nothing of buffers.

mod cfg;
mod lists;
mod order;
mod sparse_set;

pub(crate) use cfg::{Cfg, Direction};
pub(crate) use lists::Lists;
pub(crate) use order::{components, reverse_postorder};
pub(crate) use sparse_set::SparseSet;
