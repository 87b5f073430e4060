//! Where pointers end up: in frees, in results, and out of sight.

use super::error::{Fault, Finding};
use super::events::{Event, Output, Scope, Summary};
use super::pointers::{Pointers, TargetFlags, ValueFlags};
use super::terms::{NEVER, TargetId};
use crate::model::{OpId, ValueId};

/// Adds to the function's summary what it does to its inputs, and checks the rest.
pub(super) fn check(scope: &Scope<'_>, pointers: &Pointers) -> Result<Summary, Finding> {
    let mut summary = scope.summary.clone();
    let provided = if summary.inputs.is_empty() { &[] } else { &pointers.horizons[..] };
    for (target, &horizon) in scope.targets().zip(provided) {
        if let Some(input) = scope.input(target) {
            summary.inputs[input].used |= horizon != NEVER;
            summary.inputs[input].unscoped |= pointers.is(target, TargetFlags::UNSCOPED);
            summary.inputs[input].pinned |= pointers.is(target, TargetFlags::PINNED);
        }
    }
    for (op, targets) in pointers.stored_outside() {
        params(scope, op, targets, Some(Fault::Escapes))?
            .for_each(|p| summary.inputs[p].escapes = true);
    }
    let mut previous_return = None;
    for &(op, event) in &pointers.outlets {
        let params = |value, fault| params(scope, op, pointers.of(value), fault);
        match event {
            Event::Escape(value) => {
                params(value, Some(Fault::Escapes))?.for_each(|p| summary.inputs[p].escapes = true);
            }
            Event::Free { value, erased: false, .. } => {
                params(value, Some(Fault::FreesArena))?
                    .for_each(|p| summary.inputs[p].freed = true);
            }
            Event::Free { value, erased: true, .. } => {
                let mut params = params(value, None)?.peekable();
                if pointers.may(value, ValueFlags::FOREIGN)
                    || (scope.role.entry && params.peek().is_some())
                {
                    return Err(Fault::Leaks.at(op, None));
                }
                params.for_each(|p| summary.inputs[p].erased = true);
            }
            Event::Return(value) => {
                let index = previous_return.filter(|&(at, _)| at == op).map_or(0, |(_, i)| i + 1);
                previous_return = Some((op, index));
                if summary.results.len() == index {
                    summary.results.push(Output::default());
                }
                add_result(scope, pointers, op, value, &mut summary.results[index])?;
            }
            _ => {}
        }
    }
    Ok(summary)
}

/// The inputs that are the parameters among `targets`. An object among them is `fault`, if given.
fn params(
    scope: &Scope<'_>,
    op: OpId,
    targets: &[TargetId],
    fault: Option<Fault>,
) -> Result<impl Iterator<Item = usize>, Finding> {
    let (objects, params) =
        targets.split_at(targets.partition_point(|&t| scope.object(t).is_some()));
    match fault.zip(objects.first()) {
        Some((fault, &object)) => Err(fault.at(op, scope.object(object))),
        None => Ok(params.iter().filter_map(|&target| scope.input(target))),
    }
}

fn add_result(
    scope: &Scope<'_>,
    pointers: &Pointers,
    op: OpId,
    value: ValueId,
    output: &mut Output,
) -> Result<(), Finding> {
    output.foreign |= pointers.may(value, ValueFlags::FOREIGN);
    output.inner |= pointers.may(value, ValueFlags::INNER);
    for &target in pointers.of(value) {
        output.inputs.push(scope.input(target).ok_or(Fault::Escapes.at(op, scope.object(target)))?);
    }
    output.inputs.sort_unstable();
    output.inputs.dedup();
    Ok(())
}

/// Hands a target that may be kept at a return over to the callers.
pub(super) fn keep_after_return(
    scope: &Scope<'_>,
    pointers: &Pointers,
    target: TargetId,
    summary: &mut Summary,
) -> Result<(), Finding> {
    if scope.object(target).is_some() && !pointers.is(target, TargetFlags::UNSCOPED) {
        return Ok(());
    }
    match scope.input(target) {
        Some(input) => summary.inputs[input].kept = true,
        None if scope.role.called => return Err(Fault::Escapes.at(None, scope.object(target))),
        None => {}
    }
    Ok(())
}
