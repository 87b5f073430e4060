//! Offline packing: gives items of known sizes and lifetimes offsets that never have to change.

mod bound;
mod instance;
mod occupancy;
mod problem;
mod sweep;
mod verify;
mod waiting;

use std::cmp::Reverse;

use instance::Instance;
pub use problem::{Error, Item, Limits, Problem, Solution, Window};
pub use verify::{Violation, verify};

/// The lowest packing found within the limits, even when it misses the goal.
pub fn minimize(problem: &Problem, limits: &Limits) -> Result<Solution, Error> {
    let instance = prepare(problem)?;
    let mut sweep = sweep::Sweep::new(&instance);
    let mut order: Vec<u32> = (0..instance.len() as u32).collect();
    order.sort_by_cached_key(|&id| {
        let id = id as usize;
        Reverse((instance.blocks[id].alignment, instance.length(id)))
    });
    let mut best = solution(&instance, sweep.run(&order, &mut 0));
    let goal = limits.goal.unwrap_or(0).max(best.lower_bound);
    order.sort_by_key(|&id| Reverse(instance.blocks[id as usize].size));
    while best.height > goal && best.steps < limits.steps {
        let offsets = sweep.run(&order, &mut best.steps);
        let height = instance.height(&offsets);
        order.sort_by_key(|&id| offsets[id as usize] + instance.blocks[id as usize].size < height);
        if height < best.height {
            (best.offsets, best.height) = (offsets, height);
        }
    }
    Ok(best)
}

/// Places the fixed items, then the others in the order given, each at its lowest free offset.
pub fn first_fit(problem: &Problem) -> Result<Solution, Error> {
    let instance = prepare(problem)?;
    let offsets = occupancy::first_fit(&instance, 0..instance.len(), &mut 0, u64::MAX);
    Ok(solution(&instance, offsets.expect("there is no limit")))
}

fn prepare(problem: &Problem) -> Result<Instance, Error> {
    let instance = Instance::new(problem)?;
    let fixed = (problem.items.iter().enumerate()).filter_map(|(id, item)| Some((id, item.fixed?)));
    match verify::find_overlap(problem, fixed) {
        Some((a, b)) => Err(Error::FixedOverlap(a, b)),
        None => Ok(instance),
    }
}

fn solution(instance: &Instance, offsets: Vec<u64>) -> Solution {
    Solution {
        height: instance.height(&offsets),
        lower_bound: bound::lower_bound(instance),
        offsets,
        steps: 0,
    }
}
