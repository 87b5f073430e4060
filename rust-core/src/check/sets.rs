//! Sorted sets of targets, one for each value.

use crate::model::ValueId;

/// Most sets have one member, which then takes no allocation.
pub(super) struct Sets {
    /// The one member, or `EMPTY`, or `MANY` plus an index into `large`.
    slots: Vec<u32>,
    large: Vec<Vec<u32>>,
}

const EMPTY: u32 = u32::MAX;
const MANY: u32 = 1 << 31;

impl Sets {
    pub fn new(count: usize) -> Self {
        Self { slots: vec![EMPTY; count], large: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn grow(&mut self, count: usize) {
        self.slots.resize(count, EMPTY);
    }

    #[inline]
    pub fn get(&self, set: usize) -> &[u32] {
        match &self.slots[set] {
            member @ ..MANY => std::slice::from_ref(member),
            &EMPTY => &[],
            slot => &self.large[(slot - MANY) as usize],
        }
    }

    #[inline]
    pub fn add(&mut self, set: usize, member: u32) {
        if self.slots[set] == EMPTY {
            self.slots[set] = member;
        } else {
            self.extend(set, vec![member]);
        }
    }

    /// Returns whether `set` grew.
    pub fn include(&mut self, set: usize, other: usize) -> bool {
        let present = self.get(set);
        match *self.get(other) {
            [member] if present.is_empty() => self.slots[set] = member,
            ref all if all.iter().all(|member| present.binary_search(member).is_ok()) => {
                return false;
            }
            ref all => self.extend(set, all.to_vec()),
        }
        true
    }

    fn extend(&mut self, set: usize, mut members: Vec<u32>) {
        members.extend_from_slice(self.get(set));
        // The stable sort merges the two runs in linear time.
        members.sort();
        members.dedup();
        match self.slots[set] {
            ..MANY if members.len() == 1 => {}
            ..MANY | EMPTY => {
                self.slots[set] = MANY + ValueId::new(self.large.len()).0;
                self.large.push(members);
            }
            slot => self.large[(slot - MANY) as usize] = members,
        }
    }
}
