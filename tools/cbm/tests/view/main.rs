//! `cbm view`, run as a user runs it.

mod browser;
mod command;
mod model;
mod saved;
mod support;
