//! Tests of the planner and its checker, in one binary so that they link once.

mod banks;
mod direct;
mod examples;
#[path = "../fuzzing/mod.rs"]
mod fuzzing;
mod holes;
#[path = "../large/mod.rs"]
mod large;
mod malformed;
mod moves;
mod mutations;
mod offsets;
mod oracle;
mod pinned;
mod properties;
mod rejections;
mod scale;
mod snapshots;

/// The input of the generator for a seed.
fn bytes(seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; 2048];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// The seeds of a property. `CBM_SEEDS=a..b` replaces them, for a longer run or to repeat a failure.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("CBM_SEEDS") else {
        return 0..count;
    };
    let parsed = range.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    parsed.expect("CBM_SEEDS looks like 0..100000")
}
