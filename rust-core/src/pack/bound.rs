//! A height below which no packing exists.

use std::cmp::Reverse;

use super::instance::Instance;

/// The most bytes live at once, counting what alignment and floors must waste.
pub(super) fn lower_bound(instance: &Instance) -> u64 {
    let alone = instance.blocks.iter().map(|b| b.floor + b.size).max();
    let loads = instance.loads();
    // The topmost block of a section needs no padding after it.
    let most_padding = (0..instance.len()).map(|id| padding(instance, id)).max();
    let fullest = (0..loads.len()).max_by_key(|&section| loads[section]);
    let at_fullest = fullest.map(|section| {
        let live =
            |&id: &usize| (instance.pieces(id).iter()).any(|p| p.sections().contains(&section));
        let paddings = (0..instance.len())
            .filter(live)
            .map(|id| padding(instance, id));
        loads[section].saturating_sub(paddings.max().unwrap_or(0))
    });
    let stacked = above_floors(instance).saturating_sub(most_padding.unwrap_or(0));
    alone.max(at_fullest).unwrap_or(0).max(stacked)
}

/// The bytes by which the block's pieces reach past its size.
pub(super) fn padding(instance: &Instance, block: usize) -> u64 {
    let top = instance.pieces(block).iter().map(|piece| piece.high).max();
    top.unwrap_or(0).saturating_sub(instance.blocks[block].size)
}

/// The greatest sum of a floor and the bytes live at once at or above it.
fn above_floors(instance: &Instance) -> u64 {
    let floor = |id: usize| instance.blocks[id].floor;
    let mut raised: Vec<usize> = (0..instance.len()).filter(|&id| floor(id) > 0).collect();
    if raised.is_empty() {
        return 0;
    }
    raised.sort_by_key(|&id| Reverse(floor(id)));
    // Leaves hold the change of load at a section; a node, its sum and its greatest prefix sum.
    let leaves = (instance.sections + 1).next_power_of_two();
    let mut tree = vec![(0i64, 0i64); 2 * leaves];
    let mut bound = 0;
    for id in raised {
        for piece in instance.pieces(id) {
            let bytes = (piece.high - piece.low) as i64;
            for (section, change) in [(piece.start, bytes), (piece.end, -bytes)] {
                let mut node = leaves + section as usize;
                let sum = tree[node].0 + change;
                tree[node] = (sum, sum);
                while node > 1 {
                    node /= 2;
                    let (left, right) = (tree[2 * node], tree[2 * node + 1]);
                    tree[node] = (left.0 + right.0, left.1.max(left.0 + right.1));
                }
            }
        }
        bound = bound.max(floor(id) + tree[1].1 as u64);
    }
    bound
}
