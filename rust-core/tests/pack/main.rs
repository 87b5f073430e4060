//! The packing solver, against slow oracles on seeded problems.

mod oracle;
mod problems;

use std::ops::{ControlFlow, Range};

use cbm_core::pack::{
    Error, Item, Limits, Problem, Progress, Solution, Violation, Window, first_fit, fit, minimize,
    minimize_reporting, minimize_until, verify,
};
use fastrand::Rng;
use problems::item;

/// Minimises, and checks that the answer is a packing.
fn solve(problem: &Problem, steps: u64) -> Solution {
    let solution = minimize(problem, &Limits { goal: None, steps }).unwrap();
    assert_eq!(verify(problem, &solution.offsets), Ok(solution.height));
    assert!(solution.lower_bound <= solution.height);
    solution
}

fn may_interlock(problem: &Problem) -> bool {
    (problem.items.iter().flat_map(|item| &item.windows)).any(|window| window.bytes.start > 0)
}

#[test]
fn small_problems_are_solved_and_proven_as_brute_force_says() {
    let mut proofs = 0;
    for seed in 0..600 {
        let problem = problems::mixed(&mut Rng::with_seed(seed), seed as usize % 7, 10);
        let solution = solve(&problem, 500_000);
        if let Some(below) = solution.lower_bound.checked_sub(1) {
            assert!(!oracle::fits(&problem, below), "seed {seed}");
        }
        if !may_interlock(&problem) {
            assert_eq!(solution.height, solution.lower_bound, "seed {seed}");
        }
        proofs += u32::from(solution.lower_bound > solve(&problem, 0).lower_bound);
    }
    assert!(proofs > 30, "the search raised only {proofs} bounds");
}

#[test]
fn no_bound_is_above_a_packing_of_the_same_items_in_reverse() {
    for seed in 0..150 {
        let mut problem = problems::mixed(&mut Rng::with_seed(seed), 25, 30);
        let forward = solve(&problem, 300_000);
        problem.items.reverse();
        let backward = solve(&problem, 300_000);
        assert!(forward.lower_bound <= backward.height, "seed {seed}");
        assert!(backward.lower_bound <= forward.height, "seed {seed}");
    }
}

#[test]
fn the_search_finds_nearly_all_exact_tilings_and_greedy_few() {
    let (mut greedy, mut searched) = (0, 0);
    for seed in 0..30 {
        let problem = problems::tiling(&mut Rng::with_seed(seed), 80, 1024);
        let solution = solve(&problem, 20_000_000);
        assert_eq!(solution.lower_bound, 1024, "seed {seed}");
        greedy += u32::from(solve(&problem, 0).height == 1024);
        searched += u32::from(solution.height == 1024);
    }
    assert!(greedy < 10 && searched >= 28, "{greedy} and {searched} of 30");
}

#[test]
fn tilings_joined_by_a_lasting_buffer_are_solved_one_after_another() {
    let mut items = vec![item(1, 0..20 * 40)];
    for part in 0..20 {
        let tiles = problems::tiling(&mut Rng::with_seed(part), 40, 1024).items;
        let delay = |span: &Range<u64>| span.start + 40 * part..span.end + 40 * part;
        items.extend(tiles.iter().map(|tile| item(tile.size, delay(&tile.spans[0]))));
    }
    assert_eq!(solve(&Problem { items }, 200_000_000).height, 1025);
}

#[test]
fn a_tiling_is_found_again_with_some_tiles_pinned() {
    for seed in 0..10 {
        let mut problem = problems::tiling(&mut Rng::with_seed(seed), 40, 1024);
        let offsets = solve(&problem, 50_000_000).offsets;
        for (item, offset) in problem.items.iter_mut().zip(offsets).step_by(5) {
            item.fixed = Some(offset);
        }
        assert_eq!(solve(&problem, 50_000_000).height, 1024, "seed {seed}");
    }
}

#[test]
fn a_long_search_reports_its_progress() {
    let problem = problems::program(&mut Rng::with_seed(2), 3000, 1500);
    let limits = Limits { goal: None, steps: 20_000_000 };
    let mut reports = Vec::new();
    let solution = minimize_reporting(&problem, &limits, |report| reports.push(report)).unwrap();
    assert!(!reports.is_empty());
    assert!(reports.iter().all(|r| r.height >= solution.height && r.steps <= solution.steps));
}

#[test]
fn a_watcher_ends_an_endless_search_with_a_valid_packing() {
    let problem = problems::program(&mut Rng::with_seed(2), 3000, 1500);
    let mut first_report = None;
    let watch = |progress: Progress| {
        first_report.get_or_insert(progress.steps);
        ControlFlow::Break(())
    };
    let limits = Limits { goal: None, steps: u64::MAX };
    let solution = minimize_until(&problem, &limits, watch).unwrap();
    assert_eq!(verify(&problem, &solution.offsets), Ok(solution.height));
    assert!(solution.height > solution.lower_bound);
    assert!(solution.steps < 2 * first_report.unwrap(), "{}", solution.steps);
}

#[test]
fn equal_sizes_on_a_tree_of_branches_need_no_search() {
    for seed in 0..50 {
        let solution = solve(&problems::tree(&mut Rng::with_seed(seed), 6), 0);
        assert_eq!(solution.height, solution.lower_bound, "seed {seed}");
    }
}

#[test]
fn a_long_program_is_repaired_down_to_its_peak() {
    let problem = problems::program(&mut Rng::with_seed(1), 20_000, 10);
    let (greedy, solution) = (solve(&problem, 0), solve(&problem, Limits::default().steps));
    assert!(greedy.height > greedy.lower_bound);
    assert_eq!(solution.height, greedy.lower_bound);
}

#[test]
fn repairs_of_large_problems_keep_every_constraint() {
    for seed in 0..16 {
        let problem = problems::mixed(&mut Rng::with_seed(seed), 1200, 400);
        assert!(solve(&problem, 4_000_000).height <= solve(&problem, 0).height);
    }
}

#[test]
fn a_budget_bounds_the_work_and_gives_the_same_answer_each_time() {
    let problem = problems::program(&mut Rng::with_seed(2), 3000, 1500);
    let solution = solve(&problem, 5_000_000);
    assert!((5_000_000..5_500_000).contains(&solution.steps));
    assert_eq!(solution, solve(&problem, 5_000_000));
    assert_eq!(solve(&problem, 0).steps, 0);
}

#[test]
fn a_goal_that_greedy_meets_costs_no_search() {
    let problem = problems::tiling(&mut Rng::with_seed(1), 80, 1024);
    let goal = Some(solve(&problem, 0).height);
    assert!(goal > Some(1024));
    let solution = minimize(&problem, &Limits { goal, ..Limits::default() }).unwrap();
    assert_eq!((Some(solution.height), solution.steps), (goal, 0));
}

#[test]
fn fit_proves_that_a_ring_of_five_needs_three_slots() {
    let mut items: Vec<Item> = (0..4).map(|time| item(8, time..time + 2)).collect();
    items.push(item(8, 0..1));
    items[4].spans.push(4..5);
    let problem = Problem { items };
    let without_steps = fit(&problem, 16, 0, |_| {}).unwrap();
    assert_eq!((without_steps.lower_bound, without_steps.height), (16, 24));
    assert_eq!(fit(&problem, 16, 100_000, |_| {}).unwrap().lower_bound, 24);
}

#[test]
fn first_fit_takes_the_lowest_free_offset_after_the_fixed_items() {
    for seed in 0..200 {
        let mut problem = problems::mixed(&mut Rng::with_seed(seed), 40, 1 + seed);
        problem.items.reverse();
        let fixed = problem.items.iter().filter_map(|item| Some((item, item.fixed?)));
        let mut placed: Vec<_> = fixed.collect();
        for (item, offset) in problem.items.iter().zip(first_fit(&problem).unwrap().offsets) {
            let lowest = (item.fixed).or_else(|| oracle::free_offsets(item, &placed).next());
            assert_eq!(Some(offset), lowest, "seed {seed}");
            placed.push((item, offset));
        }
    }
}

#[test]
fn verify_rejects_exactly_the_offsets_that_collide() {
    let mut rejected = 0;
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let problem = problems::mixed(&mut rng, 5, 20);
        let pick = |item: &Item| item.fixed.unwrap_or(rng.u64(..8) * item.alignment.max(1));
        let offsets: Vec<u64> = problem.items.iter().map(pick).collect();
        let at = |index: usize| (&problem.items[index], offsets[index]);
        match verify(&problem, &offsets) {
            Ok(_) => assert!((0..5).all(|a| (0..a).all(|b| !oracle::collide(at(a), at(b))))),
            Err(Violation::Overlap(a, b)) if oracle::collide(at(a), at(b)) => rejected += 1,
            Err(violation) => panic!("seed {seed}: {violation}"),
        }
    }
    assert!((50..450).contains(&rejected));
}

#[test]
fn verify_rejects_an_offset_that_the_item_may_not_take() {
    let items =
        vec![Item { alignment: 4, ..item(4, 0..1) }, Item { fixed: Some(8), ..item(4, 0..1) }];
    let problem = Problem { items };
    assert_eq!(verify(&problem, &[0, 8]), Ok(12));
    assert_eq!(verify(&problem, &[0]), Err(Violation::Count));
    assert_eq!(verify(&problem, &[2, 8]), Err(Violation::Offset(0)));
    assert_eq!(verify(&problem, &[u64::MAX - 3, 8]), Err(Violation::Offset(0)));
    assert_eq!(verify(&problem, &[0, 4]), Err(Violation::Offset(1)));
}

#[test]
fn a_malformed_problem_is_an_error_that_names_the_item() {
    let pinned = |fixed| Item { fixed: Some(fixed), ..item(4, 0..9) };
    let windowed = |span, bytes| Item { windows: vec![Window { span, bytes }], ..item(4, 0..9) };
    for (bad, error) in [
        (item(4, Range { start: 3, end: 2 }), Error::BadSpans(1)),
        (windowed(8..10, 0..2), Error::BadSpans(1)),
        (windowed(9..10, 0..5), Error::BadWindow(1)),
        (Item { alignment: 8, ..pinned(4) }, Error::BadFixed(1)),
        (pinned(3), Error::FixedOverlap(0, 1)),
        (pinned(u64::MAX), Error::TooLarge(1)),
        (item(u64::MAX, 0..1), Error::TooLarge(1)),
        (Item { alignment: u64::MAX, ..item(1, 0..1) }, Error::TooLarge(1)),
    ] {
        let problem = Problem { items: vec![pinned(0), bad] };
        assert_eq!(minimize(&problem, &Limits::default()), Err(error));
        assert_eq!(first_fit(&problem), Err(error));
    }
}

#[test]
fn huge_sizes_and_times_pack_like_small_ones() {
    let mut problem = problems::tiling(&mut Rng::with_seed(1), 40, 1024);
    assert!(solve(&problem, 0).height > 1024);
    for item in &mut problem.items {
        item.size <<= 46;
        item.spans[0] = item.spans[0].start << 57..item.spans[0].end << 57;
    }
    assert_eq!(solve(&problem, 50_000_000).height, 1024 << 46);
}
