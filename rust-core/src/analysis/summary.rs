//! What a call does to its caller's pointers.
//!
//! A buffer that outlives the function that allocates it is exported: each call allocates one
//! and passes it in. So every call gets its own, and no function needs inlining.

use std::borrow::Cow;

use super::body::Body;
use crate::model::{Effect, Function, FunctionId, OpId, Placement, Site};
use crate::plan::{Reason, Source, Supplied};

#[derive(Clone, Debug, Default)]
pub(super) struct Summary {
    pub params: Vec<Param>,
    pub results: Vec<Returned>,
    pub exports: Vec<Export>,
}

/// What may happen to an argument.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Param {
    pub escape: Option<Reason>,
    pub published: bool,
    pub freed: bool,
    pub used: bool,
    pub pinned: bool,
    pub kept: bool,
}

/// A buffer that a call passes, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Input {
    Param(usize),
    Export(usize),
}

/// What a result may point to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Returned {
    pub inputs: Vec<Input>,
    pub foreign: bool,
    pub interior: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Export {
    pub site: Site,
    pub placement: Placement,
    pub source: Source,
    pub pinned: bool,
    pub kept: bool,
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

/// Adds to each call the effects of its callee. Blocks and operations keep their ids.
pub(super) fn apply<'a>(id: FunctionId, function: &'a Function, summaries: &[Summary]) -> Body<'a> {
    let mut supplied = Vec::new();
    if function.callees().next().is_none() {
        return Body { id, function: Cow::Borrowed(function), supplied };
    }
    let mut applied = function.without_ops();
    for op in (0..function.op_count()).map(OpId::new) {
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
    let arguments: Vec<_> = call.iter().filter_map(Effect::argument).collect();
    let mut passed: Vec<_> = arguments.iter().copied().zip(summary.params.clone()).collect();
    let mut exports = Vec::new();
    for &Export { site, placement, pinned, kept, .. } in &summary.exports {
        let (value, site) = (caller.add_value(), caller.add_site(site));
        if placement != Placement::default() {
            *caller.placement_mut(site) = placement;
        }
        effects.push(Effect::Alloc(value, site));
        exports.push(value);
        passed.push((value, Param { used: true, pinned, kept, ..Param::default() }));
    }
    for (value, param) in passed {
        effects.extend(param.used.then_some(Effect::Access(value)));
        effects.extend(param.pinned.then_some(Effect::Pin(value)));
        effects.extend(param.kept.then_some(Effect::Keep(value)));
    }
    let results = call.iter().filter_map(|effect| match *effect {
        Effect::Result(value) => Some(value),
        _ => None,
    });
    for (value, result) in results.zip(&summary.results) {
        effects.extend(result.inputs.iter().map(|&input| match input {
            Input::Param(index) => Effect::Flow { value, from: arguments[index] },
            Input::Export(index) => Effect::Flow { value, from: exports[index] },
        }));
        effects.extend(result.foreign.then_some(Effect::Foreign(value)));
        effects.extend(result.interior.then_some(Effect::Pin(value)));
    }
    effects
}
