//! Which functions can run, and how.

use super::order::Order;
use crate::model::{BlockId, FunctionId, Program};

/// How a function comes to run.
#[derive(Clone, Copy, Default)]
pub(super) struct Role {
    /// Code outside the program calls it.
    pub entry: bool,
    /// Code inside the program calls it.
    pub called: bool,
    /// Two calls of it may be under way at once.
    pub reentered: bool,
}

/// The calls that can happen, starting from the entry points, and each function's role.
pub(super) fn graph(
    program: &Program,
    blocks: &[Order<BlockId>],
) -> (Order<FunctionId>, Vec<Role>) {
    let functions = || (0..).map(FunctionId).zip(&program.functions);
    let mut named = vec![false; program.functions.len()];
    let mut edges = Vec::new();
    for ((id, function), order) in functions().zip(blocks) {
        if function.callees().next().is_none() {
            continue;
        }
        for block in (0..function.block_count()).map(BlockId::new) {
            for callee in function.ops(block).filter_map(|op| function.callee(op)) {
                named[callee.index()] = true;
                edges.extend(order.reaches(block).then_some((id, callee)));
            }
        }
    }
    let mut roles = vec![Role::default(); named.len()];
    let (mut concurrent, mut roots) = (Vec::new(), Vec::new());
    for (id, function) in functions() {
        roles[id.index()].entry = function.entry || !named[id.index()];
        concurrent.push(function.concurrent);
        roots.extend((roles[id.index()].entry || function.concurrent).then_some(id));
    }
    let calls = Order::new(roles.len(), &roots, &edges);
    for component in calls.components() {
        let parallel = component.nodes.iter().any(|id| concurrent[id.index()]);
        for &id in component.nodes {
            roles[id.index()].reentered = parallel || component.cyclic;
            for callee in calls.successors(id) {
                roles[callee.index()].called = true;
                concurrent[callee.index()] |= parallel;
            }
        }
    }
    (calls, roles)
}
