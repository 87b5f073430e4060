//! The packing solver: how its first pass scales, and what a step of the budget costs.

#[path = "../tests/pack/problems.rs"]
mod problems;

use cbm_core::pack::{Limits, Problem, first_fit, minimize};
use criterion::{BenchmarkId, Criterion, Throughput};
use fastrand::Rng;

/// Each shape at two sizes, so that one run gives the ratio.
fn shapes() -> Vec<(&'static str, Problem)> {
    let rng = &mut Rng::with_seed(0);
    let mut shapes = Vec::new();
    for (count, depth) in [(10_000, 10), (100_000, 14)] {
        shapes.push(("short lives", problems::program(rng, count, 10)));
        shapes.push(("long lives", problems::program(rng, count, 2000)));
        shapes.push(("tree of branches", problems::tree(rng, depth)));
    }
    shapes
}

fn greedy(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("greedy");
    group.sample_size(10);
    let limits = Limits { goal: None, steps: 0 };
    for (shape, problem) in shapes() {
        let count = problem.items.len();
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::new(format!("sweep, {shape}"), count), |b| {
            b.iter(|| minimize(&problem, &limits));
        });
        group.bench_function(BenchmarkId::new(format!("first fit, {shape}"), count), |b| {
            b.iter(|| first_fit(&problem));
        });
    }
}

/// Throughput is in steps.
fn search(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("search");
    group.sample_size(10);
    let rng = &mut Rng::with_seed(0);
    for (shape, problem) in [
        ("tiling", problems::tiling(rng, 200, 1024)),
        ("gaps and alignment", problems::mixed(rng, 400, 100)),
        ("deep program", problems::program(rng, 3000, 1500)),
    ] {
        let run = || minimize(&problem, &Limits::default()).expect("the problem is well formed");
        group.throughput(Throughput::Elements(run().steps));
        group.bench_function(shape, |b| b.iter(run));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    greedy(&mut criterion);
    search(&mut criterion);
    criterion.final_summary();
}
