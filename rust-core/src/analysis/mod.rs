//! Decides which sites can be planned, and turns them into objects.
//!
//! Functions are analysed callees first, each against the summaries of those that it calls. A
//! caller can still force a callee's site out of the plan, by letting its result escape, so the
//! whole is repeated until that stops. Each round leaves more sites, and two are usually enough.

mod body;
mod call_graph;
mod escape;
mod exports;
mod kept;
mod objects;
mod pointers;
mod points_to;
mod pools;
mod renewals;
mod summary;
mod unplanned;

use body::Body;
pub(crate) use call_graph::{CallGraph, Role};
use kept::Kept;
use objects::Objects;
pub(crate) use objects::{Residence, Storage};
use pointers::Pointers;
use points_to::PointsTo;
pub(crate) use pools::Sharing;
pub(crate) use renewals::Renewal;
use summary::Summary;
use unplanned::{Party, Unplanned};

use crate::graph::Cfg;
use crate::model::{Function, FunctionId, OpId};
use crate::options::Options;
use crate::plan::Reason;

/// All that placement needs to know of a function.
pub(crate) struct Analysis<'a> {
    pub body: Body<'a>,
    pub kept: Kept,
    pub objects: Objects,
    pub renewals: Vec<Renewal>,
    /// The operations that free only planned buffers.
    pub erased_frees: Vec<OpId>,
}

/// An analysis that holds unless more sites are left.
struct Provisional<'a> {
    analysis: Analysis<'a>,
    /// Each `Free`, with one of the things that it may release.
    frees: Vec<(OpId, Party)>,
    /// How many parties were left when its objects were made.
    left: usize,
}

struct Analyser<'a, 'b> {
    functions: &'b [&'a Function],
    calls: &'b CallGraph,
    options: &'b Options,
    sharing: Sharing,
    unplanned: Unplanned,
    summaries: Vec<Summary>,
}

/// One analysis for each function.
pub(crate) fn analyse<'a>(
    functions: &[&'a Function],
    cfgs: &[Cfg],
    calls: &CallGraph,
    options: &Options,
    sharing: Sharing,
) -> Vec<Analysis<'a>> {
    let mut analyser = Analyser {
        functions,
        calls,
        options,
        sharing,
        unplanned: Unplanned::new(calls),
        summaries: vec![Summary::default(); cfgs.len()],
    };
    let mut analyses: Vec<_> = cfgs.iter().map(|_| None).collect();
    loop {
        for cycle in &calls.bottom_up {
            let mut unsettled = true;
            while std::mem::take(&mut unsettled) {
                for &id in cycle {
                    let (provisional, summary) = analyser.function(id, &cfgs[id.index()]);
                    let known = &mut analyser.summaries[id.index()];
                    unsettled |= calls.role(id).recursive && !known.is_equivalent(&summary);
                    *known = summary;
                    analyses[id.index()] = Some(provisional);
                }
            }
        }
        if !analyses.iter().flatten().any(|provisional| analyser.is_outdated(provisional)) {
            break;
        }
    }
    let finish = |Provisional { analysis, frees, .. }| {
        let planned = frees.into_iter().filter(|&(_, of)| analyser.unplanned.reason(of).is_none());
        Analysis { erased_frees: planned.map(|(op, _)| op).collect(), ..analysis }
    };
    analyses.into_iter().flatten().map(finish).collect()
}

impl<'a> Analyser<'a, '_> {
    fn function(&mut self, id: FunctionId, cfg: &Cfg) -> (Provisional<'a>, Summary) {
        let (role, outliving) = (self.calls.role(id), self.outliving(id));
        let unplanned = &mut self.unplanned;
        let body = summary::apply(id, self.functions[id.index()], &self.summaries);
        let points_to = PointsTo::new(&body.function, cfg);
        let escapes = escape::find(&body, role, &points_to, &self.summaries, unplanned);
        let pointers = Pointers::new(&body.function, cfg, &points_to);
        let kept = Kept::new(&body.function, cfg, &points_to);

        for &site in &kept.unbounded {
            unplanned.leave(body.source(site), Reason::Unbounded);
        }
        for source in kept.at_exit.iter().map(|&site| body.source(site)) {
            if outliving.is_none() || role.entry && unplanned.published.contains(&source) {
                unplanned.leave(source, Reason::Outlives);
            }
        }
        let pools = pools::find(&body, cfg, &points_to, &pointers, &kept, unplanned, self.sharing);
        let left = unplanned.count();
        let mut objects = Objects::new(&body, &points_to, &pointers, pools, unplanned);
        if let Some(residence) = outliving {
            objects.settle(kept.at_exit.iter().copied(), residence);
        }
        let summary =
            exports::summarise(&body, &points_to, &pointers, &kept, escapes.params, &mut objects);
        exports::tie(&body, &objects, unplanned);
        let renewals = renewals::find(&body.function, cfg, &points_to, &pointers, &objects);
        let analysis = Analysis { body, kept, objects, renewals, erased_frees: Vec::new() };
        (Provisional { analysis, frees: escapes.frees, left }, summary)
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

    fn is_outdated(&self, Provisional { analysis, left, .. }: &Provisional) -> bool {
        let is_left = |site| self.unplanned.reason(analysis.body.source(site)).is_some();
        *left != self.unplanned.count()
            && analysis.objects.planned_sites().any(|(site, _)| is_left(site))
    }
}
