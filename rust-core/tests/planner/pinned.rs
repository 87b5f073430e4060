//! Sites that are pinned to an offset.

use cbm_core::{
    Error, Fault, FunctionId, Home, Obstacle, Program, SiteId, Source, Strategy, ValueId, check,
};

use crate::examples;
use crate::fuzzing::{STRATEGIES, expect_property, options};

fn source(function: u32, site: u32) -> Source {
    Source { function: FunctionId(function), site: SiteId(site) }
}

fn pin(mut program: Program, pins: &[(Source, u64)]) -> Program {
    for &(Source { function, site }, offset) in pins {
        program.functions[function.index()].placement_mut(site).offset = Some(offset);
    }
    program
}

#[test]
fn every_strategy_keeps_a_buffer_at_its_offset() {
    let program = pin(examples::fragmented(), &[(source(0, 2), 5)]);
    for strategy in STRATEGIES {
        let plan = expect_property(&program, &options(strategy), |_, _| Ok(()));
        assert_eq!(plan.offsets(&program, FunctionId(0)).of(ValueId(2)).unwrap().offset, 5);
    }
}

#[test]
fn a_callee_goes_above_a_buffer_that_its_caller_holds_at_offset_0() {
    let program = pin(examples::two_calls(), &[(source(0, 0), 0)]);
    for strategy in STRATEGIES {
        let plan = expect_property(&program, &options(strategy), |_, _| Ok(()));
        assert_eq!(plan.functions[0].objects[0].home, Home::Offset(0));
        assert_eq!(plan.functions[1].floors, [8]);
        assert_eq!(plan.totals.arena_bytes, 8 + 16 + 4 + 4, "{strategy:?}");
    }
}

#[test]
fn a_pin_that_cannot_hold_says_why() {
    let (aligned, calls) = (examples::sequence(|_| Vec::new()), examples::two_calls);
    for (program, site, obstacle) in [
        (pin(aligned, &[(source(0, 1), 4)]), source(0, 1), Obstacle::Misaligned),
        (pin(examples::carried(), &[(source(0, 1), 0)]), source(0, 1), Obstacle::Repeated),
        (
            pin(examples::viewed(), &[(source(0, 0), 0), (source(0, 1), 7)]),
            source(0, 1),
            Obstacle::Overlaps(source(0, 0)),
        ),
        (
            pin(calls(), &[(source(0, 0), 8), (source(1, 0), 0)]),
            source(1, 0),
            Obstacle::BelowCaller(source(0, 0)),
        ),
    ] {
        let error = cbm_core::plan(&program, &options(Strategy::Auto)).unwrap_err();
        assert_eq!(error, Error::Unplaceable { site, obstacle });
    }
}

#[test]
fn the_checker_refuses_a_buffer_away_from_its_offset() {
    for site in [source(0, 0), source(1, 0), source(1, 1)] {
        let plan = cbm_core::plan(&examples::two_calls(), &options(Strategy::Pack)).unwrap();
        let error = check(&pin(examples::two_calls(), &[(site, 1000)]), &plan).unwrap_err();
        assert_eq!(error.fault, Fault::NotAsPinned, "{site:?}");
    }
}

#[test]
fn the_checker_refuses_a_buffer_below_its_floor() {
    let program = pin(examples::two_calls(), &[(source(0, 0), 0)]);
    let mut plan = cbm_core::plan(&program, &options(Strategy::Pack)).unwrap();
    plan.functions[1].objects[0].home = Home::Offset(0);
    assert_eq!(check(&program, &plan).unwrap_err().fault, Fault::OutOfBounds);
}
