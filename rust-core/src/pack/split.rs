//! Cuts an instance into stretches of time that can be packed apart.

use std::ops::Range;

use super::budget::Budget;
use super::instance::{Block, Builder, Instance};

/// Blocks that may move and conflict with no other such block, among obstacles that may not.
pub(super) struct Stretch {
    /// The movable blocks, then the obstacles as fixed blocks.
    pub instance: Instance,
    /// Which block of the whole each movable block is.
    pub ids: Vec<u32>,
    pub offsets: Vec<u64>,
}

impl Stretch {
    pub fn write_back(&self, whole: &mut [u64]) {
        for (&id, &offset) in self.ids.iter().zip(&self.offsets) {
            whole[id as usize] = offset;
        }
    }
}

/// A rectangle that stays where it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Obstacle {
    start: u32,
    end: u32,
    low: u64,
    high: u64,
}

/// The stretches in which a movable block reaches above `target`; none if the budget runs out.
pub(super) fn stretches_above(
    instance: &Instance,
    offsets: &[u64],
    target: u64,
    may_move: impl Fn(usize) -> bool,
    budget: &mut Budget,
) -> Vec<Stretch> {
    budget.spend_on(instance);
    let live = (0..instance.len()).filter(|&id| !instance.pieces(id).is_empty());
    let (movable, still): (Vec<usize>, Vec<usize>) =
        live.partition(|&id| instance.blocks[id].fixed.is_none() && may_move(id));
    let mut groups = connected(instance, movable);
    groups.retain(|(_, ids)| {
        (ids.iter()).any(|&id| offsets[id as usize] + instance.blocks[id as usize].size > target)
    });
    let mut obstacles = vec![Vec::new(); groups.len()];
    for id in still {
        for piece in instance.pieces(id) {
            let first = groups.partition_point(|(hull, _)| hull.end <= piece.start);
            let met = groups[first..].iter().take_while(|g| g.0.start < piece.end);
            for ((hull, _), obstacles) in met.zip(&mut obstacles[first..]) {
                budget.spend(10);
                obstacles.push(Obstacle {
                    start: piece.start.max(hull.start),
                    end: piece.end.min(hull.end),
                    low: offsets[id] + piece.low,
                    // Padding may hang over the target, where nothing is in its way.
                    high: offsets[id] + piece.high.min(instance.blocks[id].size),
                });
            }
        }
        if budget.is_spent() {
            return Vec::new();
        }
    }
    let stretch = |((_, ids), obstacles)| extract(instance, offsets, ids, obstacles);
    groups.into_iter().zip(obstacles).map(stretch).collect()
}

/// Groups blocks whose hulls are linked by overlaps, in order of time.
fn connected(instance: &Instance, ids: Vec<usize>) -> Vec<(Range<u32>, Vec<u32>)> {
    let hull = |id| (instance.hull(id).start, id as u32, instance.hull(id).end);
    let mut hulls: Vec<_> = ids.into_iter().map(hull).collect();
    hulls.sort_unstable();
    let mut groups: Vec<(Range<u32>, Vec<u32>)> = Vec::new();
    for (start, id, end) in hulls {
        match groups.last_mut() {
            Some((hull, ids)) if start < hull.end => {
                hull.end = hull.end.max(end);
                ids.push(id);
            }
            _ => groups.push((start..end, vec![id])),
        }
    }
    groups
}

fn extract(whole: &Instance, offsets: &[u64], ids: Vec<u32>, mut still: Vec<Obstacle>) -> Stretch {
    let mut builder = Builder::default();
    let mut own_offsets = Vec::new();
    for &id in &ids {
        builder.copy(whole, id as usize);
        own_offsets.push(offsets[id as usize]);
    }
    still.sort_unstable();
    still.dedup_by(|upper, lower| {
        let touching = (lower.start, lower.end, lower.high) == (upper.start, upper.end, upper.low);
        if touching {
            lower.high = upper.high;
        }
        touching
    });
    for obstacle in still {
        let size = obstacle.high - obstacle.low;
        builder.piece(obstacle.start.into()..obstacle.end.into(), 0..size);
        builder.block(Block { size, alignment: 1, fixed: Some(obstacle.low) });
        own_offsets.push(obstacle.low);
    }
    Stretch { instance: builder.finish(), ids, offsets: own_offsets }
}
