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
//!    Nothing overwrites a kept buffer.
//!
//! What a value may point to comes from the checker's own analysis, in [`pointers`].

mod contents;
mod displaced;
mod error;
mod events;
mod history;
mod instances;
mod order;
mod ownership;
mod pointers;
mod residents;
mod sets;
mod shape;
mod state;

pub use error::{CheckError, Fault};

use crate::model::{BlockId, FunctionId, ObjectId, Program};
use crate::plan::Plan;
use error::Finding;
use events::{Scope, Summary};
use order::Order;
use pointers::Pointers;

/// Checks that a program computes the same under a plan.
///
/// # Errors
/// The first broken rule, with its function and, where they apply, its operation and object.
pub fn check(program: &Program, plan: &Plan) -> Result<(), CheckError> {
    crate::validate::validate(program).map_err(|_| CheckError::global(Fault::Program))?;
    check_valid(program, plan)
}

/// As [`check`], for a program that is known to be well formed.
pub(crate) fn check_valid(program: &Program, plan: &Plan) -> Result<(), CheckError> {
    let located = |id: usize| move |finding: Finding| finding.within(&program.functions[id]);
    shape::check_arenas(program, plan)?;
    let mut summaries = Vec::with_capacity(plan.functions.len());
    for (id, function) in program.functions.iter().enumerate() {
        let supplied = shape::check_tables(function, plan, id).map_err(located(id))?;
        summaries.push(Summary::new(function, supplied));
    }

    let blocks: Vec<_> = program.functions.iter().map(Order::of_blocks).collect();
    let (calls, roles) = call_graph(program, &blocks);
    let mut lasting = Vec::new();
    // The first component is the root that stands for the world outside.
    for component in calls.components().skip(1).rev() {
        let mut unsettled = true;
        while std::mem::take(&mut unsettled) {
            for id in component.nodes.iter().rev().map(|&node| node as usize) {
                let scope = Scope::new(program, plan, id, &blocks[id], roles[id], &summaries);
                let (summary, beyond) = check_function(&scope).map_err(located(id))?;
                lasting.extend(beyond.into_iter().map(|object| (id, object)));
                unsettled |= component.cyclic && summary != summaries[id];
                summaries[id] = summary;
            }
        }
    }
    let running = calls.nodes()[1..].iter().map(|&node| node as usize);
    shape::check_lasting(plan, running, lasting).map_err(|(id, finding)| located(id)(finding))
}

/// Returns what callers need to know, and the objects that lie beyond the frame.
fn check_function(scope: &Scope<'_>) -> Result<(Summary, Vec<ObjectId>), Finding> {
    let pointers = Pointers::new(scope);
    let beyond = shape::check_placement(scope, &pointers)?;
    let mut summary = ownership::check(scope, &pointers)?;
    let wanted = instances::check(scope, &pointers)?;
    displaced::check(scope, &pointers)?;
    for target in contents::check(scope, &pointers, &wanted)? {
        ownership::keep_after_return(scope, &pointers, target, &mut summary)?;
    }
    Ok((summary, beyond))
}

/// How a function comes to run.
#[derive(Clone, Copy, Default)]
struct Role {
    /// Code outside the program calls it.
    entry: bool,
    /// Code inside the program calls it.
    called: bool,
    /// Two calls of it may be under way at once.
    reentered: bool,
}

/// The calls that can happen, from one more node that calls each entry point.
fn call_graph(program: &Program, blocks: &[Order]) -> (Order, Vec<Role>) {
    let root = FunctionId::new(program.functions.len()).0;
    let mut named = vec![false; program.functions.len()];
    let mut edges = Vec::new();
    for ((id, function), order) in (0..).zip(&program.functions).zip(blocks) {
        if function.effects.iter().all(|effect| effect.callee().is_none()) {
            continue;
        }
        for block in (0..function.block_count()).map(BlockId::new) {
            for callee in function.ops(block).filter_map(|op| function.callee(op)) {
                named[callee.index()] = true;
                if order.reaches(block.0) {
                    edges.push((id, callee.0));
                }
            }
        }
    }
    let mut roles = vec![Role::default(); named.len() + 1];
    let mut concurrent = vec![false; roles.len()];
    for (id, function) in program.functions.iter().enumerate() {
        roles[id].entry = function.entry || !named[id];
        concurrent[id] = function.concurrent;
        if roles[id].entry || function.concurrent {
            edges.push((root, FunctionId::new(id).0));
        }
    }
    let calls = Order::new(roles.len(), root, edges.iter().copied());
    for component in calls.components().skip(1) {
        let parallel = component.nodes.iter().any(|&id| concurrent[id as usize]);
        for &id in component.nodes {
            roles[id as usize].reentered = parallel || component.cyclic;
            for &callee in calls.successors(id) {
                roles[callee as usize].called = true;
                concurrent[callee as usize] |= parallel;
            }
        }
    }
    (calls, roles)
}
