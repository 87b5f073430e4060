//! Small plans, to be read. `INSTA_UPDATE=always cargo test` accepts a change.

use cbm_core::{Effect, Options, Program, Strategy};
use insta::assert_snapshot;

use crate::examples;
use crate::fuzzing::listing::listing;
use crate::fuzzing::{expect_property, options};

/// The figure is asserted apart, so that accepting a snapshot cannot change it.
fn planned(program: &Program, options: &Options, arena_bytes: u64) -> String {
    let plan = expect_property(program, options, |_, _| Ok(()));
    assert_eq!(plan.totals.arena_bytes, arena_bytes);
    listing(program, Some(&plan))
}

#[test]
fn tree_scan_grows_past_a_small_hole() {
    assert_snapshot!(planned(&examples::fragmented(), &options(Strategy::TreeScan), 10));
}

#[test]
fn defrag_closes_a_small_hole() {
    assert_snapshot!(planned(&examples::fragmented(), &options(Strategy::Defrag), 8));
}

#[test]
fn auto_leaves_no_hole_to_close() {
    assert_snapshot!(planned(&examples::fragmented(), &options(Strategy::Auto), 8));
}

#[test]
fn a_buffer_dies_on_the_edge_to_an_arm_that_does_not_use_it() {
    let mut options = options(Strategy::TreeScan);
    options.poison = true;
    assert_snapshot!(planned(&examples::either_arm(), &options, 1000));
}

#[test]
fn a_loop_that_carries_fresh_buffers_alternates_between_two_slots() {
    assert_snapshot!(planned(&examples::carried(), &options(Strategy::Auto), 16));
}

#[test]
fn each_call_supplies_the_buffer_that_it_gets_back() {
    assert_snapshot!(planned(&examples::two_calls(), &options(Strategy::Auto), 32));
}

#[test]
fn a_kept_buffer_is_not_reused() {
    let program = examples::sequence(|first| vec![Effect::Keep(first)]);
    assert_snapshot!(planned(&program, &options(Strategy::Auto), 16));
}
