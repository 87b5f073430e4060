//! Containers and graph algorithms that know nothing of buffers.

mod cfg;
mod dataflow;
mod lists;
mod order;
mod shared_sets;
mod small_sets;
mod sparse_set;
mod tries;

pub(crate) use cfg::Cfg;
pub(crate) use dataflow::{Borders, Direction, solve};
pub(crate) use lists::Lists;
pub(crate) use order::{components, reverse_postorder};
pub(crate) use shared_sets::{Set, SharedSets, WorkingSet};
pub(crate) use small_sets::SmallSets;
pub(crate) use sparse_set::SparseSet;
pub(crate) use tries::{Trie, Tries};
