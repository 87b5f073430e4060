//! What `Auto` moves when no packing reaches MaxLive.

use cbm_core::Effect::Access;
use cbm_core::{BlockId, Function, Options, Plan, Program, Site, Strategy, ValueId};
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
