//! What is where at one point of a scan.

use std::ops::Range;

use super::free_list::FreeList;
use crate::graph::SparseSet;
use crate::last_use::{Slot, SlotId};

/// New offsets for some slots.
pub(super) type Arrangement = Vec<(SlotId, u64)>;

pub(super) struct Occupants<'a> {
    pub slots: &'a [Slot],
    /// Meaningful for the live slots.
    pub offsets: Vec<u64>,
    pub live: SparseSet,
    pub free: FreeList,
    /// The sum of the live sizes.
    pub bytes: u64,
}

impl<'a> Occupants<'a> {
    pub fn new(slots: &'a [Slot]) -> Self {
        let (offsets, live) = (vec![0; slots.len()], SparseSet::new(slots.len()));
        Self {
            slots,
            offsets,
            live,
            free: FreeList::around([]),
            bytes: 0,
        }
    }

    #[inline]
    pub fn slot(&self, id: SlotId) -> Slot {
        self.slots[id as usize]
    }

    #[inline]
    pub fn range(&self, id: SlotId) -> Range<u64> {
        let offset = self.offsets[id as usize];
        offset..offset + self.slot(id).size
    }

    /// Replaces the live slots.
    pub fn load(&mut self, ids: &[SlotId], offsets: &[u64]) {
        self.live.reset(ids);
        ids.iter()
            .zip(offsets)
            .for_each(|(&id, &offset)| self.offsets[id as usize] = offset);
        self.bytes = ids.iter().map(|&id| self.slot(id).size).sum();
        let mut ranges: Vec<_> = ids.iter().map(|&id| self.range(id)).collect();
        ranges.sort_unstable_by_key(|range| range.start);
        self.free = FreeList::around(ranges);
    }

    /// The live slots in address order.
    pub fn sorted(&self) -> Vec<SlotId> {
        let mut ids = self.live.members().to_vec();
        ids.sort_unstable_by_key(|&id| self.offsets[id as usize]);
        ids
    }

    #[inline]
    pub fn occupy(&mut self, id: SlotId, offset: u64) {
        self.offsets[id as usize] = offset;
        self.live.insert(id);
        self.bytes += self.slot(id).size;
        self.free.take(self.range(id));
    }

    #[inline]
    pub fn vacate(&mut self, id: SlotId) {
        if self.live.remove(id) {
            self.bytes -= self.slot(id).size;
            self.free.release(self.range(id));
        }
    }

    pub fn height(&self, arrangement: &[(SlotId, u64)]) -> u64 {
        arrangement
            .iter()
            .map(|&(id, offset)| offset + self.slot(id).size)
            .max()
            .unwrap_or(0)
    }
}
