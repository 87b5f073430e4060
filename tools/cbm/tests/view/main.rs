//! `cbm view`, run as a user runs it.

mod browser;
mod command;
mod saved;
mod support;
