//! Goes through the taps of a tile in blocks, and finds the wide loads that fetch a block's inputs.

use crate::code::Code;
use crate::nest::{Axis, points};

/// Taps that are written out one after another.
pub struct Block {
    pub taps: Vec<Axis>,
    /// The lowest offset of the input that it may read.
    floor: i64,
}

/// A load of neighbouring elements, and the tap that each is, if any.
pub struct Run {
    pub offset: i64,
    pub taps: Vec<Option<Axis>>,
}

impl Block {
    /// Loads of `count` elements of `size` bytes that fetch every tap once. They may also fetch
    /// what lies between taps, but nothing beyond them, since that may be outside the arena.
    pub fn runs(&self, count: i64, size: i64) -> Option<Vec<Run>> {
        let mut taps = self.taps.clone();
        taps.sort_by_key(|tap| tap.input);
        let last = taps.last()?.input - (count - 1) * size;
        (last >= self.floor).then_some(())?;
        let mut runs: Vec<Run> = Vec::new();
        for tap in taps {
            let lane = |run: &Run| ((tap.input - run.offset) / size) as usize;
            if runs.last().is_none_or(|run| run.taps.get(lane(run)) != Some(&None)) {
                runs.push(Run { offset: tap.input.min(last), taps: vec![None; count as usize] });
            }
            let run = runs.last_mut()?;
            let lane = lane(run);
            run.taps[lane] = Some(tap);
        }
        Some(runs)
    }
}

/// Writes loops around blocks of at most `unroll` taps. A piece of the innermost axis is a
/// multiple of `grain`.
pub fn walk(
    code: &mut Code,
    axes: &[Axis],
    unroll: i64,
    grain: i64,
    write: &dyn Fn(&mut Code, &Block) -> Option<()>,
) -> Option<()> {
    let piece = |code: &mut Code, axes: &[Axis], floor: i64| {
        let taps = points(axes);
        let floor = taps.iter().map(|tap| tap.input).fold(floor, i64::min);
        write(code, &Block { taps, floor })
    };
    let Some((&outer, inner)) = axes.split_first() else { return piece(code, axes, 0) };
    let inner_taps: i64 = inner.iter().map(|axis| axis.trips).product();
    if inner_taps > unroll {
        return code.repeat(outer, |code| walk(code, inner, unroll, grain, write));
    }
    let most = unroll / inner_taps;
    if most >= outer.trips {
        return piece(code, axes, 0);
    }
    // A length that divides the axis leaves no second block.
    let grain = if inner.is_empty() { grain.min(most) } else { 1 };
    let mut lengths = (1..=most / grain).rev().map(|count| count * grain);
    let length = lengths
        .find(|length| outer.trips % length == 0 && 2 * length > most)
        .unwrap_or(most / grain * grain);
    let first = |trips| [&[outer.scaled(1, trips)], inner].concat();
    let (whole, rest) = (outer.trips / length, outer.trips % length);
    code.repeat(outer.scaled(length, whole), |code| piece(code, &first(length), 0))?;
    match rest {
        0 => Some(()),
        _ => code.beyond(outer, whole * length, |code| {
            piece(code, &first(rest), -outer.input * whole * length)
        }),
    }
}
