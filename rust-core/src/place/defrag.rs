//! Defragmentation: a new place for every live slot, and for one more, with no holes between.

use std::cmp::Reverse;

use super::free_list::FreeList;
use super::occupants::{Arrangement, height_of};
use super::slots::Slot;
use crate::last_use::SlotId;

/// The height that a new slot of `size` may reach without a compaction: what the arena has already,
/// or else the least that holds the live bytes and the slot.
#[inline]
pub(crate) fn allowed_height(height: u64, live_bytes: u64, size: u64) -> u64 {
    height.max(live_bytes + size)
}

/// Whether to move slots for an arrangement of height `packed`, if the arena could grow to `grown`.
#[inline]
pub(crate) fn is_worth_moving(packed: u64, grown: u64) -> bool {
    packed < grown
}

/// Packs the `live` slots, which come with their offsets and in that order, and `new`, which must
/// go to `fixed` if that is given.
///
/// The slots keep their order, so those below the first hole stay. Those in `dying`, which is
/// sorted, go on top, where their bytes will join the free space. If padding then passes
/// `target`, the widest alignments go first instead: sizes are multiples of their alignments, so
/// that order has no padding and, with nothing pinned, ends at the sum of the sizes.
pub(crate) fn compact(
    slot: impl Fn(SlotId) -> Slot,
    live: Arrangement,
    (new, fixed): (SlotId, Option<u64>),
    dying: &[SlotId],
    target: u64,
) -> Arrangement {
    let pinned = live.iter().filter(|&&(id, _)| slot(id).pinned);
    let mut free = FreeList::around(pinned.map(|&(id, offset)| offset..offset + slot(id).size));
    let mut order: Vec<_> = live.iter().map(|&(id, _)| id).filter(|&id| !slot(id).pinned).collect();
    // Then no slot leaves a hole that a later one could take.
    let is_dense = fixed.is_none()
        && order.len() == live.len()
        && order.iter().all(|&id| slot(id).alignment == slot(new).alignment);
    match fixed {
        Some(offset) => free.take(offset..offset + slot(new).size),
        None => order.push(new),
    }
    let pack = |order: &[SlotId]| {
        let (mut free, mut top) = (free.clone(), 0);
        let place = |&id: &SlotId| {
            let Slot { size, alignment, .. } = slot(id);
            if is_dense {
                top += size;
                return (id, top - size);
            }
            let offset = free.first_fit(size, alignment);
            free.take(offset..offset + size);
            (id, offset)
        };
        Vec::from_iter(order.iter().map(place).chain(fixed.map(|offset| (new, offset))))
    };
    let height = |packed: &Arrangement| height_of(packed, &slot);
    order.sort_by_key(|id| dying.binary_search(id).is_ok());
    let in_order = pack(&order);
    if height(&in_order) <= target {
        return in_order;
    }
    order.sort_by_key(|&id| Reverse(slot(id).alignment));
    std::cmp::min_by_key(in_order, pack(&order), height)
}
