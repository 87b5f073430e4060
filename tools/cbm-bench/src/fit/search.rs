//! Climbs from random grammars towards the paper's sizes.
//!
//! Only addition, multiplication and division are used, which round alike on every machine.

use fastrand::Rng;

use super::mutate;
use crate::benchgen::{self, Grammar};

/// The values of a program: as generated, unrolled, and treeified.
pub type Stages = [f64; 3];

/// On average, the paper's last generation has "more than 700,000" values once treeified. That is
/// "almost 10x" the unrolled program, which is "almost 20x" the original.
pub const PAPER: Stages = [3_600.0, 71_000.0, 705_000.0];
const GENERATION: u32 = 11;
/// Each generation is "about twice" the one before. That is measured from this one, since in the
/// first few a single statement is too coarse a step.
const EARLIER: u32 = 8;
const GROWTH: f64 = (1 << (GENERATION - EARLIER)) as f64;

/// The factor by which one grammar may miss each target.
const TOLERANCE: f64 = 1.25;
/// From 1.75 to 2.3 times a generation. Exactly 2 would leave the first with under four values.
const GROWTH_TOLERANCE: f64 = 1.5;
/// A climb that has not gained in this many changes starts afresh.
const PATIENCE: u32 = 150;
/// A longer word has too many values, or is mostly padding.
const MOST_SYMBOLS: u64 = 4_000;

pub struct Candidate {
    pub grammar: Grammar,
    pub stages: Stages,
}

/// The factor between two sizes, whichever is the larger.
pub fn miss(found: f64, wanted: f64) -> f64 {
    (found / wanted).max(wanted / found)
}

impl Candidate {
    /// `None` if the first generation is empty, the last is far too large, or they do not double.
    pub fn measure(grammar: Grammar) -> Option<Self> {
        let sizes = |generation| benchgen::sizes(&grammar, generation, MOST_SYMBOLS).ok();
        sizes(1).filter(|first| first.original > 0.0)?;
        let last = sizes(GENERATION).filter(|last| last.treeified.is_finite())?;
        let doubles = miss(last.original / sizes(EARLIER)?.original, GROWTH) <= GROWTH_TOLERANCE;
        doubles.then_some(Self { grammar, stages: [last.original, last.unrolled, last.treeified] })
    }

    fn meets(&self, target: Stages) -> bool {
        (0..target.len()).all(|stage| miss(self.stages[stage], target[stage]) <= TOLERANCE)
    }

    /// Compares each stage's growth rather than its size, so that loops and branches can be put
    /// right one at a time.
    fn distance(&self, target: Stages) -> f64 {
        let factors =
            |[original, unrolled, tree]: Stages| [original, unrolled / original, tree / unrolled];
        let misses = factors(self.stages).into_iter().zip(factors(target));
        misses.map(|(found, wanted)| miss(found, wanted)).product()
    }
}

/// Endless grammars whose mean sizes stay near the paper's, which publishes only means: each aims
/// to make up for the misses of those before it.
pub fn grammars(seed: u64) -> impl Iterator<Item = Candidate> {
    let mut rng = Rng::with_seed(seed);
    let mut target = PAPER;
    std::iter::repeat_with(move || {
        let drawn = std::iter::repeat_with(|| climb(target, &mut rng)).flatten().next();
        let drawn = drawn.expect("the climbs are endless");
        target = std::array::from_fn(|stage| target[stage] - drawn.stages[stage] + PAPER[stage]);
        drawn
    })
}

/// Starts from a random grammar that doubles, and keeps each random change that takes it no further away.
fn climb(target: Stages, rng: &mut Rng) -> Option<Candidate> {
    let mut best = Candidate::measure(mutate::random(rng))?;
    let mut since_gain = 0;
    while !best.meets(target) {
        since_gain += 1;
        if since_gain > PATIENCE {
            return None;
        }
        let changed = Some(mutate::changed(&best.grammar, rng)).filter(|new| *new != best.grammar);
        if let Some(next) = changed.and_then(Candidate::measure) {
            let (old, new) = (best.distance(target), next.distance(target));
            if new < old {
                since_gain = 0;
            }
            if new <= old {
                best = next;
            }
        }
    }
    Some(pruned(best))
}

/// Drops the symbols that make no difference to the sizes.
fn pruned(mut best: Candidate) -> Candidate {
    loop {
        let same = |shorter| Candidate::measure(shorter).filter(|new| new.stages == best.stages);
        let Some(shorter) = mutate::shortened(&best.grammar).find_map(same) else {
            return best;
        };
        best = shorter;
    }
}
