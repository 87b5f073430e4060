//! Static memory planning: places a program's buffers in one arena of the least size.

#![forbid(unsafe_code)]

pub mod pack;
pub mod report;
pub mod treeify;
