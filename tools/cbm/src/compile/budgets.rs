//! `--budgets`: the compiler tries each limit, and an emulated board counts its instructions.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use cbm_board::Job;
use cbm_compiler::{Compiled, Options, Progress};

/// Fails now, rather than after the first compilation, if nothing could be counted.
pub fn check(options: &Options) -> Result<()> {
    ensure!(
        options.target != "host",
        "--budgets counts instructions on an emulated board; give a --target such as cortex-m4"
    );
    cbm_board::check_emulator(options)
}

pub fn add(
    model: &Path,
    options: &Options,
    compiled: &mut Compiled,
    limits: &[u64],
    progress: &dyn Progress,
) -> Result<()> {
    cbm_compiler::try_budgets(model, options, compiled, limits, progress, |options, compiled| {
        let measures = cbm_board::run(options, compiled, &Job::default())?.measures;
        let profile = measures.context("the target has no board")?.profile;
        Ok(profile.map_err(|why| anyhow!(why))?.instructions)
    })
}
