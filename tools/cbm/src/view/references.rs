//! Checks that each name in a report stands for something.

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};
use cbm_core::report::{Bank, Report};
use cbm_support::text::printable;

pub fn check(report: &Report, banks: &[Bank]) -> Result<()> {
    let mut functions = BTreeSet::new();
    for function in &report.functions {
        // The planner does not ask its front ends for distinct names.
        if !functions.insert(function.name.as_str()) {
            eprintln!("cbm: warning: two functions are named {:?}, and share a map", function.name);
        }
    }
    // A front end with no control flow to show may list no functions at all.
    let is_missing = |name: &str| !functions.is_empty() && !functions.contains(name);
    for (index, buffer) in report.buffers.iter().enumerate() {
        if is_missing(&buffer.function) {
            let (location, name) = (printable(&buffer.location), &buffer.function);
            bail!("buffer {index} ({location}): its function {name:?} is not among `functions`");
        }
    }
    for function in &report.functions {
        if let Some(call) = function.calls.iter().find(|call| is_missing(&call.callee)) {
            let (caller, callee) = (printable(&function.name), &call.callee);
            bail!("function {caller}: its callee {callee:?} is not among `functions`");
        }
    }
    let (mut names, mut arenas) = (BTreeSet::new(), BTreeSet::new());
    for Bank { name, arena, .. } in banks {
        ensure!(
            (*arena as usize) < report.arenas.len(),
            "bank {name:?}: there is no arena {arena}"
        );
        ensure!(names.insert(name), "two banks are named {name:?}");
        ensure!(arenas.insert(arena), "bank {name:?}: arena {arena} is already another bank");
    }
    Ok(())
}
