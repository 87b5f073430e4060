//! Which slots are away from home at the borders of blocks, and where they are then.

use crate::graph::{Set, Trie, Tries};
use crate::last_use::{Lifetimes, SlotId};

/// The state of a frame at one moment.
#[derive(Clone, Copy, Default)]
pub(super) struct Snapshot {
    pub live: Set,
    /// A table of [`Away`]. What it says of a slot that is not live means nothing.
    pub away: Trie,
}

/// What it takes to get from one snapshot to another. A slot that differs in its offset both
/// leaves and arrives.
#[derive(Default)]
pub(super) struct Difference {
    pub leaving: Vec<SlotId>,
    pub arriving: Vec<SlotId>,
}

/// Tables from slots to offsets. They share structure, so each costs what has moved since the last.
#[derive(Default)]
pub(super) struct Away {
    /// For each slot, 0 or one more than a position in `offsets`.
    tables: Tries,
    offsets: Vec<u64>,
}

impl Away {
    pub fn new(slots: usize) -> Self {
        Self { tables: Tries::new(slots), offsets: Vec::new() }
    }

    /// `None` stands for the slot's home.
    #[inline]
    pub fn get(&self, table: Trie, slot: SlotId) -> Option<u64> {
        if table == Trie::default() {
            return None;
        }
        self.decode(self.tables.get(table, slot.index()))
    }

    fn decode(&self, entry: u32) -> Option<u64> {
        Some(self.offsets[entry.checked_sub(1)? as usize])
    }

    pub fn edit(
        &mut self,
        table: Trie,
        changes: impl Iterator<Item = (SlotId, Option<u64>)>,
    ) -> Trie {
        self.tables.edit(table, |draft| {
            for (slot, offset) in changes {
                self.offsets.extend(offset);
                let entry = u32::try_from(self.offsets.len()).expect("moves fit in 32 bits");
                draft.update(slot.index(), |_| offset.map_or(0, |_| entry));
            }
        })
    }

    /// The slots that are live in both snapshots, at different offsets.
    pub fn shifted(&self, lifetimes: &Lifetimes, from: Snapshot, to: Snapshot) -> Vec<SlotId> {
        let mut shifted = Vec::new();
        self.tables.compare(from.away, to.away, |slot, old, new| {
            let slot = SlotId::new(slot);
            let stays = [from, to].iter().all(|at| lifetimes.sets.contains(at.live, slot));
            shifted.extend((stays && self.decode(old) != self.decode(new)).then_some(slot));
        });
        shifted
    }

    pub fn compare(
        &self,
        lifetimes: &Lifetimes,
        from: Snapshot,
        to: Snapshot,
        Difference { leaving, arriving }: &mut Difference,
    ) {
        leaving.clear();
        arriving.clear();
        lifetimes.sets.compare(from.live, to.live, |slot, arrives| {
            if arrives { arriving.push(slot) } else { leaving.push(slot) }
        });
        if from.away != to.away {
            let shifted = self.shifted(lifetimes, from, to);
            leaving.extend(&shifted);
            arriving.extend(shifted);
        }
    }
}
