//! Trees of scalars, which take the direct path through the planner and the checker.

use cbm_core::Effect::{Access, Alloc, Call, Foreign};
use cbm_core::{
    BlockId, Function, FunctionId, Options, Plan, Program, Site, SiteId, Strategy, ValueId, plan,
};
use fastrand::Rng;

use crate::fuzzing::listing::listing;
use crate::fuzzing::options;
use crate::mutations::{Verdicts, mutate};
use crate::seeds;

/// With `flaws`, a few operations do what no scalar does.
fn tree(rng: &mut Rng, flaws: bool) -> Function {
    let (mut function, packed) = (Function::new("tree"), rng.bool());
    let mut in_sight: Vec<Vec<ValueId>> = Vec::new();
    for block in 0..rng.usize(1..12) {
        let mut values = Vec::new();
        if block > 0 {
            let (parent, block) = (rng.usize(..block), function.add_block());
            values.clone_from(&in_sight[parent]);
            if rng.u8(..16) > 0 {
                function.add_edge(BlockId::new(parent), block);
            }
        }
        for _ in 0..rng.u8(..14) {
            let (mut effects, mut accesses) = (Vec::new(), Vec::new());
            for _ in 0..[0, 1, 1, 1, 1, 3][rng.usize(..6)] {
                let size = rng.u64(1..=8);
                let site = Site::new(size, if packed { 1 } else { 1 << rng.u8(..4) });
                let value = function.add_value();
                effects.push(Alloc(value, function.add_site(site)));
                accesses.push(Access(value));
                values.push(value);
            }
            let recent = &values[values.len().saturating_sub(10)..];
            accesses
                .extend((0..rng.u8(..3)).filter_map(|_| rng.choice(recent).copied().map(Access)));
            if flaws && rng.u8(..24) == 0 && function.value_count() > 0 {
                let any = ValueId(rng.u32(..function.value_count() as u32));
                match rng.u8(..4) {
                    0 => accesses.clear(),
                    1 => accesses.reverse(),
                    2 => accesses.push(Access(any)),
                    _ => {
                        effects.push(Alloc(any, SiteId(any.0)));
                        accesses.insert(effects.len() - 1, Access(any));
                    }
                }
            }
            function.add_op(effects.into_iter().chain(accesses));
        }
        in_sight.push(values);
    }
    function
}

/// Sometimes the tree has a caller, whose buffer may be pinned where the tree would start.
fn program(rng: &mut Rng, flaws: bool) -> Program {
    let mut functions = vec![tree(rng, flaws)];
    if rng.bool() {
        let mut main = Function::new("main");
        let held = main.alloc(Site::new(24, 4));
        main.placement_mut(SiteId(0)).offset = rng.bool().then_some(0);
        for effect in [Access(held), Call(FunctionId(0)), Access(held)] {
            main.add_op([effect]);
        }
        functions[0].entry = rng.bool();
        functions.push(main);
    }
    Program { functions }
}

/// The same, with an operation of no consequence that keeps it off the direct path.
fn detoured(program: &Program) -> Program {
    let mut program = program.clone();
    let value = program.functions[0].add_value();
    program.functions[0].add_op([Foreign(value)]);
    program
}

fn scanning(rng: &mut Rng) -> Options {
    options(if rng.u8(..4) == 0 { Strategy::TreeScan } else { Strategy::Defrag })
}

#[test]
fn the_direct_path_makes_the_plan_that_the_other_stages_make() {
    let mut moves = 0;
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let (program, options) = (program(rng, seed % 4 == 0), scanning(rng));
        let [direct, general] =
            [&program, &detoured(&program)].map(|program| plan(program, &options).unwrap());
        assert_eq!(direct, general, "seed {seed}\n{}", listing(&program, Some(&direct)));
        moves += direct.totals.moves;
    }
    assert!(moves > 3000, "{moves} moves");
}

#[test]
fn large_trees_get_the_same_plan_too() {
    for (depth, per_block) in [(3, 500), (8, 12)] {
        let (program, options) =
            (crate::large::scalar_tree(depth, per_block), options(Strategy::Defrag));
        let [direct, general] =
            [&program, &detoured(&program)].map(|program| plan(program, &options).unwrap());
        assert!(direct.totals.moves > 0 && direct == general);
    }
}

/// Has a step leave out one byte, or take one too many.
fn shift_a_step(rng: &mut Rng, plan: &mut Plan) -> Option<()> {
    let steps = &mut plan.functions[0].steps;
    let index = rng.usize(..steps.len().max(1));
    match &mut steps.get_mut(index)?.action {
        cbm_core::Action::Copy { size, .. } => *size -= 1,
        cbm_core::Action::Rotate { middle, .. } => *middle += 1,
        cbm_core::Action::Poison { .. } => return None,
    }
    Some(())
}

#[test]
fn a_changed_plan_of_scalars_is_accepted_only_if_it_runs() {
    let mut verdicts = Verdicts::default();
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let program = program(rng, false);
        let good = plan(&program, &scanning(rng)).unwrap();
        for turn in 0..24 {
            let mut plan = good.clone();
            let changed = if turn == 0 {
                shift_a_step(rng, &mut plan)
            } else {
                mutate(rng, &program, &mut plan)
            };
            if changed.is_none() || plan == good {
                continue;
            }
            verdicts.judge(seed, &program, &plan, 24);
        }
    }
    verdicts.expect_many_of_each();
}
