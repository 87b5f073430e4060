//! Poses placement to the offline packer.
//!
//! With the blocks laid end to end, two slots are live together somewhere exactly if their spans
//! meet. So branches need no special treatment.

use std::ops::Range;

use super::Problem;
use super::layout::{Layout, spans};
use super::occupants::Arrangement;
use crate::last_use::SlotId;
use crate::model::BlockId;
use crate::pack::{self, Item, Limits, Solution};

const WELL_POSED: &str = "sizes were checked, and no two fixed slots overlap while both are live";

pub(super) struct Offline<'a> {
    problem: Problem<'a>,
    budget: u64,
    /// The slots that need room, in the order of their births, and an item for each.
    ids: Vec<SlotId>,
    packing: pack::Problem,
}

impl<'a> Offline<'a> {
    pub fn new(problem: Problem<'a>, budget: u64) -> Self {
        let mut positions = vec![None; problem.slots.len()];
        let (mut ids, mut items) = (Vec::new(), Vec::new());
        for (id, segment) in spans(problem) {
            let slot = problem.slots.get(id);
            if slot.size == 0 {
                continue;
            }
            let position = *positions[id.index()].get_or_insert_with(|| {
                let (size, alignment, fixed) =
                    (slot.size, slot.alignment, problem.slots.fixed_offset(id));
                ids.push(id);
                items.push(Item { size, alignment, fixed, ..Item::default() });
                items.len() - 1
            });
            items[position].spans.push(segment.start.into()..segment.end.into());
        }
        Self { problem, budget, ids, packing: pack::Problem { items } }
    }

    /// Two slots that are live together at fixed offsets that overlap. If there are any, nothing
    /// else may be asked.
    pub fn collision(&self) -> Option<[SlotId; 2]> {
        let all = self.ids.iter().zip(&self.packing.items);
        let fixed = all.filter(|(_, item)| item.fixed.is_some());
        let (ids, items): (Vec<_>, _) = fixed.map(|(&id, item)| (id, item.clone())).unzip();
        match pack::first_fit(&pack::Problem { items }) {
            Err(pack::Error::FixedOverlap(a, b)) => Some([ids[a], ids[b]]),
            _ => None,
        }
    }

    pub fn first_fit(&self) -> Layout {
        self.layout(&self.ids, pack::first_fit(&self.packing).expect(WELL_POSED))
    }

    pub fn minimize(&self, goal: u64) -> Layout {
        self.layout(&self.ids, solve(&self.packing, Some(goal), self.budget))
    }

    /// Offsets for the pinned slots, as low as they go among themselves.
    pub fn pins(&self) -> Vec<u64> {
        let all = self.ids.iter().zip(&self.packing.items);
        let pinned = all.filter(|(id, _)| self.problem.slots.get(**id).pinned);
        let (ids, items): (Vec<_>, _) = pinned.map(|(&id, item)| (id, item.clone())).unzip();
        self.layout(&ids, solve(&pack::Problem { items }, None, self.budget / 4)).homes
    }

    /// Offsets within `limit` for each outermost loop that has some, sorted by header.
    pub fn loops(&self, pins: &[u64], limit: u64) -> Vec<(BlockId, Arrangement)> {
        let mut loops: Vec<(BlockId, Range<u64>)> = Vec::new();
        for (header, span) in self.problem.cfg.loops() {
            match loops.last_mut() {
                Some((_, outer)) if u64::from(span.start) < outer.end => {
                    outer.end = outer.end.max(span.end.into());
                }
                _ => loops.push((header, span.start.into()..span.end.into())),
            }
        }
        // Many slots held over many loops would cost their product.
        let mut allowance = 16 * self.ids.len() + (1 << 20);
        let mut parts = vec![(Vec::new(), pack::Problem::default()); loops.len()];
        for (&id, item) in self.ids.iter().zip(&self.packing.items) {
            let fixed = self.problem.slots.get(id).pinned.then(|| pins[id.index()]);
            for span in &item.spans {
                let first = loops.partition_point(|(_, steps)| steps.end <= span.start);
                let met = loops[first..].iter().take_while(|(_, steps)| steps.start < span.end);
                for ((_, steps), (ids, part)) in met.zip(&mut parts[first..]) {
                    let Some(left) = allowance.checked_sub(1) else {
                        return Vec::new();
                    };
                    allowance = left;
                    if ids.last() != Some(&id) {
                        ids.push(id);
                        let (size, alignment) = (item.size, item.alignment);
                        part.items.push(Item { size, alignment, fixed, ..Item::default() });
                    }
                    let inside = span.start.max(steps.start)..span.end.min(steps.end);
                    part.items[ids.len() - 1].spans.push(inside);
                }
            }
        }
        let share = self.budget / loops.len().max(1) as u64;
        let mut found = Vec::new();
        for ((header, _), (ids, part)) in loops.into_iter().zip(parts) {
            let solution = solve(&part, Some(limit), share);
            if solution.height <= limit {
                found.push((header, ids.into_iter().zip(solution.offsets).collect()));
            }
        }
        found.sort_unstable_by_key(|(header, _)| *header);
        found
    }

    fn layout(&self, ids: &[SlotId], solution: Solution) -> Layout {
        let mut homes = vec![0; self.problem.slots.len()];
        ids.iter().zip(solution.offsets).for_each(|(&id, offset)| homes[id.index()] = offset);
        Layout::fixed(homes, solution.height)
    }
}

fn solve(problem: &pack::Problem, goal: Option<u64>, steps: u64) -> Solution {
    pack::minimize(problem, &Limits { goal, steps }).expect(WELL_POSED)
}
