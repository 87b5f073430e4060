//! The `cbm` command.

fn main() {}
