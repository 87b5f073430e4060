//! The planner's first stages alone, for the benchmarks. Not part of the interface.

use std::hint::black_box;

use crate::analysis::{Sharing, analyse};
use crate::last_use::{Lifetimes, Tenants};
use crate::subject::Graphs;
use crate::{Options, Program, SpaceId};

/// Analyses a well-formed program. Calling the result finds the lifetimes in its first arena.
pub fn analysis(program: &Program) -> impl Fn() {
    let Graphs { cfgs, calls, .. } = Graphs::new(program);
    let functions = Vec::from_iter(&program.functions);
    let analyses = analyse(&functions, &cfgs, &calls, &Options::default(), Sharing::Webs);
    move || {
        for (analysis, cfg) in analyses.iter().zip(&cfgs) {
            let callees = calls.callees(analysis.body.id);
            let tenants = Tenants { objects: &analysis.objects.all, callees };
            black_box(Lifetimes::new(analysis, cfg, tenants, SpaceId(0)));
        }
    }
}
