//! The elements that a lookup may read in one step, and where the schedule has it look for them.

use super::runs::{Axis, Run};
use crate::shrink::{Linear, Lookup};

/// The box around all positions that the bounds allow, as its first element and its sides.
///
/// `counters` are those of the operation's loops, over a step's loops with these `trips`. `cell` is
/// the place in the store, in terms of the positions.
pub fn reach(
    lookup: &Lookup,
    counters: &[Linear],
    trips: &[i64],
    cell: &Linear,
) -> (Run, Vec<Axis>) {
    let mut first = Run { element: lookup.base, cell: cell.constant, length: 1 };
    let mut sides = Vec::new();
    for (index, axis) in lookup.axes.iter().enumerate() {
        let run =
            axis.follows.map_or(0..=0, |l| counters[l].constant..=counters[l].greatest(trips));
        let allowed = || run.clone().map(|trip| &axis.bounds[trip as usize]);
        let lowest = allowed().map(|bounds| *bounds.start()).min().unwrap_or(0);
        let highest = allowed().map(|bounds| *bounds.end()).max().unwrap_or(0);
        let side =
            Axis { trips: highest + 1 - lowest, element: axis.stride, cell: cell.term(index) };
        first.element += lowest * side.element;
        first.cell += lowest * side.cell;
        sides.push(side);
    }
    (first, sides)
}
