//! The speed of each stage of the core, in values a second.

#[path = "../tests/large/mod.rs"]
mod large;

use std::time::Duration;

use cbm_core::treeify::Graph;
use cbm_core::{Options, Program, Strategy, stages};
use criterion::{Criterion, SamplingMode, Throughput};

type Shape = (&'static str, fn() -> Program);

const SHAPES: [Shape; 17] = [
    // Both have about 700,000 values. The first has long blocks, as the evaluation's trees do.
    ("tree", || large::scalar_tree(7, 2750)),
    ("bush", || large::scalar_tree(14, 21)),
    ("block", || large::long_block(1_000_000)),
    ("layers", || large::layers(100_000)),
    ("crowd", || large::crowd(100_000)),
    ("nested", || large::nested_branches(10_000)),
    ("diamonds", || large::diamonds(500)),
    // Each pair differs tenfold in size, so equal speeds show a linear cost.
    ("held-1k", || large::held(1_000)),
    ("held-10k", || large::held(10_000)),
    ("holders-1k", || large::nested_holders(1_000)),
    ("holders-10k", || large::nested_holders(10_000)),
    ("results-1k", || large::held_results(1_000)),
    ("results-10k", || large::held_results(10_000)),
    ("chain-1k", || large::held_down_a_chain(1_000)),
    ("chain-10k", || large::held_down_a_chain(10_000)),
    ("exits-1k", || large::held_past_exits(1_000)),
    ("exits-10k", || large::held_past_exits(10_000)),
];

const STRATEGIES: [(&str, Strategy); 5] = [
    ("trivial", Strategy::Trivial),
    ("tree-scan", Strategy::TreeScan),
    ("defrag", Strategy::Defrag),
    ("pack", Strategy::Pack),
    ("auto", Strategy::Auto),
];

fn plan(program: &Program, strategy: Strategy) -> cbm_core::Plan {
    let mut options = Options::default();
    options.strategy = strategy;
    cbm_core::plan(program, &options).unwrap()
}

/// A strategy's time is that of the whole of `plan`: it includes the other stages.
fn planning(criterion: &mut Criterion, (name, build): Shape) {
    let program = build();
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::Elements(program.functions[0].value_count() as u64));
    group.bench_function("analysis", |bencher| bencher.iter(|| stages::analysis(&program)));
    group.bench_function("last-use", |bencher| bencher.iter(stages::analysis(&program)));
    for (name, strategy) in STRATEGIES {
        group.bench_function(name, |bencher| bencher.iter(|| plan(&program, strategy)));
    }
    let mut checked = None;
    group.bench_function("check", |bencher| {
        let plan = checked.get_or_insert_with(|| plan(&program, Strategy::Defrag));
        bencher.iter(|| cbm_core::check(&program, plan).unwrap());
    });
}

/// Treeification copies blocks whatever they hold, so this one counts the blocks of the tree.
fn treeification(criterion: &mut Criterion) {
    let program = large::diamonds(14);
    let mut edges = program.functions[0].edges().to_vec();
    edges.sort_unstable();
    let blocks = 0..=program.functions[0].block_count();
    let starts: Vec<_> =
        blocks.map(|block| edges.partition_point(|edge| edge.0.index() < block) as u32).collect();
    let targets: Vec<_> = edges.iter().map(|edge| edge.1.0).collect();
    let treeify = || Graph::new(&starts, &targets).unwrap().treeify(u32::MAX).unwrap();
    let mut group = criterion.benchmark_group("branches");
    group.throughput(Throughput::Elements(treeify().origins.len() as u64));
    group.bench_function("treeify", |bencher| bencher.iter(treeify));
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    treeification(&mut criterion);
    for shape in SHAPES {
        planning(&mut criterion, shape);
    }
    criterion.final_summary();
}
