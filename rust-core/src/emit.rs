//! Writes one arena's layout into a function's plan.

use crate::analysis::{Analysis, Residence};
use crate::graph::{Cfg, SparseSet};
use crate::last_use::SlotId;
use crate::model::{Effect, ObjectId, SpaceId, ValueId};
use crate::place::{Layout, Problem, Sight};
use crate::plan::{Action, Displacement, FunctionPlan, Home, Object, Step, Timeline};
use crate::report;

/// The part of a plan that does not depend on offsets.
pub(crate) fn outline(analysis: &Analysis) -> FunctionPlan {
    let mut exports = 0;
    let objects = analysis.objects.all.iter().map(|object| Object {
        size: object.size,
        alignment: object.alignment,
        space: object.space,
        pinned: object.pinned,
        home: match object.residence {
            Residence::Caller => {
                exports += 1;
                Home::Caller(exports - 1)
            }
            Residence::Frame | Residence::Permanent => Home::Offset(0),
        },
    });
    FunctionPlan {
        objects: objects.collect(),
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
    for ((object, slot), &home) in plan.objects.iter_mut().zip(problem.slots).zip(&layout.homes) {
        if slot.size > 0 {
            object.home = Home::Offset(home);
        }
    }
    if layout.roams.is_empty() {
        return;
    }
    let (function, objects) = (&analysis.body.function, &analysis.objects);
    layout.replay(problem, |sight, _, offsets| {
        let Sight::Op(op) = sight else { return };
        for effect in function.effects(op) {
            effect.each_accessed(|value| {
                for &object in objects.of(value) {
                    if !layout.roams[object.index()] {
                        continue;
                    }
                    let offset = offsets[object.index()];
                    if offset != layout.homes[object.index()] {
                        plan.displacements.push(Displacement { op, object, offset });
                    }
                }
            });
        }
    });
    let values = (0..function.value_count()).map(ValueId::new);
    let roots = values.filter_map(|value| Some((value, objects.rooted_at(value)?)));
    plan.roots.extend(roots.filter(|(_, object)| layout.roams[object.index()]));
}

/// The steps that overwrite each object where it dies, which belong before any move there.
pub(crate) fn poison(problem: Problem, layout: &Layout, space: SpaceId) -> Vec<Step> {
    let Problem { cfg, slots, lifetimes } = problem;
    let mut steps = Vec::new();
    let mut surviving = SparseSet::new(slots.len());
    layout.replay(problem, |sight, live, offsets| {
        let mut kill = |at, id: SlotId| {
            let (offset, slot) = (offsets[id as usize], slots[id as usize]);
            if !slot.frame {
                steps.push(Step { at, space, action: Action::Poison { offset, size: slot.size } });
            }
        };
        match sight {
            Sight::Died(at, id) => kill(at, id),
            Sight::Leave(block) => {
                for &next in cfg.successors(block) {
                    let at = match (cfg.successors(block), cfg.predecessors(next)) {
                        ([_], _) => cfg.end_of(block),
                        (_, [_]) => cfg.start_of(next),
                        _ => continue,
                    };
                    surviving.reset(lifetimes.live_in(next));
                    let dead = live.members().iter().filter(|&&id| !surviving.contains(id));
                    dead.for_each(|&id| kill(at, id));
                }
            }
            _ => {}
        }
    });
    steps
}

/// Records a layout's segments and moves for the report.
pub(crate) fn trace(problem: Problem, layout: &Layout, timeline: &mut Timeline) {
    let segments = layout.segments(problem).into_iter();
    let segments = segments.filter(|&(id, _)| !problem.slots[id as usize].frame);
    timeline.segments.extend(segments.map(|(id, segment)| (ObjectId(id), segment)));
    timeline.relocations.extend(layout.relocations.iter().map(|moved| report::Relocation {
        buffer: moved.slot,
        time: problem.cfg.time(moved.at),
        from: moved.from,
        to: moved.to,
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
