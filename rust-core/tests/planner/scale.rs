//! Long and deep programs, on a stack that recursion over them would overflow.

use cbm_core::{Program, Strategy};

use crate::fuzzing::options;
use crate::large;

fn expect_max_live(program: Program) {
    let work = move || {
        for strategy in [Strategy::Defrag, Strategy::Auto] {
            let totals = cbm_core::plan(&program, &options(strategy)).unwrap().totals;
            assert_eq!(totals.arena_bytes, totals.max_live_bytes, "{strategy:?}");
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_tree_of_scalars_is_planned() {
    expect_max_live(large::scalar_tree(10, 21));
}

#[test]
fn a_block_of_a_million_operations_is_planned() {
    expect_max_live(large::long_block(1_000_000));
}

#[test]
fn a_hundred_thousand_layers_are_planned() {
    expect_max_live(large::layers(100_000));
}

#[test]
fn a_hundred_thousand_buffers_live_at_once_are_planned() {
    expect_max_live(large::crowd(100_000));
}

#[test]
fn ten_thousand_nested_branches_are_planned() {
    expect_max_live(large::nested_branches(10_000));
}

#[test]
fn five_hundred_branches_in_a_row_are_planned() {
    expect_max_live(large::diamonds(500));
}

#[test]
fn ten_thousand_buffers_held_over_as_many_branches_are_planned() {
    expect_max_live(large::held(10_000));
}

#[test]
fn ten_thousand_results_of_branches_held_to_the_end_are_planned() {
    expect_max_live(large::held_results(10_000));
}

#[test]
fn ten_thousand_buffers_held_past_as_many_exits_are_planned() {
    expect_max_live(large::held_past_exits(10_000));
}

#[test]
fn ten_thousand_nested_branches_that_each_hold_a_buffer_are_planned() {
    expect_max_live(large::nested_holders(10_000));
}

#[test]
fn ten_thousand_buffers_held_down_a_chain_of_branches_are_planned() {
    expect_max_live(large::held_down_a_chain(10_000));
}
