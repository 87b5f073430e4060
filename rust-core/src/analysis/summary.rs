//! What a call does to its caller's pointers.
//!
//! A buffer that outlives the function that allocates it is exported: each call allocates one
//! and passes it in. So every call gets its own, and no function needs inlining.

use std::borrow::Cow;

use super::escape::arguments;
use super::objects::{Objects, Residence};
use super::points_to::{Origin, PointsTo};
use super::{Body, Kept, Pointers};
use crate::model::{BlockId, Effect, Function, FunctionId, ObjectId, OpId, Site, ValueId};
use crate::plan::{Reason, Source, Supplied};

#[derive(Clone, Debug, Default)]
pub(super) struct Summary {
    pub params: Vec<Param>,
    results: Vec<Returned>,
    exports: Vec<Export>,
}

/// What may happen to an argument.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Param {
    pub escape: Option<Reason>,
    pub published: bool,
    pub freed: bool,
    used: bool,
    pinned: bool,
    kept: bool,
}

/// What a result may point to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Returned {
    /// Positions among the arguments, which the exports follow.
    arguments: Vec<usize>,
    foreign: bool,
    interior: bool,
}

#[derive(Clone, Copy, Debug)]
struct Export {
    site: Site,
    source: Source,
    pinned: bool,
    kept: bool,
}

impl Summary {
    /// Whether two summaries of a recursive function, which exports nothing, allow the same.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        let facts =
            |p: &Param| [p.escape.is_some(), p.published, p.freed, p.used, p.pinned, p.kept];
        self.results == other.results
            && self.params.iter().map(facts).eq(other.params.iter().map(facts))
    }
}

/// Exports what the function returns, and describes the function to its callers.
pub(super) fn summarise(
    body: &Body,
    points_to: &PointsTo,
    pointers: &Pointers,
    kept: &Kept,
    mut params: Vec<Param>,
    objects: &mut Objects,
) -> Summary {
    for (param, &value) in params.iter_mut().zip(&points_to.params) {
        param.used = pointers.is_used(value);
    }
    let mut returned: Vec<Vec<ValueId>> = Vec::new();
    for op in (0..body.function.op_count()).map(OpId::new) {
        let mut position = 0;
        for effect in body.function.effects(op) {
            if let Effect::Return(value) = *effect {
                returned.resize(returned.len().max(position + 1), Vec::new());
                returned[position].push(value);
                position += 1;
            }
            for value in effect.pinned() {
                for origin in points_to.origins(value) {
                    if let Origin::Param(index) = origin {
                        params[index as usize].pinned = true;
                        params[index as usize].kept |= effect.kept() == Some(value);
                    }
                }
            }
        }
    }
    for &value in returned.iter().flatten() {
        objects.settle(&points_to.sites(value).collect::<Vec<_>>(), Residence::Caller);
    }
    let exported = objects.exported();
    let results = returned.iter().map(|values| {
        let mut result = Returned::default();
        for &value in values {
            result.interior |= points_to.interior[value.index()];
            result.foreign |= objects.may_be_unplanned(points_to, value);
            result.arguments.extend(points_to.origins(value).filter_map(|origin| match origin {
                Origin::Param(index) => Some(index as usize),
                _ => None,
            }));
            let positions = objects.of(value).iter().flat_map(|id| exported.binary_search(id));
            result.arguments.extend(positions.map(|position| params.len() + position));
        }
        result.arguments.sort_unstable();
        result.arguments.dedup();
        result
    });
    let export = |&id: &ObjectId| {
        let site = objects.all[id.index()].site;
        Export {
            site: Site { size: objects.all[id.index()].size, ..body.function.sites[site.index()] },
            source: body.source(site),
            pinned: objects.all[id.index()].pinned,
            kept: kept.at_exit.binary_search(&site).is_ok(),
        }
    };
    Summary { results: results.collect(), exports: exported.iter().map(export).collect(), params }
}

/// Adds to each call the effects of its callee. Blocks and operations keep their ids.
pub(super) fn apply<'a>(id: FunctionId, function: &'a Function, summaries: &[Summary]) -> Body<'a> {
    let mut supplied = Vec::new();
    if !function.effects.iter().any(|effect| effect.callee().is_some()) {
        return Body { id, function: Cow::Borrowed(function), supplied };
    }
    let mut applied = function.clone();
    applied.effects.clear();
    applied.op_starts.truncate(1);
    for op in (0..function.block_count()).flat_map(|block| function.ops(BlockId::new(block))) {
        let mut effects = Vec::new();
        if let Some(callee) = function.callee(op) {
            let summary = &summaries[callee.index()];
            supplied.extend(summary.exports.iter().map(|e| Supplied { op, source: e.source }));
            effects = call_effects(function.effects(op), summary, &mut applied);
        }
        applied.add_op(effects.into_iter().chain(function.effects(op).iter().copied()));
    }
    Body { id, function: Cow::Owned(applied), supplied }
}

fn call_effects(call: &[Effect], summary: &Summary, caller: &mut Function) -> Vec<Effect> {
    let mut effects = Vec::new();
    let mut passed: Vec<_> = arguments(call).collect();
    let mut params = summary.params.clone();
    for export in &summary.exports {
        let value = caller.add_value();
        effects.push(Effect::Alloc(value, caller.add_site(export.site)));
        passed.push(value);
        params.push(Param {
            used: true,
            pinned: export.pinned,
            kept: export.kept,
            ..Param::default()
        });
    }
    for (&value, param) in passed.iter().zip(params) {
        effects.extend(param.used.then_some(Effect::Access(value)));
        effects.extend(param.pinned.then_some(Effect::Pin(value)));
        effects.extend(param.kept.then_some(Effect::Keep(value)));
    }
    let results = call.iter().filter_map(|effect| match *effect {
        Effect::Result(value) => Some(value),
        _ => None,
    });
    for (value, result) in results.zip(&summary.results) {
        effects.extend(result.arguments.iter().map(|&at| Effect::Flow { value, from: passed[at] }));
        effects.extend(result.foreign.then_some(Effect::Foreign(value)));
        effects.extend(result.interior.then_some(Effect::Pin(value)));
    }
    effects
}
