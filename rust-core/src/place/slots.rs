//! What each tenant of a frame asks of it. Offsets count from the frame's floor.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::last_use::{SlotId, Tenant, Tenants};
use crate::model::{ObjectId, SpaceId};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    /// 0 if it needs nothing in this arena.
    pub size: u64,
    pub alignment: u64,
    pub pinned: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Slots<'a> {
    pub tenants: Tenants<'a>,
    pub space: SpaceId,
    /// The offsets that the front end has chosen, and each function's frame so far. These count
    /// from the start of the arena.
    pub fixed: &'a BTreeMap<ObjectId, u64>,
    pub frames: &'a [Range<u64>],
    pub floor: u64,
}

impl Slots<'_> {
    pub fn len(&self) -> usize {
        self.tenants.len()
    }

    #[inline(always)]
    pub fn get(&self, id: SlotId) -> Slot {
        match self.tenants.get(id) {
            Tenant::Object(object) => {
                let object = &self.tenants.objects[object.index()];
                let (size, alignment) = (object.room(self.space), object.alignment());
                Slot { size, alignment, pinned: object.pinned }
            }
            Tenant::Frame(callee) => {
                let frame = &self.frames[callee.index()];
                Slot { size: frame.end.saturating_sub(frame.start), alignment: 1, pinned: true }
            }
        }
    }

    /// Those that need room.
    pub fn iter(&self) -> impl Iterator<Item = (SlotId, Slot)> {
        self.tenants.ids().map(|id| (id, self.get(id))).filter(|(_, slot)| slot.size > 0)
    }

    /// The offset of a slot that has no choice.
    pub fn fixed_offset(&self, id: SlotId) -> Option<u64> {
        match self.tenants.get(id) {
            Tenant::Object(object) => self.fixed.get(&object).map(|offset| offset - self.floor),
            Tenant::Frame(callee) => Some(self.frames[callee.index()].start - self.floor),
        }
    }
}
