//! Each test spoils a right schedule in one way.

use cbm_core::shrink::{Access, Block, Cut, Rejection, Role, Schedule, Shape, Stage, check};

use crate::blocks::{self, ROWS, WIDTH, chain, filter};
use crate::least;

fn rejection(block: &Block, spoil: impl FnOnce(&mut Schedule)) -> Rejection {
    let mut schedule = least(block);
    spoil(&mut schedule);
    check(block, &schedule).expect_err("the checker refuses the spoiled schedule")
}

#[test]
fn a_window_one_row_too_small() {
    let rejection = rejection(&chain(ROWS, 2), |schedule| {
        let slide = &mut schedule.parts[0].slides[0];
        slide.length -= WIDTH;
        schedule.stores[slide.store.index()].shape = Shape::Window(slide.length);
    });
    assert!(matches!(rejection, Rejection::OutOfBounds(_)), "{rejection}");
}

#[test]
fn a_window_that_drops_a_row_too_soon() {
    let rejection =
        rejection(&chain(ROWS, 2), |schedule| schedule.parts[0].slides[0].shift += WIDTH);
    assert!(matches!(rejection, Rejection::WrongContents { .. }), "{rejection}");
}

#[test]
fn a_window_that_stops_sliding() {
    let rejection = rejection(&chain(ROWS, 2), |schedule| schedule.parts[0].slides[0].count -= 1);
    assert!(matches!(rejection, Rejection::WrongContents { .. }), "{rejection}");
}

#[test]
fn a_window_taken_for_scratch() {
    let rejection = rejection(&chain(ROWS, 2), |schedule| {
        let slide = schedule.parts[0].slides.remove(0);
        schedule.stores[slide.store.index()].shape = Shape::Scratch(slide.length);
    });
    assert!(matches!(rejection, Rejection::WrongContents { .. }), "{rejection}");
}

#[test]
fn a_step_run_too_early() {
    let rejection = rejection(&chain(ROWS, 2), |schedule| schedule.parts[0].stages[2].start -= 1);
    assert!(matches!(rejection, Rejection::WrongContents { step: 0, .. }), "{rejection}");
}

#[test]
fn a_lookup_that_reads_a_row_too_far_back() {
    let schedule = least(&blocks::resize(2 * ROWS, |row| row / 2));
    let other = blocks::resize(2 * ROWS, |row| row / 2 - i64::from(row == ROWS));
    assert!(matches!(check(&other, &schedule), Err(Rejection::OutOfBounds(_))));
}

#[test]
fn a_lookup_before_its_row_is_made() {
    let rejection = rejection(&blocks::resize(2 * ROWS, |row| row / 2), |schedule| {
        schedule.parts[0].stages.swap(0, 1);
    });
    assert!(matches!(rejection, Rejection::WrongContents { step: 0, .. }), "{rejection}");
}

#[test]
fn a_lookup_that_does_not_follow_its_window() {
    let rejection = rejection(&blocks::resize(2 * ROWS, |row| row / 2), |schedule| {
        schedule.parts[0].stages[1].places[0].address.as_mut().unwrap().drift = 0;
    });
    assert!(matches!(rejection, Rejection::OutOfBounds(_)), "{rejection}");
}

#[test]
fn a_border_copied_a_tick_early() {
    let rejection = rejection(&blocks::reflection(), |schedule| {
        let mut stages = schedule.parts[0].stages.iter_mut();
        stages.rfind(|stage| stage.cut.is_none()).unwrap().start -= 1;
    });
    assert!(matches!(rejection, Rejection::WrongContents { .. }), "{rejection}");
}

#[test]
fn a_loop_that_ends_too_soon() {
    let rejection = rejection(&chain(ROWS, 2), |schedule| schedule.parts[0].ticks -= 1);
    assert!(rejection.to_string().contains("steps outside its loop"), "{rejection}");
}

#[test]
fn an_overlap_one_byte_too_tight() {
    let rejection = rejection(&filter(), |schedule| {
        let offsets = schedule.stores.iter_mut().filter_map(|store| store.within.as_mut());
        offsets.max_by_key(|within| within.1).unwrap().1 -= 1;
    });
    assert!(matches!(rejection, Rejection::Clobbers(..)), "{rejection}");
}

#[test]
fn a_sum_in_another_order() {
    let mut block = Block::default();
    let map = blocks::computed(&mut block, ROWS);
    let sums = blocks::total(&mut block, map);
    blocks::opaque(&mut block, sums);
    let rejection = rejection(&block, |schedule| {
        let mut stages = schedule.parts.iter_mut().flat_map(|part| &mut part.stages);
        let stage = stages.find(|stage| stage.nodes[0].op.index() == 2).unwrap();
        assert_eq!(stage.cut, Some(Cut { along: 1, chunk: 1 }));
        stage.cut = Some(Cut { along: 2, chunk: 1 });
    });
    assert!(rejection.to_string().contains("changes its order"), "{rejection}");
}

#[test]
fn an_inlined_value_at_the_wrong_element() {
    let rejection = rejection(&chain(ROWS, 2), |schedule| {
        schedule.parts[0].stages[1].nodes[1].at.swap(0, 1);
    });
    assert!(rejection.to_string().contains("another element"), "{rejection}");
}

#[test]
fn a_read_from_the_wrong_part_of_a_copy() {
    let rejection =
        rejection(&blocks::residual(), |schedule| schedule.redirects[0].at[1].terms.clear());
    assert!(rejection.to_string().contains("no copy of its input"), "{rejection}");
}

#[test]
fn a_stage_that_is_left_out() {
    let rejection = rejection(&chain(ROWS, 2), |schedule| _ = schedule.parts[0].stages.pop());
    assert!(matches!(rejection, Rejection::WrongContents { .. }), "{rejection}");
}

#[test]
fn a_stage_before_the_opaque_operation_that_it_follows() {
    let rejection = rejection(&filter(), |schedule| schedule.parts.swap(0, 1));
    assert!(rejection.to_string().contains("must follow"), "{rejection}");
}

fn source_of(schedule: &mut Schedule) -> &mut Stage {
    let copy = schedule.deliveries[0].copy;
    let mut stages = schedule.parts.iter_mut().flat_map(|part| &mut part.stages);
    stages.find(|stage| stage.nodes[0].op == copy).unwrap()
}

#[test]
fn a_source_that_is_read_twice() {
    let rejection = rejection(&blocks::padded_input(), |schedule| {
        let again = source_of(schedule).clone();
        schedule.parts[1].stages.insert(0, again);
    });
    assert!(rejection.to_string().contains("not read once"), "{rejection}");
}

#[test]
fn an_unused_source_that_is_left_out() {
    let mut block = Block::default();
    blocks::input(&mut block);
    let output = blocks::buffer(&mut block, 1, Role::Returned);
    blocks::opaque(&mut block, output);
    let rejection = rejection(&block, |schedule| _ = schedule.parts.remove(0));
    assert!(rejection.to_string().contains("not read once"), "{rejection}");
}

#[test]
fn a_source_that_is_read_in_columns() {
    let rejection = rejection(&blocks::padded_input(), |schedule| {
        source_of(schedule).cut = Some(Cut { along: 1, chunk: 1 });
    });
    assert!(rejection.to_string().contains("whole rows"), "{rejection}");
}

#[test]
fn a_row_that_is_asked_for_too_late() {
    let rejection = rejection(&blocks::padded_input(), |schedule| {
        source_of(schedule).start += 1;
        schedule.parts[1].ticks += 1;
    });
    assert!(matches!(rejection, Rejection::WrongContents { .. } | Rejection::OutOfBounds(_)));
}

#[test]
fn a_delivery_to_another_place_than_the_copy() {
    let rejection = rejection(&blocks::padded_input(), |schedule| {
        schedule.deliveries[0].index.constant -= WIDTH;
    });
    assert!(rejection.to_string().contains("no copy of its buffer"), "{rejection}");
}

#[test]
fn a_delivery_of_a_buffer_that_has_another_reader() {
    let mut block = blocks::padded_input();
    let schedule = least(&block);
    let input = block.ops[0].writes[0].clone();
    block.ops[1].reads.push(Access { index: None, ..input });
    assert!(check(&block, &schedule).unwrap_err().to_string().contains("no copy of its buffer"));
}
