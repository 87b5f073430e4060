//! A buffer is dead before it is wholly overwritten, and only then.

use cbm_core::Effect::{self, Access, Derive, Foreign, Keep, Overwrite};
use cbm_core::{Fault, Function, Program, Site, Strategy, ValueId, check};

use crate::fuzzing::{expect_property, options};

const REUSED: ValueId = ValueId(0);
const TEMPORARY: ValueId = ValueId(1);
const VIEW: ValueId = ValueId(2);

/// One buffer is used before a temporary by `first`, and after it by `again`.
fn around_a_temporary(first: &[Effect], again: &[Effect]) -> Program {
    let mut main = Function::new("main");
    for _ in [REUSED, TEMPORARY] {
        main.alloc(Site::new(64, 1));
    }
    let value = main.add_value();
    main.add_op([Derive { value, from: REUSED }]);
    for effects in [first, &[Access(TEMPORARY)], again, &[Access(REUSED)]] {
        main.add_op(effects.iter().copied());
    }
    Program { functions: vec![main] }
}

/// The programs in which the old contents may still matter.
fn doubtful() -> [Program; 4] {
    [
        around_a_temporary(&[Access(REUSED)], &[Access(REUSED)]),
        around_a_temporary(&[Access(REUSED)], &[Overwrite(REUSED), Access(VIEW)]),
        around_a_temporary(&[Access(REUSED), Foreign(VIEW)], &[Overwrite(VIEW)]),
        around_a_temporary(&[Keep(REUSED)], &[Overwrite(REUSED)]),
    ]
}

fn arena(program: &Program, strategy: Strategy) -> u64 {
    expect_property(program, &options(strategy), |_, _| Ok(())).totals.arena_bytes
}

#[test]
fn every_strategy_that_reuses_bytes_fills_the_hole() {
    for strategy in [Strategy::TreeScan, Strategy::Defrag, Strategy::Pack, Strategy::Auto] {
        for value in [REUSED, VIEW] {
            let program = around_a_temporary(&[Access(REUSED)], &[Overwrite(value)]);
            assert_eq!(arena(&program, strategy), 64, "{strategy:?}");
        }
    }
}

#[test]
fn a_buffer_that_may_still_be_read_has_no_hole() {
    for program in doubtful() {
        assert_eq!(arena(&program, Strategy::Auto), 128, "{program:?}");
    }
}

#[test]
fn the_checker_refuses_a_hole_in_a_buffer_that_may_still_be_read() {
    let certain = around_a_temporary(&[Access(REUSED)], &[Overwrite(REUSED)]);
    let plan = cbm_core::plan(&certain, &options(Strategy::Pack)).unwrap();
    for program in doubtful() {
        assert_eq!(check(&program, &plan).unwrap_err().fault, Fault::Overwritten, "{program:?}");
    }
}
