//! A program as text, with its plan woven in.

use cbm_core::{
    Action, Binding, BlockId, Effect, Function, FunctionPlan, Home, OpId, Plan, Program, Step,
};

pub fn listing(program: &Program, plan: Option<&Plan>) -> String {
    let mut lines = Vec::new();
    for (space, arena) in plan.iter().flat_map(|plan| plan.arenas.iter().enumerate()) {
        lines.push(format!(
            "arena {space}: {} bytes, {} live at most",
            arena.bytes, arena.max_live_bytes
        ));
    }
    let unplanned = FunctionPlan::default();
    for (id, function) in program.functions.iter().enumerate() {
        list_function(function, plan.map_or(&unplanned, |plan| &plan.functions[id]), &mut lines);
    }
    lines.join("\n")
}

fn list_function(function: &Function, plan: &FunctionPlan, lines: &mut Vec<String>) {
    let entry = if function.entry { "entry " } else { "" };
    let concurrent = if function.concurrent { "concurrent " } else { "" };
    lines.push(format!("{entry}{concurrent}{}, frames {:?}", function.name, plan.frames));
    for block in (0..function.block_count()).map(BlockId::new) {
        let edges = function.edges().iter().filter(|edge| edge.0 == block);
        let successors: Vec<_> = edges.map(|edge| format!(" -> b{}", edge.1.0)).collect();
        let heading = lines.len();
        lines.push(format!("b{}{}", block.0, successors.concat()));
        let mut steps = plan.steps.iter().filter(|step| step.at.block == block).peekable();
        for op in function.ops(block) {
            lines.extend(
                std::iter::from_fn(|| steps.next_if(|step| step.at.before == op)).map(step),
            );
            let mut parts: Vec<_> =
                function.effects(op).iter().map(|&e| effect(function, plan, op, e)).collect();
            let supplied = plan.supplied.iter().enumerate().filter(|(_, s)| s.op == op);
            parts.extend(
                supplied
                    .map(|(i, _)| format!("supply{}", binding(plan, function.sites().len() + i))),
            );
            let away = plan.displacements.iter().filter(|d| d.op == op);
            parts.extend(away.map(|d| format!("with o{} at {}", d.object.0, d.offset)));
            lines.push(format!("  {:2}: {}", op.0, parts.join(", ")).trim_end().to_owned());
        }
        lines.extend(steps.map(step));
        if successors.is_empty() && lines.len() == heading + 1 {
            lines.pop();
        }
    }
}

fn step(step: &Step) -> String {
    let action = match step.action {
        Action::Copy { from, to, size } => format!("copy {from}..{} to {to}", from + size),
        Action::Rotate { start, middle, end } => {
            format!("swap {start}..{middle} and {middle}..{end}")
        }
        Action::Poison { offset, size } => format!("poison {offset}..{}", offset + size),
    };
    format!("      {action} in arena {}", step.space.0)
}

fn binding(plan: &FunctionPlan, site: usize) -> String {
    match plan.bindings.get(site) {
        None => String::new(),
        Some(Binding::Left(reason)) => format!(" left ({reason:?})"),
        Some(&Binding::Planned { first, count }) => {
            let homes = (first.0..first.0 + count).map(|id| match plan.objects[id as usize].home {
                Home::Offset(offset) => format!(" o{id} at {offset}"),
                Home::Caller(index) => format!(" o{id} from caller {index}"),
            });
            let avoided = plan.avoided.iter().filter(|(own, _)| own.index() == site);
            let avoided: String =
                avoided.map(|(_, value)| format!(" avoiding v{}", value.0)).collect();
            format!(" in{}{avoided}", homes.collect::<Vec<_>>().join(" or"))
        }
    }
}

fn effect(function: &Function, plan: &FunctionPlan, op: OpId, effect: Effect) -> String {
    match effect {
        Effect::Alloc(value, id) => {
            let site = function.sites()[id.index()];
            let scoped = if site.scoped { "scoped " } else { "" };
            let space =
                if site.space.0 > 0 { format!(" space {}", site.space.0) } else { String::new() };
            let binding = binding(plan, id.index());
            format!(
                "v{} = {scoped}alloc {} align {}{space}{binding}",
                value.0, site.size, site.alignment
            )
        }
        Effect::Foreign(value) => format!("v{} = foreign", value.0),
        Effect::Param(value) => format!("v{} = param", value.0),
        Effect::Result(value) => format!("v{} = result", value.0),
        Effect::Derive { value, from } => format!("v{} = view v{}", value.0, from.0),
        Effect::Flow { value, from } => format!("v{} = v{}", value.0, from.0),
        Effect::Access(value) => format!("access v{}", value.0),
        Effect::Overwrite(value) => format!("overwrite v{}", value.0),
        Effect::Pin(value) => format!("pin v{}", value.0),
        Effect::Keep(value) => format!("keep v{}", value.0),
        Effect::Store { holder, value } => format!("store v{} in v{}", value.0, holder.0),
        Effect::Escape(value, _) => format!("escape v{}", value.0),
        Effect::Free(value) if plan.erased_frees.contains(&op) => {
            format!("free v{} (erased)", value.0)
        }
        Effect::Free(value) => format!("free v{}", value.0),
        Effect::Call(callee) => format!("call f{}", callee.0),
        Effect::Argument(value) => format!("pass v{}", value.0),
        Effect::Return(value) => format!("return v{}", value.0),
        other => format!("{other:?}"),
    }
}
