//! What the command lines and the model compiler share.

pub mod files;
pub mod text;
