//! Who calls whom, and what follows from that alone.

use crate::graph::components;
use crate::model::{FunctionId, Program};

/// A function's place in the program.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Role {
    pub entry: bool,
    pub called: bool,
    pub recursive: bool,
    pub concurrent: bool,
}

pub(crate) struct CallGraph {
    /// The strongly connected components, callees before callers.
    pub bottom_up: Vec<Vec<FunctionId>>,
    pub entries: usize,
    /// The entry points from which some allocation can be reached.
    pub allocating_entries: usize,
    callees: Vec<Vec<FunctionId>>,
    roles: Vec<Role>,
}

impl CallGraph {
    pub fn new(program: &Program) -> Self {
        let functions = &program.functions;
        let mut roles = Vec::new();
        let mut callees = Vec::new();
        for function in functions {
            roles.push(Role { concurrent: function.concurrent, ..Role::default() });
            let mut called: Vec<_> = function.callees().collect();
            called.sort_unstable();
            called.dedup();
            callees.push(called);
        }
        callees.iter().flatten().for_each(|callee| roles[callee.index()].called = true);
        let edges = (0..)
            .zip(&callees)
            .flat_map(|(caller, called)| called.iter().map(move |callee| (caller, callee.0)));
        let ids = |cycle: Vec<u32>| cycle.into_iter().map(FunctionId).collect();
        let bottom_up: Vec<Vec<_>> =
            components(functions.len(), edges).into_iter().map(ids).collect();

        for cycle in bottom_up.iter().rev() {
            let concurrent = cycle.iter().any(|id| roles[id.index()].concurrent);
            for &id in cycle {
                let role = &mut roles[id.index()];
                role.entry = functions[id.index()].entry || !role.called;
                role.recursive = cycle.len() > 1 || callees[id.index()].contains(&id);
                for callee in &callees[id.index()] {
                    roles[callee.index()].concurrent |= concurrent;
                }
            }
        }
        let mut allocates: Vec<_> = functions.iter().map(|f| !f.sites.is_empty()).collect();
        for cycle in &bottom_up {
            let reached = cycle.iter().flat_map(|id| &callees[id.index()]).chain(cycle);
            let any = reached.into_iter().any(|id| allocates[id.index()]);
            cycle.iter().for_each(|id| allocates[id.index()] = any);
        }
        let entries = roles.iter().zip(allocates).filter(|(role, _)| role.entry);
        let allocating_entries = entries.clone().filter(|&(_, allocates)| allocates).count();
        Self { bottom_up, entries: entries.count(), allocating_entries, callees, roles }
    }

    pub fn functions(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.roles.len()).map(FunctionId::new)
    }

    pub fn role(&self, function: FunctionId) -> Role {
        self.roles[function.index()]
    }

    /// Sorted, each once.
    pub fn callees(&self, function: FunctionId) -> &[FunctionId] {
        &self.callees[function.index()]
    }
}
