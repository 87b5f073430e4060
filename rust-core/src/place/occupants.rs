//! What is where at one point of a scan.

use std::collections::BTreeMap;
use std::ops::Range;

use super::free_bits::FreeBits;
use super::free_list::FreeList;
use super::slots::{Slot, Slots};
use crate::graph::SparseSet;
use crate::last_use::SlotId;

/// New offsets for some slots.
pub(super) type Arrangement = Vec<(SlotId, u64)>;

/// Where the highest slot of an arrangement ends.
pub(crate) fn height_of(arrangement: &[(SlotId, u64)], slot: impl Fn(SlotId) -> Slot) -> u64 {
    arrangement.iter().map(|&(id, offset)| offset + slot(id).size).max().unwrap_or(0)
}

/// The bytes that no live slot has.
pub(super) enum Free {
    List(FreeList),
    /// Only for a scan that has nothing but scalars, and asks for nothing but first fits.
    Bits(FreeBits),
}

impl Free {
    #[inline]
    pub fn first_fit(&mut self, slot: Slot) -> u64 {
        match self {
            Self::List(list) => list.first_fit(slot.size, slot.alignment),
            Self::Bits(bits) => bits.first_fit(slot.size, slot.alignment),
        }
    }

    pub fn list(&mut self) -> &mut FreeList {
        match self {
            Self::List(list) => list,
            Self::Bits(_) => unreachable!("a scan with pins or hints has a list"),
        }
    }
}

pub(super) struct Occupants<'a> {
    pub slots: Slots<'a>,
    /// Meaningful for the live slots.
    pub offsets: Vec<u64>,
    pub live: SparseSet<SlotId>,
    pub free: Free,
    /// The sum of the live sizes.
    pub bytes: u64,
    /// The live slots by offset, from when they are first asked for.
    by_offset: Option<BTreeMap<u64, SlotId>>,
}

impl<'a> Occupants<'a> {
    pub fn new(slots: Slots<'a>, free: Free) -> Self {
        let (offsets, live) = (vec![0; slots.len()], SparseSet::new(slots.len()));
        Self { slots, offsets, live, free, bytes: 0, by_offset: None }
    }

    #[inline]
    pub fn slot(&self, id: SlotId) -> Slot {
        self.slots.get(id)
    }

    #[inline]
    pub fn range(&self, id: SlotId) -> Range<u64> {
        let offset = self.offsets[id.index()];
        offset..offset + self.slot(id).size
    }

    /// The live slots that reach into `area`, in address order, and the room between their
    /// neighbours.
    pub fn meeting(&mut self, area: Range<u64>) -> (Range<u64>, Vec<SlotId>) {
        let by_offset = self.by_offset.get_or_insert_with(|| {
            self.live.members().iter().map(|&id| (self.offsets[id.index()], id)).collect()
        });
        let end = |(offset, &id): (&u64, &SlotId)| offset + self.slots.get(id).size;
        let mut below = by_offset.range(..area.start).rev().peekable();
        let straddling = below.next_if(|&entry| end(entry) > area.start);
        let above = by_offset.range(area.end..).next().map(|(&offset, _)| offset);
        let room = below.next().map_or(0, end)..above.unwrap_or(u64::MAX);
        let ids = straddling.into_iter().chain(by_offset.range(area));
        (room, ids.map(|(_, &id)| id).collect())
    }

    /// The live slots in address order.
    pub fn sorted(&self) -> Arrangement {
        let live = self.live.members().iter();
        let mut live: Vec<_> = live.map(|&id| (id, self.offsets[id.index()])).collect();
        live.sort_unstable_by_key(|&(_, offset)| offset);
        live
    }

    #[inline(always)]
    pub fn occupy(&mut self, id: SlotId, offset: u64) {
        let size = self.slot(id).size;
        self.offsets[id.index()] = offset;
        self.live.insert(id);
        self.bytes += size;
        match &mut self.free {
            Free::List(list) => list.take(offset..offset + size),
            Free::Bits(bits) => bits.take(offset..offset + size),
        }
        if let Some(by_offset) = &mut self.by_offset {
            by_offset.insert(offset, id);
        }
    }

    #[inline(always)]
    pub fn vacate(&mut self, id: SlotId) {
        if self.live.remove(id) {
            let range = self.range(id);
            self.bytes -= range.end - range.start;
            if let Some(by_offset) = &mut self.by_offset {
                by_offset.remove(&range.start);
            }
            match &mut self.free {
                Free::List(list) => list.release(range),
                Free::Bits(bits) => bits.release(range),
            }
        }
    }

    pub fn height(&self, arrangement: &[(SlotId, u64)]) -> u64 {
        height_of(arrangement, |id| self.slot(id))
    }
}
