//! A program with all that is known of it before anything is placed.

use std::ops::Range;

use crate::analysis::{Analysis, CallGraph, Sharing, analyse};
use crate::graph::Cfg;
use crate::last_use::{Lifetimes, Tenants};
use crate::model::{FunctionId, Program, SpaceId};
use crate::options::Options;
use crate::place::{Problem, Slots};

/// The control flow within and between a program's functions.
pub(crate) struct Graphs<'a> {
    pub program: &'a Program,
    pub cfgs: Vec<Cfg>,
    pub calls: CallGraph,
}

impl<'a> Graphs<'a> {
    /// The program must be valid.
    pub fn new(program: &'a Program) -> Self {
        let cfgs = program.functions.iter().map(Cfg::new).collect();
        Self { program, cfgs, calls: CallGraph::new(program) }
    }
}

pub(crate) struct Subject<'a> {
    pub cfgs: &'a [Cfg],
    pub calls: &'a CallGraph,
    /// Indexed by [`FunctionId`].
    pub analyses: Vec<Analysis<'a>>,
}

impl<'a> Subject<'a> {
    pub fn new(graphs: &'a Graphs, options: &Options, sharing: Sharing) -> Self {
        let Graphs { program, cfgs, calls } = graphs;
        Self { cfgs, calls, analyses: analyse(program, cfgs, calls, options, sharing) }
    }

    pub fn analysis(&self, id: FunctionId) -> &Analysis<'a> {
        &self.analyses[id.index()]
    }

    pub fn cfg(&self, id: FunctionId) -> &Cfg {
        &self.cfgs[id.index()]
    }

    pub fn tenants(&self, id: FunctionId) -> Tenants<'_> {
        Tenants { objects: &self.analysis(id).objects.all, callees: self.calls.callees(id) }
    }

    /// Each function's lifetimes in one arena.
    pub fn lifetimes(&self, space: SpaceId) -> Vec<Lifetimes> {
        let of = |id| Lifetimes::new(self.analysis(id), self.cfg(id), self.tenants(id), space);
        self.calls.functions().map(of).collect()
    }

    /// What there is to place in one function. `frames` has its floor and its callees' frames.
    pub fn problem<'b>(
        &'b self,
        id: FunctionId,
        space: SpaceId,
        lifetimes: &'b [Lifetimes],
        frames: &'b [Range<u64>],
    ) -> Problem<'b> {
        let (fixed, floor) = (&self.analysis(id).objects.fixed, frames[id.index()].start);
        let slots = Slots { tenants: self.tenants(id), space, fixed, frames, floor };
        Problem { cfg: self.cfg(id), slots, lifetimes: &lifetimes[id.index()] }
    }
}
