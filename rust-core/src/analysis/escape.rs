//! Which sites stay out of the plan, and why.
//!
//! Besides escaping itself, a site follows another out when one `Free` may release either: that
//! `Free` could be neither kept nor erased. A parameter that is freed takes part as if it were a
//! site, which ties together all that its callers pass.

use std::collections::{BTreeMap, BTreeSet};

use super::Body;
use super::call_graph::{CallGraph, Role};
use super::points_to::{Origin, PointsTo};
use super::summary::{Param, Summary};
use crate::model::{Effect, FunctionId, OpId, Program, SiteId, ValueId};
use crate::plan::{Reason, Source};

/// The sites left so far. It only grows.
pub(super) struct Unplanned {
    /// For each function, its sites; parameters get the ids that follow, on demand.
    reasons: Vec<Vec<Option<Reason>>>,
    own_sites: Vec<u32>,
    /// What follows each source out, and with which reason if not the same.
    followers: BTreeMap<Source, Vec<(Source, Option<Reason>)>>,
    /// Those that must be left if they are still kept when an entry point returns.
    pub published: BTreeSet<Source>,
}

impl Unplanned {
    pub fn new(program: &Program, calls: &CallGraph) -> Self {
        let own_sites: Vec<_> = program.functions.iter().map(|f| f.sites.len() as u32).collect();
        let reasons = own_sites
            .iter()
            .enumerate()
            .map(|(id, &sites)| vec![barred(calls.role(FunctionId::new(id))); sites as usize]);
        Self {
            reasons: reasons.collect(),
            own_sites,
            followers: BTreeMap::new(),
            published: BTreeSet::new(),
        }
    }

    #[inline]
    pub fn reason(&self, source: Source) -> Option<Reason> {
        *self.reasons[source.function.index()].get(source.site.index())?
    }

    pub fn leave(&mut self, source: Source, reason: Reason) {
        let mut pending = vec![(source, reason)];
        while let Some((source, reason)) = pending.pop() {
            let reasons = &mut self.reasons[source.function.index()];
            if reasons.len() <= source.site.index() {
                reasons.resize(source.site.index() + 1, None);
            }
            if reasons[source.site.index()].is_none() {
                reasons[source.site.index()] = Some(reason);
                let followers = self.followers.remove(&source).unwrap_or_default();
                pending.extend(followers.iter().map(|&(next, own)| (next, own.unwrap_or(reason))));
            }
        }
    }

    /// Makes two sources share their fate. The one that follows gets `reason`, or the other's.
    pub fn tie(&mut self, a: Source, b: Source, reason: Option<Reason>) {
        for (leader, follower) in [(a, b), (b, a)] {
            match self.reason(leader) {
                Some(own) => self.leave(follower, reason.unwrap_or(own)),
                None if a == b => {}
                None => self.followers.entry(leader).or_default().push((follower, reason)),
            }
        }
    }

    fn param(&self, function: FunctionId, index: u32) -> Source {
        Source { function, site: SiteId(self.own_sites[function.index()] + index) }
    }
}

/// Why nothing can be planned in a function.
fn barred(role: Role) -> Option<Reason> {
    let recursive = role.recursive.then_some(Reason::Recursive);
    recursive.or(role.concurrent.then_some(Reason::Concurrent))
}

pub(super) struct Escapes {
    /// With `escape`, `published` and `freed` filled in.
    pub params: Vec<Param>,
    /// Each `Free`, with one of the things that it may release.
    pub frees: Vec<(OpId, Source)>,
}

struct Finder<'a> {
    body: &'a Body<'a>,
    points_to: &'a PointsTo,
    unplanned: &'a mut Unplanned,
    params: Vec<Param>,
}

pub(super) fn find(
    body: &Body,
    role: Role,
    points_to: &PointsTo,
    summaries: &[Summary],
    unplanned: &mut Unplanned,
) -> Escapes {
    let params = vec![Param::default(); points_to.params.len()];
    let mut finder = Finder { body, points_to, unplanned, params };
    if let Some(reason) = barred(role) {
        body.supplied.iter().for_each(|supplied| finder.unplanned.leave(supplied.source, reason));
    }
    let ops = || (0..body.function.op_count()).map(OpId::new);
    let mut freeing = Vec::new();
    for op in ops() {
        let effects = body.function.effects(op);
        for effect in effects {
            match *effect {
                Effect::Escape(value, number) => finder.escape(value, Reason::Stated(number)),
                Effect::Publish(value) => finder.publish(value),
                Effect::Return(value) if role.entry => finder.returned(value),
                Effect::Store { holder, value } if points_to.may_be_outside(holder) => {
                    finder.escape(value, Reason::Stored);
                }
                Effect::Free(value) => freeing.push((Some(op), value, None)),
                Effect::Call(callee) => {
                    let params = &summaries[callee.index()].params;
                    for ((index, param), value) in (0..).zip(params).zip(arguments(effects)) {
                        if let Some(reason) = param.escape {
                            finder.escape(value, reason);
                        }
                        if param.published {
                            finder.publish(value);
                        }
                        if param.freed {
                            freeing.push((
                                None,
                                value,
                                Some(finder.unplanned.param(callee, index)),
                            ));
                        }
                    }
                }
                _ => {}
            }
        }
    }
    points_to.lost().for_each(|origin| finder.escape_origin(origin, Reason::TooManyAliases));

    // Frees come last, so that a site with a reason of its own reports that one.
    let mut frees = Vec::new();
    for (op, value, with) in freeing {
        let freed = finder.free(value, with);
        frees.extend(op.zip(freed));
    }
    if role.entry {
        for index in 0..finder.params.len() as u32 {
            finder.unplanned.leave(finder.unplanned.param(body.id, index), Reason::MixedFree);
        }
    }
    Escapes { params: finder.params, frees }
}

pub(super) fn arguments(effects: &[Effect]) -> impl Iterator<Item = ValueId> {
    effects.iter().filter_map(|effect| match *effect {
        Effect::Argument(value) => Some(value),
        _ => None,
    })
}

impl Finder<'_> {
    fn escape(&mut self, value: ValueId, reason: Reason) {
        self.points_to.origins(value).for_each(|origin| self.escape_origin(origin, reason));
    }

    fn escape_origin(&mut self, origin: Origin, reason: Reason) {
        match origin {
            Origin::Site(site) => self.unplanned.leave(self.body.source(site), reason),
            Origin::Param(index) => _ = self.params[index as usize].escape.get_or_insert(reason),
            Origin::Foreign => {}
        }
    }

    fn publish(&mut self, value: ValueId) {
        for origin in self.points_to.origins(value) {
            match origin {
                Origin::Site(site) => _ = self.unplanned.published.insert(self.body.source(site)),
                Origin::Param(index) => self.params[index as usize].published = true,
                Origin::Foreign => {}
            }
        }
    }

    /// A parameter that comes back only returns to whoever passed it.
    fn returned(&mut self, value: ValueId) {
        for site in self.points_to.sites(value) {
            self.unplanned.leave(self.body.source(site), Reason::Returned);
        }
    }

    /// Ties all that `value` may point to, and `first`, together. Returns one of them.
    fn free(&mut self, value: ValueId, mut first: Option<Source>) -> Option<Source> {
        for origin in self.points_to.origins(value) {
            let source = match origin {
                Origin::Site(site) => self.body.source(site),
                Origin::Param(index) => {
                    self.params[index as usize].freed = true;
                    self.unplanned.param(self.body.id, index)
                }
                // It sorts last, so the others are tied by now.
                Origin::Foreign => {
                    self.unplanned.leave(first?, Reason::MixedFree);
                    break;
                }
            };
            self.unplanned.tie(*first.get_or_insert(source), source, Some(Reason::MixedFree));
        }
        first
    }
}
