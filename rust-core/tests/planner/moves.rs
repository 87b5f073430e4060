//! What `Auto` moves when no packing reaches MaxLive.

use cbm_core::Effect::{Access, Call, Flow};
use cbm_core::{BlockId, Function, FunctionId, Options, Plan, Program, Site, Strategy, ValueId};
use fastrand::Rng;

/// Adds buffers, and after each ends the life of a random one with the given chance.
fn churn(function: &mut Function, rng: &mut Rng, live: &mut Vec<ValueId>, count: u32, deaths: f64) {
    for _ in 0..count {
        let buffer = function.alloc(Site::new(4 * rng.u64(16..=64), 4));
        function.add_op([Access(buffer)]);
        live.push(buffer);
        if rng.f64() < deaths {
            function.add_op([Access(live.swap_remove(rng.usize(..live.len())))]);
        }
    }
}

/// Without a search, so that moves are needed.
fn plan(function: &Function, strategy: Strategy) -> Plan {
    let mut options = Options::default();
    (options.strategy, options.budget) = (strategy, 0);
    let plan = cbm_core::plan(&Program { functions: vec![function.clone()] }, &options).unwrap();
    assert_eq!(plan.totals.arena_bytes, plan.totals.max_live_bytes);
    plan
}

#[test]
fn a_packing_that_nearly_fits_costs_few_moves() {
    let (mut function, mut live) = (Function::new("growing"), Vec::new());
    churn(&mut function, &mut Rng::with_seed(1), &mut live, 3000, 0.7);
    function.add_op(live.into_iter().map(Access));
    let [auto, defrag] = [Strategy::Auto, Strategy::Defrag].map(|s| plan(&function, s).totals);
    assert!(auto.moves > 0 && auto.bytes_moved * 100 < defrag.bytes_moved, "{auto:?} {defrag:?}");
}

#[test]
fn moves_come_before_a_loop_rather_than_in_it() {
    let mut moving = 0;
    for seed in 0..60 {
        let (mut function, mut live) = (Function::new("loop"), Vec::new());
        churn(&mut function, &mut Rng::with_seed(seed), &mut live, 40, 0.6);
        let [header, body] = [(); 2].map(|()| function.add_block());
        let temporary = function.alloc(Site::new(300, 4));
        function.add_op([Access(temporary)]);
        let exit = function.add_block();
        function.add_op(live.into_iter().map(Access));
        for (from, to) in [(BlockId(0), header), (header, body), (body, header), (header, exit)] {
            function.add_edge(from, to);
        }
        let steps = &plan(&function, Strategy::Auto).functions[0].steps;
        assert!(steps.iter().all(|step| step.at.block == BlockId(0)), "seed {seed}: {steps:?}");
        moving += usize::from(!steps.is_empty());
    }
    assert!(moving >= 5, "only {moving} programs moved anything");
}

#[test]
fn two_results_of_a_branch_get_their_own_offsets_rather_than_a_move() {
    let mut main = Function::new("main");
    let [input, small, wide, large] =
        [256, 64, 1024, 64].map(|size| main.alloc(Site::new(size, 1)));
    let result = main.add_value();
    main.add_op([Access(input)]);
    let short = main.add_block();
    main.add_op([Access(input), Access(small), Flow { value: result, from: small }]);
    let long = main.add_block();
    main.add_op([Access(input), Access(wide)]);
    main.add_op([Access(wide), Access(large), Flow { value: result, from: large }]);
    let join = main.add_block();
    main.add_op([Access(result)]);
    for (from, to) in [(BlockId(0), short), (BlockId(0), long), (short, join), (long, join)] {
        main.add_edge(from, to);
    }
    let plan = cbm_core::plan(&Program { functions: vec![main] }, &Options::default()).unwrap();
    assert_eq!((plan.totals.arena_bytes, plan.totals.moves), (1280, 0));
}

#[test]
fn a_callee_moves_nothing_to_save_bytes_that_the_arena_has_anyway() {
    let (mut callee, mut live) = (Function::new("growing"), Vec::new());
    churn(&mut callee, &mut Rng::with_seed(1), &mut live, 3000, 0.7);
    callee.add_op(live.into_iter().map(Access));
    let alone = plan(&callee, Strategy::Auto).totals;
    assert!(alone.moves > 0);

    let mut main = Function::new("main");
    let large = main.alloc(Site::new(2 * alone.arena_bytes, 4));
    main.add_op([Access(large)]);
    main.add_op([Call(FunctionId(1))]);
    callee.entry = false;
    let mut options = Options::default();
    options.budget = 0;
    let totals =
        cbm_core::plan(&Program { functions: vec![main, callee] }, &options).unwrap().totals;
    assert_eq!((totals.arena_bytes, totals.moves), (2 * alone.arena_bytes, 0));
}
