//! Writes one arena's layout into a function's plan.

use crate::analysis::{Analysis, Residence};
use crate::graph::Cfg;
use crate::last_use::SlotId;
use crate::model::{Effect, ValueId};
use crate::place::{Layout, Problem, Sight};
use crate::plan::{Action, Displacement, FunctionPlan, Home, Object, Step, Timeline};
use crate::report::{self, Segment};

/// The part of a plan that does not depend on placement.
pub(crate) fn outline(analysis: &Analysis) -> FunctionPlan {
    let objects = analysis.objects.all.iter().map(|object| Object {
        size: object.size,
        alignment: object.alignment(),
        space: object.space,
        pinned: object.pinned,
        home: Home::Offset(0),
    });
    let mut objects: Vec<_> = objects.collect();
    for (id, &offset) in &analysis.objects.fixed {
        objects[id.index()].home = Home::Offset(offset);
    }
    for (index, id) in (0..).zip(analysis.objects.residing(Residence::Caller)) {
        objects[id.index()].home = Home::Caller(index);
    }
    FunctionPlan {
        objects,
        bindings: analysis.objects.bindings.clone(),
        supplied: analysis.body.supplied.clone(),
        avoided: analysis.objects.avoided.clone(),
        erased_frees: analysis.erased_frees.clone(),
        ..FunctionPlan::default()
    }
}

/// Sets the homes, and lists the accesses that find an object elsewhere.
pub(crate) fn offsets(
    analysis: &Analysis,
    problem: Problem,
    layout: &Layout,
    plan: &mut FunctionPlan,
) {
    let (slots, objects) = (problem.slots, &analysis.objects);
    for ((object, storage), home) in plan.objects.iter_mut().zip(&objects.all).zip(&layout.homes) {
        if storage.room(slots.space) > 0 {
            object.home = Home::Offset(slots.floor + home);
        }
    }
    for (id, &offset) in slots.fixed {
        if objects.all[id.index()].room(slots.space) > 0 {
            plan.objects[id.index()].home = Home::Offset(offset);
        }
    }
    if layout.roams.is_empty() {
        return;
    }
    plan.displacements.extend(layout.displacements.iter().filter_map(|&(op, slot, offset)| {
        Some(Displacement { op, object: slots.tenants.object(slot)?, offset: slots.floor + offset })
    }));
    let values = (0..analysis.body.function.value_count()).map(ValueId::new);
    let roots = values.filter_map(|value| Some((value, objects.rooted_at(value)?)));
    plan.roots.extend(roots.filter(|&(_, object)| layout.roams[SlotId::from(object).index()]));
}

/// The steps that move buffers.
pub(crate) fn moves(problem: Problem, layout: &Layout) -> impl Iterator<Item = Step> {
    let (space, floor) = (problem.slots.space, problem.slots.floor);
    layout.actions.iter().map(move |&(at, action)| Step { at, space, action: action.raised(floor) })
}

/// The steps that overwrite each object where it dies, which belong before any move there.
pub(crate) fn poison(problem: Problem, layout: &Layout) -> Vec<Step> {
    let Problem { cfg, slots, lifetimes } = problem;
    let mut steps = Vec::new();
    layout.replay(problem, |sight, offsets| {
        let mut kill = |at, id: SlotId| {
            if slots.tenants.object(id).is_some() {
                let (offset, size) = (slots.floor + offsets[id.index()], slots.get(id).size);
                steps.push(Step {
                    at,
                    space: slots.space,
                    action: Action::Poison { offset, size },
                });
            }
        };
        match sight {
            Sight::Died(at, id) => kill(at, id),
            Sight::End(block) => {
                for &next in cfg.successors(block) {
                    let at = match (cfg.successors(block), cfg.predecessors(next)) {
                        ([_], _) => cfg.end_of(block),
                        (_, [_]) => cfg.start_of(next),
                        _ => continue,
                    };
                    let live = &lifetimes.live;
                    let (from, to) = (live.ends[block.index()], live.starts[next.index()]);
                    lifetimes.sets.compare(from, to, |id, survives| {
                        if !survives {
                            kill(at, id);
                        }
                    });
                }
            }
            _ => {}
        }
    });
    steps
}

/// Records a layout's segments and moves for the report.
pub(crate) fn trace(problem: Problem, layout: &Layout, timeline: &mut Timeline) {
    let (tenants, floor) = (problem.slots.tenants, problem.slots.floor);
    timeline.segments.extend(layout.segments(problem).into_iter().filter_map(|(id, segment)| {
        Some((tenants.object(id)?, Segment { offset: floor + segment.offset, ..segment }))
    }));
    timeline.relocations.extend(layout.relocations.iter().filter_map(|moved| {
        let (time, from, to) = (problem.cfg.time(moved.at), floor + moved.from, floor + moved.to);
        Some((tenants.object(moved.slot)?, report::Relocation { buffer: 0, time, from, to }))
    }));
}

/// The part of a timeline that does not depend on offsets.
pub(crate) fn timeline(analysis: &Analysis, cfg: &Cfg) -> Timeline {
    let function = &analysis.body.function;
    let mut timeline = Timeline { allocated: vec![0; function.sites.len()], ..Timeline::default() };
    let mut positions = vec![0; cfg.block_count()];
    (0..).zip(&cfg.order).for_each(|(position, block)| positions[block.index()] = position);
    for &block in &cfg.order {
        let span = cfg.span(block);
        let successors = cfg.successors(block).iter().map(|next| positions[next.index()]).collect();
        timeline.blocks.push(report::Block { start: span.start, end: span.end, successors });
        for (time, op) in (span.start + 1..).zip(cfg.ops(block)) {
            for effect in function.effects(op) {
                match *effect {
                    Effect::Alloc(_, site) => timeline.allocated[site.index()] = time,
                    Effect::Call(callee) => timeline.calls.push((time, callee)),
                    _ => {}
                }
            }
        }
    }
    timeline
}
