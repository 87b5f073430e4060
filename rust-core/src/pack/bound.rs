//! What can be said of the least height without packing.

use super::instance::{Instance, gcd};

/// The most bytes live at once, with the padding that alignment forces between them.
pub(super) fn lower_bound(instance: &Instance) -> u64 {
    let alone = instance.blocks.iter().map(|b| b.floor() + b.size).max();
    let loads = instance.loads();
    let fullest = (0..loads.len()).max_by_key(|&section| loads[section]);
    let stacked = fullest.map(|section| {
        let live = (0..instance.len())
            .filter(|&id| (instance.pieces(id).iter()).any(|p| p.sections().contains(&section)));
        // The topmost block needs no padding after it.
        loads[section].saturating_sub(live.map(|id| instance.padding(id)).max().unwrap_or(0))
    });
    alone.max(stacked).unwrap_or(0)
}

/// A number that divides the height of every packing in which no block can drop.
pub(super) fn unit(instance: &Instance) -> u64 {
    let of_blocks = instance.blocks.iter().flat_map(|block| {
        let alignment = if block.alignment > 1 { block.alignment } else { 0 };
        [block.size, block.floor(), alignment]
    });
    let of_pieces = instance.all_pieces().iter().flat_map(|p| [p.low, p.high]);
    of_blocks.chain(of_pieces).fold(0, |unit, n| gcd(n, unit)).max(1)
}
