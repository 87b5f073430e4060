//! The independent checker.
//!
//! A plan is right if every access finds the bytes that its buffer last held. So the checker runs
//! the program on an arena of symbols, along all paths at once: an access writes its object's name
//! on the bytes that the plan gives it, a move carries names along, and whatever is written over is
//! lost. Losing an object is no fault, since that is how memory is reused. Accessing a lost object
//! is. So the checker computes no lifetimes of objects, and cannot repeat a mistake that the
//! planner made in them.
//!
//! Functions are checked callees first, each against a [`Summary`] of what it calls. Code that no
//! entry point reaches is not checked. The rules, by the module that enforces them:
//!
//! 1. [`shape`]: the plan's tables are sorted and in range, an object can hold its sites, offsets
//!    are aligned, steps and callees stay inside the frame, and frames inside the arena.
//! 2. [`ownership`]: nothing planned escapes, leaves through an entry point, outlives its frame, or
//!    reaches a free that stays. An erased free can free only planned buffers.
//! 3. [`instances`]: an object takes a new instance only when no pointer to the old one will be
//!    accessed again, unless its site has objects to spare and avoids that pointer.
//! 4. [`displaced`]: a pinned object is never away from home, and any other is then accessed only
//!    through pointers that can be derived again.
//! 5. [`contents`]: an access finds its object where it was left, on every path that has accessed it
//!    before. The buffers of one operation share no byte. A call overwrites its callee's frame.
//!    Nothing overwrites a kept buffer. Only an access that certainly replaces all of an object may
//!    find it lost.
//! 6. [`placements`]: a site is in the bank and at the offset that it is pinned to, and no bank is
//!    overfull.
//!
//! What a value may point to comes from the checker's own analysis, in [`pointers`]. A tree of
//! nothing but scalars needs none of that, and is first tried by [`direct`].
//!
//! No two modules import each other. At the bottom are [`terms`], `error`, `order` and `state`;
//! then come `events`, `pointers` and the stores of residents; the rules are on top.

mod calls;
mod cells;
mod contents;
mod direct;
mod displaced;
mod error;
mod events;
mod history;
mod instances;
mod machine;
mod order;
mod ownership;
mod placements;
mod pointers;
mod residents;
mod shape;
mod state;
mod terms;
mod wanted;

pub use error::{CheckError, Fault};
pub(crate) use placements::overfull_bank;

use crate::model::{FunctionId, ObjectId, Program};
use crate::parallel;
use crate::plan::Plan;
use error::Finding;
use events::{Scope, Summary};
use order::Order;
use pointers::Pointers;
use wanted::Wanted;

/// Checks that a program computes the same under a plan.
///
/// # Errors
/// The first broken rule, with its function and, where they apply, its operation and object.
pub fn check(program: &Program, plan: &Plan) -> Result<(), CheckError> {
    crate::validate::validate(program).map_err(|_| CheckError::global(Fault::Program))?;
    check_valid(program, plan)?;
    overfull_bank(plan).map_or(Ok(()), |_| Err(CheckError::global(Fault::Overfull)))
}

/// As [`check`], for a program that is known to be well formed, and whatever the banks' capacities.
pub(crate) fn check_valid(program: &Program, plan: &Plan) -> Result<(), CheckError> {
    let located =
        |id: FunctionId| move |finding: Finding| finding.within(&program.functions[id.index()]);
    shape::check_arenas(program, plan)?;
    let tables = |(id, function)| -> Result<Summary, CheckError> {
        let supplied = shape::check_tables(function, plan, id).map_err(located(id))?;
        let offsets = placements::check_sites(program, plan, id, supplied.len());
        Ok(Summary::new(function, supplied, offsets.map_err(located(id))?))
    };
    let (summaries, (blocks, (calls, roles))) = parallel::join(
        program.site_count(),
        || (0..).map(FunctionId).zip(&program.functions).map(tables).collect::<Result<Vec<_>, _>>(),
        || {
            let blocks: Vec<_> = program.functions.iter().map(Order::of_blocks).collect();
            let calls = calls::graph(program, &blocks);
            (blocks, calls)
        },
    );
    let mut summaries = summaries?;
    let mut lasting = Vec::new();
    for component in calls.components().rev() {
        let mut unsettled = true;
        while std::mem::take(&mut unsettled) {
            for &id in component.nodes.iter().rev() {
                let (blocks, role) = (&blocks[id.index()], roles[id.index()]);
                let scope = Scope::new(program, plan, id, blocks, role, &summaries);
                let (summary, beyond) = check_function(&scope).map_err(located(id))?;
                lasting.extend(beyond.into_iter().map(|object| (id, object)));
                unsettled |= component.cyclic && summary != summaries[id.index()];
                summaries[id.index()] = summary;
            }
        }
    }
    let running = calls.nodes().iter().copied();
    shape::check_lasting(plan, running, lasting).map_err(|(id, finding)| located(id)(finding))
}

/// Returns what callers need to know, and the objects that lie beyond the frame.
fn check_function(scope: &Scope<'_>) -> Result<(Summary, Vec<ObjectId>), Finding> {
    if direct::accepts(scope) {
        return Ok((scope.summary.clone(), Vec::new()));
    }
    let pointers = Pointers::new(scope);
    let beyond = shape::check_placement(scope, &pointers)?;
    let mut summary = ownership::check(scope, &pointers)?;
    let wanted = Wanted::new(scope, &pointers);
    instances::check(scope, &pointers, &wanted.crossings)?;
    displaced::check(scope, &pointers)?;
    for target in contents::check(scope, &pointers, &wanted)? {
        ownership::keep_after_return(scope, &pointers, target, &mut summary)?;
    }
    Ok((summary, beyond))
}
