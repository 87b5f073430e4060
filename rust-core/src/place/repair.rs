//! Makes room for one slot below a limit by moving as few bytes as it can find.

use std::cmp::Reverse;
use std::ops::Range;

use super::occupants::{Arrangement, Occupants};
use crate::last_use::SlotId;

/// How many of the cheapest windows are tried.
const TRIES: usize = 48;

struct Search<'a> {
    occupants: &'a Occupants<'a>,
    new: SlotId,
    limit: u64,
    /// The live slots in address order, with the total size and pin count before each.
    sorted: Vec<SlotId>,
    before: Vec<(u64, usize)>,
}

/// Either clears a window by sending its slots to other holes, or slides a run of slots together.
pub(super) fn make_room(
    occupants: &Occupants,
    new: SlotId,
    fixed: Option<u64>,
    limit: u64,
) -> Option<Arrangement> {
    let sorted = occupants.sorted();
    let mut before = vec![(0, 0)];
    for &id in &sorted {
        let ((bytes, pins), slot) = (before[before.len() - 1], occupants.slot(id));
        before.push((bytes + slot.size, pins + usize::from(slot.pinned)));
    }
    let search = Search {
        occupants,
        new,
        limit,
        sorted,
        before,
    };
    if let Some(offset) = fixed {
        return search.evict(offset);
    }
    let slide = search.slide();
    let to_beat = slide.as_ref().map_or(u64::MAX, |(cost, _)| *cost);
    let windows = search.windows(to_beat);
    let evicted = windows
        .into_iter()
        .find_map(|(_, offset)| search.evict(offset));
    evicted.or(slide.map(|(_, arrangement)| arrangement))
}

impl Search<'_> {
    fn range(&self, position: usize) -> Range<u64> {
        self.occupants.range(self.sorted[position])
    }

    /// The free bytes just below the slot at `position`, or below the limit after the last.
    fn gap(&self, position: usize) -> Range<u64> {
        let start = position
            .checked_sub(1)
            .map_or(0, |below| self.range(below).end);
        let is_last = position == self.sorted.len();
        start..if is_last {
            self.limit.max(start)
        } else {
            self.range(position).start
        }
    }

    /// The bytes at some positions, unless one of them is pinned.
    fn cost(&self, run: Range<usize>) -> Option<u64> {
        let (start, end) = (self.before[run.start], self.before[run.end]);
        (start.1 == end.1).then_some(end.0 - start.0)
    }

    /// The positions of the slots in the way of the new one at `offset`.
    fn in_the_way(&self, offset: u64) -> Range<usize> {
        let end = offset + self.occupants.slot(self.new).size;
        self.sorted
            .partition_point(|&id| self.occupants.range(id).end <= offset)
            ..self
                .sorted
                .partition_point(|&id| self.occupants.range(id).start < end)
    }

    /// The cheapest offsets for the new slot that start or end at a hole, with their costs.
    fn windows(&self, to_beat: u64) -> Vec<(u64, u64)> {
        let new = self.occupants.slot(self.new);
        let holes = (0..=self.sorted.len()).map(|position| self.gap(position));
        let offsets = holes.filter(|hole| !hole.is_empty()).flat_map(|hole| {
            let down = |offset: u64| offset & !(new.alignment - 1);
            let ending = down(hole.end.saturating_sub(new.size));
            [
                hole.start.next_multiple_of(new.alignment),
                down(hole.start),
                ending,
            ]
        });
        let mut windows: Vec<_> = (offsets.filter(|offset| offset + new.size <= self.limit))
            .filter_map(|offset| Some((self.cost(self.in_the_way(offset))?, offset)))
            .filter(|&(cost, _)| cost < to_beat)
            .collect();
        windows.sort_unstable();
        windows.dedup();
        windows.truncate(TRIES);
        windows
    }

    fn evict(&self, offset: u64) -> Option<Arrangement> {
        let run = self.in_the_way(offset);
        self.cost(run.clone())?;
        let mut victims = self.sorted[run].to_vec();
        let mut free = self.occupants.free.clone();
        victims
            .iter()
            .for_each(|&id| free.release(self.occupants.range(id)));
        free.take(offset..offset + self.occupants.slot(self.new).size);
        victims.sort_by_key(|&id| Reverse(self.occupants.slot(id).size));
        let mut arrangement = vec![(self.new, offset)];
        for id in victims {
            let slot = self.occupants.slot(id);
            let to = free.first_fit(slot.size, slot.alignment);
            if to + slot.size > self.limit {
                return None;
            }
            free.take(to..to + slot.size);
            arrangement.push((id, to));
        }
        Some(arrangement)
    }

    /// The cheapest run of slots that leaves room when it is packed, with its cost.
    fn slide(&self) -> Option<(u64, Arrangement)> {
        let size = self.occupants.slot(self.new).size;
        let room = |run: Range<usize>| {
            let bytes = self.before[run.end].0 - self.before[run.start].0;
            self.gap(run.end).end - self.gap(run.start).start - bytes
        };
        let mut runs = Vec::new();
        let mut end = 0;
        for start in (0..self.sorted.len()).filter(|&start| !self.gap(start).is_empty()) {
            end = end.max(start);
            while end < self.sorted.len() && room(start..end) < size {
                end += 1;
            }
            if room(start..end) >= size {
                runs.extend(self.cost(start..end).map(|cost| (cost, start, end)));
            }
        }
        runs.sort_unstable();
        let mut tried = runs.into_iter().take(TRIES);
        tried.find_map(|(cost, start, end)| Some((cost, self.pack_run(start..end)?)))
    }

    /// In address order if alignment allows, else with the widest alignments first.
    fn pack_run(&self, run: Range<usize>) -> Option<Arrangement> {
        let room = self.gap(run.start).start..self.gap(run.end).end.min(self.limit);
        let mut order = [&self.sorted[run], &[self.new]].concat();
        let pack = |order: &[SlotId]| {
            let mut top = room.start;
            let place = |&id: &SlotId| {
                let slot = self.occupants.slot(id);
                top = top.next_multiple_of(slot.alignment) + slot.size;
                (top <= room.end).then_some((id, top - slot.size))
            };
            order.iter().map(place).collect::<Option<Arrangement>>()
        };
        pack(&order).or_else(|| {
            order.sort_by_key(|&id| Reverse(self.occupants.slot(id).alignment));
            pack(&order)
        })
    }
}
