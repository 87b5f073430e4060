//! Decides which sites can be planned, and turns them into objects.
//!
//! Functions are analysed callees first, each against the summaries of those that it calls. A
//! caller can still force a callee's site out of the plan, by letting its result escape, so the
//! whole is repeated until that stops. Each round leaves more sites, and two are usually enough.

mod call_graph;
mod escape;
mod kept;
mod objects;
mod pointers;
mod points_to;
mod pools;
mod summary;

use std::borrow::Cow;

pub(crate) use call_graph::CallGraph;
use escape::Unplanned;
pub(crate) use kept::Kept;
pub(crate) use objects::{Objects, Residence};
pub(crate) use pointers::{Change, Pointers};
use points_to::PointsTo;
use summary::Summary;

use crate::graph::Cfg;
use crate::model::{Function, FunctionId, OpId, Program, SiteId};
use crate::options::{Options, Strategy};
use crate::plan::{Reason, Source, Supplied};

/// All that placement needs to know of a function.
pub(crate) struct Analysis<'a> {
    pub body: Body<'a>,
    pub pointers: Pointers,
    pub kept: Kept,
    pub objects: Objects,
    /// The operations that free only planned buffers.
    pub erased_frees: Vec<OpId>,
}

/// A function whose calls also carry the effects of their callees.
pub(crate) struct Body<'a> {
    pub id: FunctionId,
    pub function: Cow<'a, Function>,
    /// Its last sites.
    pub supplied: Vec<Supplied>,
}

impl Body<'_> {
    /// The allocation that a site stands for.
    pub fn source(&self, site: SiteId) -> Source {
        match site.index().checked_sub(self.function.sites.len() - self.supplied.len()) {
            Some(index) => self.supplied[index].source,
            None => Source { function: self.id, site },
        }
    }
}

struct Analyser<'a, 'b> {
    program: &'a Program,
    calls: &'b CallGraph,
    options: &'b Options,
    unplanned: Unplanned,
    summaries: Vec<Summary>,
}

/// One analysis for each function.
pub(crate) fn analyse<'a>(
    program: &'a Program,
    cfgs: &[Cfg],
    calls: &CallGraph,
    options: &Options,
) -> Vec<Analysis<'a>> {
    let mut analyser = Analyser {
        program,
        calls,
        options,
        unplanned: Unplanned::new(program, calls),
        summaries: vec![Summary::default(); cfgs.len()],
    };
    let mut analyses: Vec<_> = cfgs.iter().map(|_| None).collect();
    loop {
        for cycle in &calls.bottom_up {
            let mut unsettled = true;
            while std::mem::take(&mut unsettled) {
                for &id in cycle {
                    let (analysis, frees, summary) = analyser.function(id, &cfgs[id.index()]);
                    let known = &mut analyser.summaries[id.index()];
                    unsettled |= calls.role(id).recursive && !known.is_equivalent(&summary);
                    *known = summary;
                    analyses[id.index()] = Some((analysis, frees));
                }
            }
        }
        if !analyses.iter().flatten().any(|(analysis, _)| analyser.is_outdated(analysis)) {
            break;
        }
    }
    let finish = |(mut analysis, frees): (Analysis<'a>, Vec<(OpId, Source)>)| {
        let planned = frees.into_iter().filter(|&(_, of)| analyser.unplanned.reason(of).is_none());
        analysis.erased_frees = planned.map(|(op, _)| op).collect();
        analysis.erased_frees.sort_unstable();
        analysis
    };
    analyses.into_iter().flatten().map(finish).collect()
}

impl<'a> Analyser<'a, '_> {
    /// Also returns each `Free`, with something whose fate it shares.
    fn function(
        &mut self,
        id: FunctionId,
        cfg: &Cfg,
    ) -> (Analysis<'a>, Vec<(OpId, Source)>, Summary) {
        let role = self.calls.role(id);
        let body = summary::apply(id, &self.program.functions[id.index()], &self.summaries);
        let points_to = PointsTo::new(&body.function, cfg);
        let escapes = escape::find(&body, role, &points_to, &self.summaries, &mut self.unplanned);
        let pointers = Pointers::new(&body.function, cfg, &points_to);
        let kept = Kept::new(&body.function, cfg, &points_to);

        for &site in &kept.unbounded {
            self.unplanned.leave(body.source(site), Reason::Unbounded);
        }
        let outliving = self.outliving(id);
        for source in kept.at_exit.iter().map(|&site| body.source(site)) {
            if outliving.is_none() || role.entry && self.unplanned.published.contains(&source) {
                self.unplanned.leave(source, Reason::Outlives);
            }
        }
        let share = self.options.strategy != Strategy::Trivial;
        let pools =
            pools::find(&body, cfg, &points_to, &pointers, &kept, &mut self.unplanned, share);
        let mut objects = Objects::new(&body, &points_to, &pointers, pools);
        if let Some(residence) = outliving {
            objects.settle(&kept.at_exit, residence);
        }
        let summary =
            summary::summarise(&body, &points_to, &pointers, &kept, escapes.params, &mut objects);
        objects.bind_exports(&body, &mut self.unplanned);
        (
            Analysis { body, pointers, kept, objects, erased_frees: Vec::new() },
            escapes.frees,
            summary,
        )
    }

    /// Where a buffer can stay that is still kept when its function returns.
    fn outliving(&self, id: FunctionId) -> Option<Residence> {
        let (role, calls) = (self.calls.role(id), self.calls);
        if !role.entry {
            Some(Residence::Caller)
        } else if role.called {
            None
        } else if !self.options.persistent {
            (calls.entries == 1).then_some(Residence::Frame)
        } else if calls.allocating_entries == 1 {
            Some(Residence::Frame)
        } else {
            Some(Residence::Permanent)
        }
    }

    fn is_outdated(&self, analysis: &Analysis) -> bool {
        let is_left = |site| self.unplanned.reason(analysis.body.source(site)).is_some();
        analysis.objects.planned_sites().any(|(site, _)| is_left(site))
    }
}
