//! Pointers hold home addresses, so an access away from home must compute its own.

use std::collections::HashSet;

use super::error::{Fault, Finding};
use super::events::{Event, How, Scope};
use super::pointers::{Pointers, TargetFlags, ValueFlags};
use super::terms::TargetId;
use crate::model::ValueId;
use crate::plan::Home;

pub(super) fn check(scope: &Scope<'_>, pointers: &Pointers) -> Result<(), Finding> {
    if scope.plan.displacements.is_empty() {
        return Ok(());
    }
    let idle = |value| !pointers.may(value, ValueFlags::USED);
    let mut roots = vec![false; scope.value_count()];
    for &(value, object) in &scope.plan.roots {
        let elsewhere = pointers.of(value).iter().any(|&target| target != object.into());
        let unfit =
            pointers.may(value, ValueFlags::FOREIGN) || pointers.may(value, ValueFlags::INNER);
        if (elsewhere || unfit) && !idle(value) {
            return Err(Fault::Table("roots").at(None, object));
        }
        roots[value.index()] = true;
    }
    let mut derivations = Derivations { pointers, roots, known: HashSet::new() };
    let mut away = vec![false; scope.target_count()];
    for group in scope.plan.displacements.chunk_by(|a, b| a.op == b.op) {
        let op = group[0].op;
        for id in group.iter().map(|displacement| displacement.object) {
            let object = &scope.plan.objects[id.index()];
            if op.index() >= scope.function.op_count()
                || std::mem::replace(&mut away[id.index()], true)
            {
                return Err(Fault::Table("displacements").at(op, id));
            }
            if object.pinned
                || pointers.is(id.into(), TargetFlags::PINNED)
                || matches!(object.home, Home::Caller(_))
            {
                return Err(Fault::PinnedMoves.at(op, id));
            }
        }
        let mut stuck = None;
        scope.each_event(op, |event| {
            let displaced = |value| pointers.of(value).iter().copied().filter(|&t| away[t.index()]);
            stuck = stuck.or(match event {
                Event::Use(value) if !derivations.roots[value.index()] => {
                    displaced(value).find(|&id| !derivations.reach_roots(value, id))
                }
                // The result would keep the displaced address. A root is set to its home instead.
                Event::Assign { value, from: Some(from), how: How::Result { .. } }
                    if !derivations.roots[value.index()] && !idle(value) =>
                {
                    displaced(from).next()
                }
                _ => None,
            });
        });
        if let Some(id) = stuck {
            return Err(Fault::Underivable.at(op, scope.object(id)));
        }
        for displacement in group {
            away[displacement.object.index()] = false;
        }
    }
    Ok(())
}

struct Derivations<'a> {
    pointers: &'a Pointers,
    roots: Vec<bool>,
    /// The questions asked so far. One that fails ends the check, so these did not.
    known: HashSet<(ValueId, TargetId)>,
}

impl Derivations<'_> {
    /// Whether `value` can point into `object` only by `Derive`s from a root.
    fn reach_roots(&mut self, value: ValueId, object: TargetId) -> bool {
        let mut pending = Vec::new();
        let mut next = Some(value);
        while let Some(value) = next {
            if !self.roots[value.index()] && self.known.insert((value, object)) {
                let assignments = self.pointers.assignments_to(value);
                if assignments.is_empty() || assignments.iter().any(|a| a.how != How::Derive) {
                    return false;
                }
                let sources = assignments.iter().filter_map(|assignment| assignment.from);
                pending.extend(
                    sources.filter(|&from| self.pointers.of(from).binary_search(&object).is_ok()),
                );
            }
            next = pending.pop();
        }
        true
    }
}
