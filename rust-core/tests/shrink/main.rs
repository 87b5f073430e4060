//! What `shrink` finds, and what its checker refuses.

mod blocks;
mod rejections;

use blocks::{ROWS, WIDTH, chain, filter};
use cbm_core::shrink::{Block, Error, Linear, Obstacle, Schedule, Shape, fates, shrink};

fn least(block: &Block) -> Schedule {
    shrink(block, 0).unwrap().expect("the block can shrink")
}

#[test]
fn a_chain_needs_one_window_for_each_map() {
    // Three rows, and the element that wraps into the fourth, need four rows as they are written.
    assert_eq!(least(&chain(ROWS, 3)).peak, 3 * 4 * WIDTH as u64);
}

#[test]
fn a_long_chain_is_cut_where_its_windows_would_outgrow_a_map() {
    let block = chain(400, 120);
    let schedule = least(&block);
    assert!(schedule.peak < 120 * 4 * WIDTH as u64, "{}", schedule.peak);
    assert!(schedule.parts.iter().filter(|part| part.ticks > 1).count() > 1);
}

#[test]
fn an_output_takes_the_bytes_of_its_input() {
    let schedule = least(&filter());
    assert_eq!(schedule.peak, ((ROWS + 1) * WIDTH) as u64);
    assert!(schedule.stores.iter().any(|store| matches!(store.shape, Shape::Pool(_))));
}

#[test]
fn a_skip_shares_the_window_of_the_padded_copy() {
    assert_eq!(least(&blocks::residual()).peak, 4 * WIDTH as u64);
}

#[test]
fn a_source_writes_straight_into_the_padded_window() {
    let block = blocks::padded_input();
    let schedule = least(&block);
    assert_eq!(schedule.peak, 4 * WIDTH as u64);
    assert!(fates(&block, Some(&schedule))[0].is_streamed);
}

#[test]
fn a_source_that_stays_whole_has_a_reason() {
    let mut block = Block::default();
    let map = blocks::input(&mut block);
    blocks::opaque(&mut block, map);
    assert!(shrink(&block, 0).unwrap().is_none());
    assert!(matches!(fates(&block, None)[0].obstacle, Some(Obstacle::Opaque(op)) if op.0 == 1));
}

#[test]
fn a_taller_map_needs_no_greater_share_of_itself() {
    for rows in [2048, 4099, 32_000, 1_000_003] {
        let peak = least(&chain(rows, 3)).peak as i64;
        assert!(peak <= rows * WIDTH / 16, "{peak} bytes for {rows} rows");
    }
}

#[test]
fn a_softmax_keeps_one_row() {
    assert_eq!(least(&blocks::softmax()).peak, WIDTH as u64 + 2);
}

#[test]
fn a_resize_keeps_only_the_rows_that_a_step_reads() {
    assert_eq!(least(&blocks::resize(2 * ROWS, |row| row / 2)).peak, WIDTH as u64);
    assert_eq!(least(&blocks::resize(ROWS * 3 / 2, |row| row * 2 / 3)).peak, 2 * WIDTH as u64);
}

#[test]
fn a_map_that_is_read_backwards_stays_whole() {
    assert!(shrink(&blocks::resize(ROWS, |row| ROWS - 1 - row), 0).unwrap().is_none());
}

#[test]
fn reflected_rows_go_through_the_windows() {
    assert!(least(&blocks::reflection()).peak <= 8 * WIDTH as u64);
}

#[test]
fn a_lookup_past_its_buffer_is_malformed() {
    assert!(matches!(shrink(&blocks::resize(ROWS, |row| row + 1), 0), Err(Error::Malformed(_))));
}

#[test]
fn a_block_that_fits_is_left_alone() {
    let block = chain(ROWS, 3);
    assert!(shrink(&block, block.peak()).unwrap().is_none());
}

#[test]
fn a_larger_budget_streams_fewer_stages() {
    let block = chain(ROWS, 8);
    let streamed = |budget| {
        let schedule = shrink(&block, budget).unwrap().unwrap();
        assert!(budget == 0 || schedule.peak <= budget);
        let cascades = schedule.parts.iter().filter(|part| part.ticks > 1);
        cascades.map(|part| part.stages.len()).sum::<usize>()
    };
    assert!(streamed(block.peak() - 1) < streamed(0));
}

#[test]
fn an_index_past_its_buffer_is_malformed() {
    let mut block = chain(ROWS, 1);
    block.ops[0].writes[0].index = Some(Linear { constant: 1, terms: vec![WIDTH, 1] });
    assert!(matches!(shrink(&block, 0), Err(Error::Malformed(_))));
}
