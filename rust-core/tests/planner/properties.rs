//! What holds of the plans of random programs.

use cbm_core::{Action, Binding, Plan, Program, Strategy};

use crate::fuzzing::dice::Dice;
use crate::fuzzing::generate::{self, Extras, Features};
use crate::fuzzing::graph::Shape;
use crate::fuzzing::{expect_property, generate_plan_check, options};
use crate::{bytes, oracle, seeds};

pub fn program(seed: u64, shape: Shape, extras: Extras) -> Program {
    generate::program(&mut Dice::new(&bytes(seed)), Features { shape, extras })
}

/// Half of them have several spaces, and half have overwrites.
fn plain_program(seed: u64, shape: Shape) -> Program {
    let extras = [Extras::empty(), Extras::SPACES, Extras::OVERWRITES];
    program(seed, shape, extras[seed as usize % 2] | extras[seed as usize & 2])
}

fn ensure(holds: bool, plan: &Plan, bound: u64) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("against a bound of {bound}: {:?}", plan.totals)) }
}

#[test]
fn every_strategy_gives_a_plan_that_runs() {
    let mut seen = [0; 6];
    for seed in seeds(2000) {
        for plan in generate_plan_check(&bytes(seed)).iter().flat_map(|plan| &plan.functions) {
            let does =
                |wanted: fn(&Action) -> bool| plan.steps.iter().any(|step| wanted(&step.action));
            let features = [
                does(|action| matches!(action, Action::Copy { .. })),
                does(|action| matches!(action, Action::Rotate { .. })),
                does(|action| matches!(action, Action::Poison { .. })),
                !plan.supplied.is_empty(),
                !plan.avoided.is_empty(),
                plan.bindings.iter().any(|binding| matches!(binding, Binding::Left(_))),
            ];
            seen.iter_mut().zip(features).for_each(|(count, has)| *count += u32::from(has));
        }
    }
    assert!(seen.iter().all(|&count| count >= 10), "the programs miss a kind of plan: {seen:?}");
}

#[test]
fn the_arena_of_a_tree_is_max_live() {
    let mut moving = 0;
    for seed in seeds(2000) {
        for strategy in [Strategy::Defrag, Strategy::Auto] {
            let plan = expect_property(
                &plain_program(seed, Shape::Tree),
                &options(strategy),
                |program, plan| {
                    let bound = oracle::max_live(&program.functions[0]);
                    ensure(
                        plan.totals.arena_bytes == bound && plan.totals.max_live_bytes == bound,
                        plan,
                        bound,
                    )
                },
            );
            moving += u32::from(plan.totals.moves > 0);
        }
    }
    assert!(moving >= 100, "only {moving} plans move a buffer");
}

#[test]
fn joins_and_loops_cost_no_more_than_the_live_bytes() {
    for seed in seeds(1000) {
        for (shape, strategy) in [Shape::Acyclic, Shape::Cyclic]
            .into_iter()
            .flat_map(|s| [(s, Strategy::Defrag), (s, Strategy::Auto)])
        {
            expect_property(&plain_program(seed, shape), &options(strategy), |_, plan| {
                let bound = plan.totals.max_live_bytes;
                ensure(plan.totals.arena_bytes == bound, plan, bound)
            });
        }
    }
}

#[test]
fn the_live_bytes_cover_every_path_through_joins() {
    for seed in seeds(500) {
        expect_property(
            &plain_program(seed, Shape::Acyclic),
            &options(Strategy::Defrag),
            |program, plan| {
                let bound = oracle::max_live(&program.functions[0]);
                ensure(plan.totals.max_live_bytes >= bound, plan, bound)
            },
        );
    }
}

#[test]
fn auto_moves_nothing_where_pack_reaches_its_arena() {
    let mut moving = 0;
    for seed in seeds(1500) {
        let extras = Extras::from_bits_retain(seed as u16) | Extras::MERGES;
        expect_property(
            &program(seed, Shape::Cyclic, extras),
            &options(Strategy::Auto),
            |program, plan| {
                let packed = cbm_core::plan(program, &options(Strategy::Pack));
                let bound = packed.map_err(|error| error.to_string())?.totals.arena_bytes;
                let bytes = plan.totals.arena_bytes;
                ensure(bytes < bound || bytes == bound && plan.totals.moves == 0, plan, bound)
            },
        );
        let defrag =
            cbm_core::plan(&program(seed, Shape::Cyclic, extras), &options(Strategy::Defrag));
        moving += u32::from(defrag.unwrap().totals.moves > 0);
    }
    assert!(moving >= 100, "only {moving} programs tempt a planner to move");
}

#[test]
fn only_defrag_and_auto_move_buffers() {
    for seed in seeds(300) {
        for strategy in [Strategy::Trivial, Strategy::TreeScan, Strategy::Pack] {
            expect_property(
                &program(seed, Shape::Cyclic, Extras::CALLS),
                &options(strategy),
                |_, plan| ensure(plan.functions.iter().all(|f| f.steps.is_empty()), plan, 0),
            );
        }
    }
}

#[test]
fn the_same_program_gets_the_same_plan() {
    for seed in seeds(100) {
        assert_eq!(generate_plan_check(&bytes(seed)), generate_plan_check(&bytes(seed)));
    }
}
