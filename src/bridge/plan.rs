//! From the core's plan to the structs that C++ reads.

use cbm_core::{
    Action, Binding, Error, FunctionPlan, Home, Object, Obstacle, Plan, Reason, Source, SpaceId,
    Step,
};

use super::{Whole, ffi};

pub fn success(whole: Whole) -> ffi::Plan {
    let plan = &whole.plan;
    ffi::Plan {
        totals: ffi::Totals {
            arena_bytes: plan.totals.arena_bytes,
            max_live_bytes: plan.totals.max_live_bytes,
            firm_bytes: plan.totals.firm_bytes,
            trivial_bytes: plan.totals.trivial_bytes,
            defragmentations: plan.totals.defragmentations,
            moves: plan.totals.moves,
            bytes_moved: plan.totals.bytes_moved,
        },
        arenas: (0..plan.arenas.len()).map(|id| arena(plan, SpaceId::new(id))).collect(),
        functions: each(&plan.functions, function),
        peak: each(&plan.peak, source),
        whole: Box::new(whole),
        ..Default::default()
    }
}

pub fn failure(error: &Error) -> ffi::Plan {
    let culprits = match error {
        Error::Unplaceable {
            site,
            obstacle: Obstacle::Overlaps(other) | Obstacle::BelowCaller(other),
        } => vec![source(site), source(other)],
        Error::TooLarge(site) | Error::Unplaceable { site, .. } => vec![source(site)],
        _ => Vec::new(),
    };
    ffi::Plan { error: error.to_string(), culprits, ..Default::default() }
}

fn each<T, U>(items: &[T], convert: impl FnMut(&T) -> U) -> Vec<U> {
    items.iter().map(convert).collect()
}

fn source(source: &Source) -> ffi::Source {
    ffi::Source { function: source.function.0, site: source.site.0 }
}

fn arena(plan: &Plan, id: SpaceId) -> ffi::Arena {
    let (arena, bank) = (plan.arenas[id.index()], plan.bank_of(id));
    ffi::Arena {
        bytes: arena.bytes,
        alignment: arena.alignment,
        max_live_bytes: arena.max_live_bytes,
        space: plan.space_of(id).0,
        bank: bank.map(|bank| bank.name.clone()).unwrap_or_default(),
        capacity: bank.map_or(u64::MAX, |bank| bank.capacity),
        peak: each(&plan.peaks[id.index()], source),
    }
}

fn function(plan: &FunctionPlan) -> ffi::FunctionPlan {
    ffi::FunctionPlan {
        frames: plan.frames.clone(),
        bindings: each(&plan.bindings, |binding| match *binding {
            Binding::Planned { first, count } => ffi::Binding { first: first.0, count },
            Binding::Left(_) => ffi::Binding { first: 0, count: 0 },
        }),
        left: (0..).zip(&plan.bindings).filter_map(left).collect(),
        supplied: each(&plan.supplied, |supplied| supplied.op.0),
        avoided: each(&plan.avoided, |(site, value)| ffi::Avoided { site: site.0, value: value.0 }),
        objects: each(&plan.objects, object),
        displacements: each(&plan.displacements, |displaced| ffi::Displacement {
            op: displaced.op.0,
            object: displaced.object.0,
            offset: displaced.offset,
        }),
        roots: each(&plan.roots, |(value, object)| ffi::Root { value: value.0, object: object.0 }),
        steps: each(&plan.steps, step),
        erased_frees: each(&plan.erased_frees, |op| op.0),
    }
}

fn left((site, binding): (u32, &Binding)) -> Option<ffi::Left> {
    let (stated, text) = match *binding {
        Binding::Planned { .. } => return None,
        Binding::Left(Reason::Stated(number)) => (number, String::new()),
        Binding::Left(reason) => (0, reason.to_string()),
    };
    Some(ffi::Left { site, stated, text })
}

fn object(object: &Object) -> ffi::Object {
    let (from_caller, home) = match object.home {
        Home::Offset(offset) => (false, offset),
        Home::Caller(index) => (true, index.into()),
    };
    let (size, alignment, space) = (object.size, object.alignment, object.space.0);
    ffi::Object { size, alignment, space, from_caller, home }
}

fn step(step: &Step) -> ffi::Step {
    let (action, offset, size, from) = match step.action {
        Action::Copy { from, to, size } => (ffi::Action::Copy, to, size, from),
        Action::Rotate { start, middle, end } => (ffi::Action::Rotate, start, end - start, middle),
        Action::Poison { offset, size } => (ffi::Action::Poison, offset, size, offset),
    };
    let (block, before, space) = (step.at.block.0, step.at.before.0, step.space.0);
    ffi::Step { block, before, space, action, offset, size, from }
}
