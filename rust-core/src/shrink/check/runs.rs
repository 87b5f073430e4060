//! Lists the elements that loops touch, as runs of neighbours.

use super::rejection::Rejection;

/// The runs that a check may still follow, which keeps its time linear in the block.
pub struct Fuel(i64);

/// The most runs of one access in one step, which bounds the check's memory.
const MOST_AT_ONCE: i64 = 1 << 23;

impl Fuel {
    pub fn for_ops(count: usize) -> Self {
        Self((1 << 24) + ((count as i64) << 18))
    }

    pub fn spend(&mut self, runs: i64) -> Result<(), Rejection> {
        self.0 = self.0.saturating_sub(runs);
        if self.0 < 0 || runs > MOST_AT_ONCE { Err(Rejection::TooScattered) } else { Ok(()) }
    }
}

/// One loop of an access: how far each trip moves in the buffer, and in the store.
#[derive(Clone, Copy)]
pub struct Axis {
    pub trips: i64,
    pub element: i64,
    pub cell: i64,
}

/// `length` elements of a buffer from `element` on, and where in the store the first is.
#[derive(Clone, Copy)]
pub struct Run {
    pub element: i64,
    pub cell: i64,
    pub length: i64,
}

/// Exactly the elements that `axes` reach from `first`, some perhaps twice.
pub fn runs(mut first: Run, mut axes: Vec<Axis>, fuel: &mut Fuel) -> Result<Vec<Run>, Rejection> {
    axes.sort_by_key(|axis| axis.element);
    axes.retain(|axis| {
        let joins = axis.trips == 1 || axis.element == axis.cell && axis.element <= first.length;
        if joins {
            first.length += axis.element * (axis.trips - 1);
        }
        !joins
    });
    fuel.spend(axes.iter().fold(1, |count, axis| count.saturating_mul(axis.trips)))?;
    let mut runs = vec![first];
    for axis in axes {
        let inner = runs.len();
        for (trip, index) in (1..axis.trips).flat_map(|trip| (0..inner).map(move |i| (trip, i))) {
            let Run { element, cell, length } = runs[index];
            runs.push(Run {
                element: element + trip * axis.element,
                cell: cell + trip * axis.cell,
                length,
            });
        }
    }
    Ok(runs)
}
