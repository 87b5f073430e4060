//! Containers and graph algorithms that know nothing of buffers.

mod cfg;
mod lists;
mod sparse_set;

pub(crate) use cfg::{Cfg, Direction};
pub(crate) use lists::Lists;
pub(crate) use sparse_set::SparseSet;
