//! Makes room for one slot below a limit by moving as few bytes as it can find.
//!
//! It either clears a window by sending its slots to other holes, or slides a run of slots
//! together. Both are cheapest around the largest holes, so with many slots live it looks only
//! there at first, and a repair takes little more time than a pass over the holes.

use std::cmp::Reverse;
use std::ops::Range;

use super::occupants::{Arrangement, Occupants};
use crate::last_use::SlotId;

/// With this few slots live, all are looked at.
const FEW_SLOTS: usize = 128;
/// Otherwise, how many holes are looked around.
const HOLES: usize = 12;
/// How many of the cheapest options are tried.
const TRIES: usize = 48;

/// Some consecutive live slots, in address order.
struct Stretch {
    /// From the end of the slot below them to the start of the one above, or to the limit.
    room: Range<u64>,
    slots: Vec<(SlotId, Range<u64>)>,
    /// The total size and the number of pins before each position.
    before: Vec<(u64, usize)>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    /// Clear the window at this offset.
    Evict(u64),
    /// Pack the slots from one position to another.
    Slide(usize, usize),
}

pub(super) fn make_room(
    occupants: &mut Occupants,
    new: SlotId,
    fixed: Option<u64>,
    limit: u64,
) -> Option<Arrangement> {
    let size = occupants.slot(new).size;
    if let Some(offset) = fixed {
        let stretch = Stretch::new(occupants, offset..offset + size, limit);
        return stretch.evict(occupants, new, offset, limit);
    }
    if occupants.live.members().len() > FEW_SLOTS {
        let holes = occupants.free.list().largest(HOLES, limit).into_iter();
        let around = holes.map(|hole| hole.start.saturating_sub(2 * size)..hole.end + size);
        if let Some(found) = search(occupants, new, around, limit) {
            return Some(found);
        }
    }
    search(occupants, new, std::iter::once(0..limit), limit)
}

fn search(
    occupants: &mut Occupants,
    new: SlotId,
    areas: impl Iterator<Item = Range<u64>>,
    limit: u64,
) -> Option<Arrangement> {
    let slot = occupants.slot(new);
    let stretches = areas.map(|area| Stretch::new(occupants, area, limit));
    let stretches: Vec<_> = stretches.collect();
    let mut ways = Vec::new();
    for (index, stretch) in stretches.iter().enumerate() {
        let found = stretch.windows(slot.size, slot.alignment).chain(stretch.runs(slot.size));
        ways.extend(found.map(|(cost, way)| (cost, way, index)));
    }
    ways.sort_unstable();
    ways.dedup();
    // Evictions mostly fail when holes are scarce, and must not crowd out the slides.
    let mut tries = [0; 2];
    ways.into_iter().find_map(|(_, way, index)| {
        let tries = &mut tries[usize::from(matches!(way, Way::Evict(_)))];
        *tries += 1;
        match way {
            _ if *tries > TRIES => None,
            Way::Evict(offset) => stretches[index].evict(occupants, new, offset, limit),
            Way::Slide(start, end) => stretches[index].slide(occupants, new, start..end),
        }
    })
}

impl Stretch {
    /// The slots that reach into `area`.
    fn new(occupants: &mut Occupants, area: Range<u64>, limit: u64) -> Self {
        let (room, ids) = occupants.meeting(area);
        let mut before = vec![(0, 0)];
        for &id in &ids {
            let ((bytes, pins), slot) = (before[before.len() - 1], occupants.slot(id));
            before.push((bytes + slot.size, pins + usize::from(slot.pinned)));
        }
        let slots = ids.into_iter().map(|id| (id, occupants.range(id))).collect();
        Self { room: room.start..room.end.min(limit), slots, before }
    }

    /// The free bytes just below the slot at `position`, or after the last.
    fn gap(&self, position: usize) -> Range<u64> {
        let below = position.checked_sub(1).map(|below| self.slots[below].1.end);
        let start = below.unwrap_or(self.room.start);
        let above = self.slots.get(position).map(|(_, range)| range.start);
        start..above.unwrap_or(self.room.end.max(start))
    }

    /// The bytes at some positions, unless one of them is pinned.
    fn cost(&self, run: Range<usize>) -> Option<u64> {
        let (start, end) = (self.before[run.start], self.before[run.end]);
        (start.1 == end.1).then_some(end.0 - start.0)
    }

    /// The positions of the slots that reach into a window.
    fn in_the_way(&self, window: Range<u64>) -> Range<usize> {
        self.slots.partition_point(|(_, range)| range.end <= window.start)
            ..self.slots.partition_point(|(_, range)| range.start < window.end)
    }

    /// The windows that start or end at a hole, with their costs.
    fn windows(&self, size: u64, alignment: u64) -> impl Iterator<Item = (u64, Way)> {
        let down = move |offset: u64| offset & !(alignment - 1);
        let holes = (0..=self.slots.len()).map(|position| self.gap(position));
        let offsets = holes.filter(|hole| !hole.is_empty()).flat_map(move |hole| {
            let ending = down(hole.end.saturating_sub(size));
            [hole.start.next_multiple_of(alignment), down(hole.start), ending]
        });
        let inside = offsets.filter(move |&at| self.room.start <= at && at + size <= self.room.end);
        inside.filter_map(move |at| {
            Some((self.cost(self.in_the_way(at..at + size))?, Way::Evict(at)))
        })
    }

    /// From each hole, the shortest run whose holes add up to `size`, with its cost.
    fn runs(&self, size: u64) -> impl Iterator<Item = (u64, Way)> {
        let free = |start: usize, end: usize| {
            let bytes = self.before[end].0 - self.before[start].0;
            self.gap(end).end - self.gap(start).start - bytes
        };
        let mut end = 0;
        let starts = (0..self.slots.len()).filter(|&start| !self.gap(start).is_empty());
        starts.filter_map(move |start| {
            end = (end.max(start)..=self.slots.len())
                .find(|&end| free(start, end) >= size)
                .unwrap_or(self.slots.len());
            let cost = self.cost(start..end).filter(|_| free(start, end) >= size)?;
            Some((cost, Way::Slide(start, end)))
        })
    }

    /// Tries it on the free list, which it leaves as it was.
    fn evict(
        &self,
        occupants: &mut Occupants,
        new: SlotId,
        offset: u64,
        limit: u64,
    ) -> Option<Arrangement> {
        let window = offset..offset + occupants.slot(new).size;
        let run = self.in_the_way(window.clone());
        self.cost(run.clone())?;
        let mut victims = self.slots[run].to_vec();
        victims.sort_by_key(|(_, range)| Reverse(range.end - range.start));
        let (slots, free) = (occupants.slots, occupants.free.list());
        victims.iter().for_each(|(_, range)| free.release(range.clone()));
        free.take(window);
        let mut arrangement = vec![(new, offset)];
        for &(id, _) in &victims {
            let slot = slots.get(id);
            let Some(to) = free.best_fit(slot.size, slot.alignment, limit) else {
                break;
            };
            free.take(to..to + slot.size);
            arrangement.push((id, to));
        }
        arrangement.iter().for_each(|&(id, at)| free.release(at..at + slots.get(id).size));
        let complete = arrangement.len() > victims.len();
        victims.into_iter().for_each(|(_, range)| free.take(range));
        complete.then_some(arrangement)
    }

    /// In address order if alignment allows, else with the widest alignments first.
    fn slide(&self, occupants: &Occupants, new: SlotId, run: Range<usize>) -> Option<Arrangement> {
        let room = self.gap(run.start).start..self.gap(run.end).end.min(self.room.end);
        let mut order: Vec<_> = self.slots[run].iter().map(|&(id, _)| id).chain([new]).collect();
        let pack = |order: &[SlotId]| {
            let mut top = room.start;
            let place = |&id: &SlotId| {
                let slot = occupants.slot(id);
                top = top.next_multiple_of(slot.alignment) + slot.size;
                (top <= room.end).then_some((id, top - slot.size))
            };
            order.iter().map(place).collect::<Option<Arrangement>>()
        };
        pack(&order).or_else(|| {
            order.sort_by_key(|&id| Reverse(occupants.slot(id).alignment));
            pack(&order)
        })
    }
}
