//! Defragmentation: a new place for every live slot, and for one more, with no holes between.

use std::cmp::Reverse;

use super::free_list::FreeList;
use super::occupants::{Arrangement, Occupants};
use crate::last_use::SlotId;

/// Packs the live slots and `new`, which must go to `fixed` if that is given.
///
/// The slots keep their order, so those below the first hole stay. Those in `dying`, which is
/// sorted, go on top, where their bytes will join the free space. If padding then passes
/// `target`, the widest alignments go first instead: sizes are multiples of their alignments, so
/// that order has no padding and, with nothing pinned, ends at the sum of the sizes.
pub(super) fn compact(
    occupants: &Occupants,
    new: SlotId,
    fixed: Option<u64>,
    dying: &[SlotId],
    target: u64,
) -> Arrangement {
    let (pinned, mut order): (Vec<_>, Vec<_>) =
        occupants.sorted().into_iter().partition(|&id| occupants.slot(id).pinned);
    let mut free = FreeList::around(pinned.iter().map(|&id| occupants.range(id)));
    match fixed {
        Some(offset) => free.take(offset..offset + occupants.slot(new).size),
        None => order.push(new),
    }
    let pack = |order: &[SlotId]| {
        let mut free = free.clone();
        let place = |&id: &SlotId| {
            let slot = occupants.slot(id);
            let offset = free.first_fit(slot.size, slot.alignment);
            free.take(offset..offset + slot.size);
            (id, offset)
        };
        Vec::from_iter(order.iter().map(place).chain(fixed.map(|offset| (new, offset))))
    };
    order.sort_by_key(|id| dying.binary_search(id).is_ok());
    let in_order = pack(&order);
    if occupants.height(&in_order) <= target {
        return in_order;
    }
    order.sort_by_key(|&id| Reverse(occupants.slot(id).alignment));
    std::cmp::min_by_key(in_order, pack(&order), |packed| occupants.height(packed))
}
