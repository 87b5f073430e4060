//! The packing solver, on seeded random problems.

use cbm_core::pack::{Item, Limits, Problem, Window, first_fit, minimize, verify};

/// Up to `most` items that use every feature, the first of them perhaps fixed.
fn random_problem(rng: &mut fastrand::Rng, most: usize) -> Problem {
    let horizon = rng.u64(2..30);
    let [gaps, windows, aligned, floors] = [(); 4].map(|()| rng.u8(..3) == 0);
    let mut items = vec![Item::default(); rng.usize(..=most)];
    for item in &mut items {
        item.size = rng.u64(..9);
        item.alignment = if aligned { rng.u64(..5) } else { 1 };
        item.floor = if floors { rng.u64(..6) } else { 0 };
        let mut time = rng.u64(..horizon);
        for _ in 0..if gaps { rng.u8(..4) } else { 1 } {
            let span = time..time + rng.u64(1..horizon);
            time = span.end + rng.u64(..horizon);
            if windows && rng.bool() {
                let low = rng.u64(..=item.size);
                let bytes = low..rng.u64(low..=item.size);
                item.windows.push(Window { span, bytes });
            } else {
                item.spans.push(span);
            }
        }
    }
    if let Some(item) = items.first_mut().filter(|_| rng.u8(..3) == 0) {
        item.fixed = Some((item.floor + rng.u64(..9)).next_multiple_of(item.alignment.max(1)));
    }
    Problem { items }
}

#[test]
fn every_answer_is_a_packing_no_lower_than_the_bound() {
    for seed in 0..500 {
        let problem = random_problem(&mut fastrand::Rng::with_seed(seed), 60);
        let within = |steps| minimize(&problem, &Limits { goal: None, steps });
        for solution in [first_fit(&problem), within(0), within(50_000)] {
            let solution = solution.unwrap();
            assert_eq!(
                verify(&problem, &solution.offsets),
                Ok(solution.height),
                "seed {seed}"
            );
            assert!(solution.lower_bound <= solution.height, "seed {seed}");
        }
    }
}
