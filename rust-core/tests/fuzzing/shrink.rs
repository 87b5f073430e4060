//! Makes a failing program small enough to read.

use cbm_core::{BlockId, Effect, Function, OpId, Program, ValueId};

use super::interpret::all_effects;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Op(OpId),
    /// The effect at this position of an operation.
    Effect(OpId, usize),
    Edge(usize),
}

/// Drops operations, accesses and edges, one at a time, while `fails` holds.
pub fn shrink(program: &Program, fails: impl Fn(&Program) -> bool) -> Program {
    let mut program = program.clone();
    loop {
        let before = program.clone();
        for (id, original) in before.functions.iter().enumerate() {
            // Going backwards keeps the earlier parts' numbers valid.
            for part in parts(original).into_iter().rev() {
                if matches!(part, Part::Op(op) if is_needed(&program.functions[id], op)) {
                    continue;
                }
                let mut smaller = program.clone();
                smaller.functions[id] = without(&program.functions[id], part);
                if fails(&smaller) {
                    program = smaller;
                }
            }
        }
        if program == before {
            return program;
        }
    }
}

fn parts(function: &Function) -> Vec<Part> {
    let mut parts: Vec<_> = (0..function.edges().len()).map(Part::Edge).collect();
    for op in (0..function.op_count()).map(OpId::new) {
        let effects = function.effects(op).iter().enumerate();
        let accesses = effects.filter(|(_, e)| matches!(e, Effect::Access(_)));
        parts.push(Part::Op(op));
        parts.extend(accesses.map(|(position, _)| Part::Effect(op, position)));
    }
    parts
}

/// Whether it is part of a signature, or defines a value that another operation reads.
fn is_needed(function: &Function, op: OpId) -> bool {
    let reads = |wanted: ValueId| {
        all_effects(function).any(|effect| match effect {
            Effect::Store { holder, value } => holder == wanted || value == wanted,
            Effect::Derive { from: value, .. }
            | Effect::Flow { from: value, .. }
            | Effect::Access(value)
            | Effect::Overwrite(value)
            | Effect::Pin(value)
            | Effect::Keep(value)
            | Effect::Escape(value, _)
            | Effect::Free(value)
            | Effect::Argument(value)
            | Effect::Return(value) => value == wanted,
            _ => false,
        })
    };
    function.effects(op).iter().any(|effect| match *effect {
        Effect::Param(_) => true,
        Effect::Alloc(value, _)
        | Effect::Foreign(value)
        | Effect::Result(value)
        | Effect::Derive { value, .. }
        | Effect::Flow { value, .. } => reads(value),
        _ => false,
    })
}

fn without(function: &Function, dropped: Part) -> Function {
    let mut copy = Function::new(&function.name);
    (copy.entry, copy.concurrent) = (function.entry, function.concurrent);
    for _ in 0..function.value_count() {
        copy.add_value();
    }
    for &site in function.sites() {
        copy.add_site(site);
    }
    for block in (0..function.block_count()).map(BlockId::new) {
        if block != BlockId(0) {
            copy.add_block();
        }
        for op in function.ops(block).filter(|&op| Part::Op(op) != dropped) {
            let effects = function.effects(op).iter().enumerate();
            copy.add_op(effects.filter(|&(i, _)| Part::Effect(op, i) != dropped).map(|(_, e)| *e));
        }
    }
    for (edge, &(from, to)) in function.edges().iter().enumerate() {
        if Part::Edge(edge) != dropped {
            copy.add_edge(from, to);
        }
    }
    copy
}
