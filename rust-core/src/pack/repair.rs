//! Lowers a packing too large to search whole, by searching only where it is too high.
//!
//! The short-lived blocks there are packed again, and the rest stay. If that fails, those sections
//! are solved as if there were no others, their blocks are pinned, and the rest are swept around.

use std::ops::Range;

use super::budget::Budget;
use super::instance::{Block, Builder, Instance};
use super::occupancy::Occupancy;
use super::order::Ranking;
use super::peaks::Peaks;
use super::search::{self, Outcome};
use super::split::stretches_above;
use super::sweep::Sweep;

const FIRST_RADIUS: usize = 8;

/// The sections on which a repair works.
struct Focus<'a> {
    instance: &'a Instance,
    peaks: Peaks,
    /// How many sections in focus come before each section.
    before: Vec<u32>,
}

impl<'a> Focus<'a> {
    fn new(instance: &'a Instance) -> Self {
        Self { instance, peaks: Peaks::new(instance), before: vec![0; instance.sections + 1] }
    }

    /// Adds the sections within `radius` of the peak of each block that reaches above `target`.
    fn widen(&mut self, offsets: &[u64], target: u64, radius: usize) {
        let mut reach = vec![0; self.instance.sections];
        for (id, block) in self.instance.blocks.iter().enumerate() {
            if offsets[id] + block.size > target {
                let (_, peak) = self.peaks.of(self.instance, id);
                let start = peak.saturating_sub(radius);
                reach[start] = reach[start].max(peak + radius + 1);
            }
        }
        let mut before = vec![0];
        let mut end = 0;
        for (section, reach) in reach.into_iter().enumerate() {
            end = end.max(reach);
            let in_focus = section < end || self.before[section + 1] > self.before[section];
            before.push(before[section] + u32::from(in_focus));
        }
        self.before = before;
    }

    fn contains(&self, id: usize) -> bool {
        let hull = self.instance.hull(id);
        self.before[hull.end as usize] - self.before[hull.start as usize] == hull.end - hull.start
    }

    /// The block's pieces, with the sections out of focus cut from time.
    fn project(&self, id: usize) -> Vec<(u32, u32, u64, u64)> {
        let at = |section: u32| self.before[section as usize];
        let pieces = self.instance.pieces(id).iter();
        let projected = pieces.map(|p| (at(p.start), at(p.end), p.low, p.high));
        projected.filter(|(start, end, ..)| start < end).collect()
    }
}

/// Packs again the short-lived blocks around each place that is too high, and leaves the rest
/// where they are. Suits long programs with many separate peaks.
pub(super) fn in_place(
    instance: &Instance,
    offsets: &mut [u64],
    target: u64,
    deadline: u64,
    budget: &mut Budget,
) {
    let mut radius = FIRST_RADIUS;
    while radius < instance.sections && instance.height(offsets) > target {
        let mut focus = Focus::new(instance);
        focus.widen(offsets, target, radius);
        let stretches = stretches_above(instance, offsets, target, |id| focus.contains(id), budget);
        let share = budget.left_until(deadline) / (2 * stretches.len().max(2) as u64);
        for mut stretch in stretches {
            let effort = search::cost(&stretch.instance).saturating_mul(4).max(share);
            let until = budget.deadline(effort).min(deadline);
            let outcome = search::run(&stretch.instance, None, target, until, budget);
            if let Outcome::Found(found) = outcome {
                stretch.offsets = found;
                stretch.write_back(offsets);
            }
        }
        if budget.left_until(deadline) == 0 {
            return;
        }
        radius *= 2;
    }
}

/// Solves the sections that are too high as if there were no others, fixes their blocks there and
/// sweeps the rest around them; what is then too high joins the next round. Long-lived blocks move
/// too, so this suits deep programs with a few peaks.
pub(super) fn from_peaks(
    instance: &Instance,
    offsets: &mut Vec<u64>,
    ranking: Ranking,
    target: u64,
    deadline: u64,
    budget: &mut Budget,
) {
    let order = ranking.order(instance);
    let mut focus = Focus::new(instance);
    let mut current = offsets.clone();
    let mut radius = FIRST_RADIUS;
    while instance.height(offsets) > target && budget.left_until(deadline) > 0 {
        budget.spend_on(instance);
        focus.widen(&current, target, radius);
        let core = Core::new(&focus, &current);
        let hint = Some(&core.offsets[..]);
        let Outcome::Found(found) = search::run(&core.instance, hint, target, deadline, budget)
        else {
            return;
        };
        let mut wanted = vec![None; instance.len()];
        for (stack, base) in core.stacks.iter().zip(found) {
            let ids = &core.ids[stack.clone()];
            for &id in ids {
                wanted[id] = Some(base + current[id] - current[ids[0]]);
            }
        }
        let around = fix_where_free(instance, &wanted, &order, budget);
        let Some(swept) = Sweep::new(&around).run_within(&order, budget) else {
            return;
        };
        current = swept;
        if instance.height(&current) < instance.height(offsets) {
            offsets.clone_from(&current);
        }
        radius = (radius + radius / 4).min(instance.sections);
    }
}

/// Fixes blocks where they are wanted. Two that are apart in the focus may meet outside it: the
/// later in `order` then stays movable.
fn fix_where_free(
    instance: &Instance,
    wanted: &[Option<u64>],
    order: &[u32],
    budget: &mut Budget,
) -> Instance {
    let mut result = instance.clone();
    let mut taken = Occupancy::new(instance);
    for id in order.iter().map(|&id| id as usize) {
        let (block, pieces) = (&mut result.blocks[id], instance.pieces(id));
        if let Some(offset) = wanted[id]
            && block.fixed.is_none()
            && taken.lowest(block, pieces, offset) == offset
        {
            taken.take(pieces, offset);
            block.fixed = Some(offset);
        }
    }
    budget.spend(taken.steps);
    result
}

/// The sections in focus as an instance of their own. Blocks that have the same life there and
/// lie directly on one another move as one.
struct Core {
    instance: Instance,
    offsets: Vec<u64>,
    /// For each block of `instance`, the range of `ids` that it stands for, bottom first.
    stacks: Vec<Range<usize>>,
    ids: Vec<usize>,
}

impl Core {
    fn new(focus: &Focus, offsets: &[u64]) -> Self {
        let whole = focus.instance;
        let mut members: Vec<_> = (0..whole.len())
            .map(|id| (focus.project(id), id))
            .filter(|(pieces, _)| !pieces.is_empty())
            .collect();
        let life = |pieces: &[(u32, u32, u64, u64)]| -> Vec<(u32, u32)> {
            pieces.iter().map(|&(start, end, ..)| (start, end)).collect()
        };
        members.sort_by_cached_key(|(pieces, id)| (life(pieces), offsets[*id]));
        let plain = |id: usize| whole.blocks[id].fixed.is_none() && !whole.has_windows(id);
        let stacks = members.chunk_by(|(below, lower), (above, upper)| {
            offsets[*lower] + whole.thickness(*lower) == offsets[*upper]
                && whole.blocks[*lower].alignment == whole.blocks[*upper].alignment
                && plain(*lower)
                && plain(*upper)
                && life(below) == life(above)
        });
        let mut builder = Builder::default();
        let (mut ranges, mut bases, mut next) = (Vec::new(), Vec::new(), 0);
        for stack in stacks {
            let (pieces, top) = &stack[stack.len() - 1];
            let base = offsets[stack[0].1];
            let rise = offsets[*top] - base;
            for &(start, end, low, high) in pieces {
                builder.piece(start.into()..end.into(), low..rise + high);
            }
            let size = rise + whole.blocks[*top].size;
            builder.block(Block { size, ..whole.blocks[*top] });
            bases.push(base);
            ranges.push(next..next + stack.len());
            next += stack.len();
        }
        Self {
            instance: builder.finish(),
            offsets: bases,
            stacks: ranges,
            ids: members.into_iter().map(|(_, id)| id).collect(),
        }
    }
}
