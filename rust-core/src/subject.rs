//! A program with all that is known of it before anything is placed.

use std::ops::Range;

use crate::analysis::{Analysis, CallGraph, Sharing, analyse};
use crate::direct;
use crate::graph::Cfg;
use crate::last_use::{Lifetimes, Tenants};
use crate::model::{Function, FunctionId, Program, SpaceId};
use crate::options::Options;
use crate::place::{Problem, Slots};

/// The control flow within and between a program's functions.
pub(crate) struct Graphs<'a> {
    pub program: &'a Program,
    pub cfgs: Vec<Cfg>,
    pub calls: CallGraph,
    /// The frames that are placed already. Their functions count as `empty` from then on.
    pub direct: Vec<Option<direct::Frame>>,
    empty: Function,
}

impl<'a> Graphs<'a> {
    /// The program must be valid.
    pub fn new(program: &'a Program) -> Self {
        let cfgs = program.functions.iter().map(Cfg::new).collect();
        let direct = program.functions.iter().map(|_| None).collect();
        Self { program, cfgs, calls: CallGraph::new(program), direct, empty: Function::new("") }
    }

    /// Places the functions that can take the direct path.
    pub fn take_direct_path(&mut self, options: &Options) {
        for (id, function) in self.calls.functions().zip(&self.program.functions) {
            let cfg = &mut self.cfgs[id.index()];
            if let Some(frame) = direct::Frame::place(function, cfg, self.calls.role(id), options) {
                (self.direct[id.index()], *cfg) = (Some(frame), Cfg::new(&self.empty));
            }
        }
    }

    pub fn analyse(&self, options: &Options, sharing: Sharing) -> Vec<Analysis<'_>> {
        let all = self.program.functions.iter().zip(&self.direct);
        let functions = all.map(|(own, direct)| if direct.is_some() { &self.empty } else { own });
        analyse(&Vec::from_iter(functions), &self.cfgs, &self.calls, options, sharing)
    }
}

pub(crate) struct Subject<'a> {
    pub cfgs: &'a [Cfg],
    pub calls: &'a CallGraph,
    /// Indexed by [`FunctionId`].
    pub analyses: Vec<Analysis<'a>>,
    direct: &'a [Option<direct::Frame>],
}

impl<'a> Subject<'a> {
    pub fn new(graphs: &'a Graphs, options: &Options, sharing: Sharing) -> Self {
        let Graphs { cfgs, calls, direct, .. } = graphs;
        Self { cfgs, calls, direct, analyses: graphs.analyse(options, sharing) }
    }

    /// The function's frame in an arena, if that has taken the direct path.
    pub fn direct(&self, id: FunctionId, space: SpaceId) -> Option<&direct::Frame> {
        self.direct[id.index()].as_ref().filter(|_| space == direct::SPACE)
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
