//! The planner's first stages alone, for the benchmarks. Not part of the interface.

use std::hint::black_box;

use crate::analysis::{CallGraph, analyse};
use crate::graph::Cfg;
use crate::last_use::Lifetimes;
use crate::{Options, Program, SpaceId};

/// Analyses a well-formed program. Calling the result finds the lifetimes in its first arena.
pub fn analysis(program: &Program) -> impl Fn() {
    let cfgs: Vec<_> = program.functions.iter().map(Cfg::new).collect();
    let calls = CallGraph::new(program);
    let analyses = analyse(program, &cfgs, &calls, &Options::default());
    move || {
        for (analysis, cfg) in analyses.iter().zip(&cfgs) {
            black_box(Lifetimes::new(analysis, cfg, SpaceId(0), calls.callees(analysis.body.id)));
        }
    }
}
