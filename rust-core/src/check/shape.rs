//! The rules that need no path: sizes, alignments, bounds, and tables that can be indexed.

use std::ops::Range;

use super::error::{CheckError, Fault, Finding};
use super::events::{Event, Scope};
use super::placements;
use super::pointers::{Pointers, TargetFlags};
use super::terms::NEVER;
use crate::model::{Function, FunctionId, ObjectId, OpId, Program, SiteId, SpaceId};
use crate::plan::{Action, Binding, FunctionPlan, Home, Object, Plan, Step};
use crate::validate::SIZE_LIMIT;

pub(super) fn check_arenas(program: &Program, plan: &Plan) -> Result<(), CheckError> {
    if plan.functions.len() != program.functions.len() {
        return Err(CheckError::global(Fault::Table("functions")));
    }
    if plan.arenas.iter().any(|arena| arena.bytes >= SIZE_LIMIT) {
        return Err(CheckError::global(Fault::Table("arenas")));
    }
    placements::check_banks(plan)
}

/// Makes the plan's ids safe to index with. Returns the [`Home::Caller`] objects, by index.
pub(super) fn check_tables(
    function: &Function,
    whole: &Plan,
    id: FunctionId,
) -> Result<Vec<Object>, Finding> {
    let plan = &whole.functions[id.index()];
    let table = |name, right: bool| {
        if right { Ok(()) } else { Err(Fault::Table(name).at(None, None)) }
    };
    let values = function.value_count() + plan.supplied.len();
    let sites = function.sites().len() + plan.supplied.len();
    let objects = plan.objects.len();

    table("frames", plan.frames.len() == whole.arenas.len())?;
    let mut supplied = Vec::new();
    for object in &plan.objects {
        let sized = object.size < SIZE_LIMIT && object.alignment.is_power_of_two();
        table("objects", sized && object.space.index() < whole.arenas.len())?;
        if let Home::Caller(index) = object.home {
            supplied.push((index, *object));
        }
    }
    supplied.sort_unstable_by_key(|&(index, _)| index);
    table("objects", (0..).zip(&supplied).all(|(expected, &(index, _))| index == expected))?;

    table("bindings", plan.bindings.len() == sites)?;
    for (site, binding) in plan.bindings.iter().enumerate() {
        if let Binding::Planned { first, count } = *binding {
            table("bindings", count > 0 && first.index() + count as usize <= objects)?;
            if let Some(site) = function.sites().get(site) {
                check_fit(
                    plan,
                    *binding,
                    (site.size, site.alignment),
                    |id| whole.space_of(id) == site.space,
                    None,
                )?;
            }
        }
    }
    table("supplied", plan.supplied.is_sorted_by_key(|supplied| supplied.op))?;
    let known =
        plan.avoided.iter().all(|(site, value)| site.index() < sites && value.index() < values);
    table("avoided", known && plan.avoided.is_sorted())?;
    let known =
        plan.roots.iter().all(|(value, object)| value.index() < values && object.index() < objects);
    table("roots", known && plan.roots.is_sorted())?;
    let known = plan.displacements.iter().all(|away| away.object.index() < objects);
    table("displacements", known && plan.displacements.is_sorted_by_key(|away| away.op))?;
    table("erased_frees", plan.erased_frees.is_sorted())?;
    let known = plan.steps.iter().all(|Step { at, space, .. }| {
        let ops = (at.block.index() < function.block_count()).then(|| function.op_range(at.block));
        let inside = ops.is_some_and(|ops| (ops.start..=ops.end).contains(&at.before.0));
        inside && space.index() < whole.arenas.len()
    });
    table("steps", known && plan.steps.is_sorted_by_key(|step| step.at))?;
    Ok(supplied.into_iter().map(|(_, object)| object).collect())
}

#[inline]
fn check_fit(
    plan: &FunctionPlan,
    binding: Binding,
    (size, alignment): (u64, u64),
    suits: impl Fn(SpaceId) -> bool,
    op: Option<OpId>,
) -> Result<(), Finding> {
    let unfit = binding.objects().find(|&id| {
        let object = &plan.objects[id.index()];
        object.size < size || object.alignment < alignment || !suits(object.space)
    });
    unfit.map_or(Ok(()), |id| Err(Fault::Unfit.at(op, id)))
}

pub(super) fn check_frames(scope: &Scope<'_>) -> Result<(), Finding> {
    if scope.plan.frames.iter().zip(&scope.whole.arenas).any(|(&frame, arena)| frame > arena.bytes)
    {
        return Err(Fault::OutOfBounds.at(None, None));
    }
    Ok(())
}

/// Checks an offset of an object against its arena. Returns whether it is inside the frame too.
#[inline]
pub(super) fn check_offset(
    scope: &Scope<'_>,
    id: ObjectId,
    offset: u64,
    op: Option<OpId>,
) -> Result<bool, Finding> {
    let object = &scope.plan.objects[id.index()];
    let (arena, end) =
        (&scope.whole.arenas[object.space.index()], offset.saturating_add(object.size));
    if object.size > 0 && (offset | arena.alignment.max(1)) & (object.alignment - 1) != 0 {
        Err(Fault::Misaligned.at(op, id))
    } else if end > arena.bytes {
        Err(Fault::OutOfBounds.at(op, id))
    } else {
        let frame = scope.plan.frame(object.space);
        Ok(object.size == 0 || frame.start <= offset && end <= frame.end)
    }
}

/// Checks the offsets in displacements and steps.
pub(super) fn check_moves(scope: &Scope<'_>) -> Result<(), Finding> {
    for away in &scope.plan.displacements {
        if !check_offset(scope, away.object, away.offset, Some(away.op))? {
            return Err(Fault::OutOfBounds.at(away.op, away.object));
        }
    }
    scope.plan.steps.iter().try_for_each(|step| check_step(scope, step))
}

/// Checks every offset that the function can use. Returns the objects beyond its frame.
pub(super) fn check_placement(
    scope: &Scope<'_>,
    pointers: &Pointers,
) -> Result<Vec<ObjectId>, Finding> {
    check_frames(scope)?;
    let plan = scope.plan;
    let mut beyond = Vec::new();
    for ((id, object), &horizon) in (0..).map(ObjectId).zip(&plan.objects).zip(&pointers.horizons) {
        if scope.role.reentered && pointers.is(id.into(), TargetFlags::ALLOCATED) {
            return Err(Fault::Reentered.at(None, id));
        }
        match object.home {
            Home::Caller(_) if scope.role.entry => return Err(Fault::Escapes.at(None, id)),
            Home::Offset(offset) if horizon != NEVER && !check_offset(scope, id, offset, None)? => {
                beyond.push(id)
            }
            _ => {}
        }
    }
    check_moves(scope)?;
    for &(op, event) in &pointers.outlets {
        if let Event::Call(callee) = event {
            check_call(scope, op, callee)?;
        }
    }
    Ok(beyond)
}

fn covers(outer: Range<u64>, inner: Range<u64>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

fn check_step(scope: &Scope<'_>, step: &Step) -> Result<(), Finding> {
    let (bytes, ordered) = match step.action {
        Action::Copy { from, to, size } => (from.min(to)..from.max(to).saturating_add(size), true),
        Action::Rotate { start, middle, end } => (start..end, start <= middle && middle <= end),
        Action::Poison { offset, size } => (offset..offset.saturating_add(size), true),
    };
    let last = step.at.before.0 == scope.function.op_range(step.at.block).end;
    let moves = !matches!(step.action, Action::Poison { .. });
    if !ordered || (moves && last && scope.blocks.successors(step.at.block).len() > 1) {
        Err(Fault::Table("steps").at(step.at.before, None))
    } else if !covers(scope.plan.frame(step.space), bytes) {
        Err(Fault::OutOfBounds.at(step.at.before, None))
    } else {
        Ok(())
    }
}

fn check_call(scope: &Scope<'_>, op: OpId, callee: FunctionId) -> Result<(), Finding> {
    let inner = &scope.whole.functions[callee.index()];
    let frames = (0..inner.frames.len())
        .map(|space| (SpaceId::new(space), inner.frame(SpaceId::new(space))));
    if frames
        .filter(|(_, frame)| !frame.is_empty())
        .any(|(space, frame)| !covers(scope.plan.frame(space), frame))
    {
        return Err(Fault::OutOfBounds.at(op, None));
    }
    let (given, wanted) = (scope.supplied_at(op), &scope.summaries[callee.index()]);
    if given.len() != wanted.supplied.len() {
        return Err(Fault::Table("supplied").at(op, None));
    }
    for ((index, object), offset) in given.zip(&wanted.supplied).zip(&wanted.offsets) {
        let site = SiteId::new(scope.function.sites().len() + index);
        if scope.objects_of(site).len() == 0 {
            return Err(Fault::Table("supplied").at(op, None));
        }
        if offset.is_some()
            && *offset != placements::asked_of(scope.program, scope.whole, scope.id, site).offset
        {
            return Err(Fault::NotAsPinned.at(op, scope.objects_of(site).next()));
        }
        let (binding, needs) = (scope.plan.bindings[site.index()], (object.size, object.alignment));
        check_fit(scope.plan, binding, needs, |space| space == object.space, Some(op))?;
    }
    Ok(())
}

/// Checks that no frame, and no other such object, covers an object beyond its own frame.
pub(super) fn check_lasting(
    plan: &Plan,
    running: impl Iterator<Item = FunctionId>,
    lasting: Vec<(FunctionId, ObjectId)>,
) -> Result<(), (FunctionId, Finding)> {
    let mut tops = vec![0; plan.arenas.len()];
    for frames in running.map(|id| &plan.functions[id.index()].frames) {
        for (top, &frame) in tops.iter_mut().zip(frames) {
            *top = frame.max(*top);
        }
    }
    let placed = lasting.into_iter().filter_map(|(function, id)| {
        let object = plan.functions[function.index()].objects[id.index()];
        let Home::Offset(offset) = object.home else {
            return None;
        };
        Some((offset, object.size, object.space, function, id))
    });
    let mut placed: Vec<_> = placed.collect();
    placed.sort_unstable();
    for (offset, size, space, function, id) in placed {
        if offset < std::mem::replace(&mut tops[space.index()], offset + size) {
            return Err((function, Fault::OutOfBounds.at(None, id)));
        }
    }
    Ok(())
}
