//! A set of ids that is cleared and listed in time proportional to its size.

use crate::model::Id;

pub(crate) struct SparseSet<T> {
    members: Vec<T>,
    /// One more than each id's position in `members`; 0 if it is absent.
    positions: Vec<u32>,
}

impl<T: Id> SparseSet<T> {
    pub fn new(universe: usize) -> Self {
        Self { members: Vec::new(), positions: vec![0; universe] }
    }

    #[inline]
    pub fn contains(&self, id: T) -> bool {
        self.positions[id.index()] != 0
    }

    /// Returns whether it was absent.
    #[inline]
    pub fn insert(&mut self, id: T) -> bool {
        let position = &mut self.positions[id.index()];
        let absent = *position == 0;
        if absent {
            self.members.push(id);
            *position = self.members.len() as u32;
        }
        absent
    }

    /// Returns whether it was present.
    #[inline]
    pub fn remove(&mut self, id: T) -> bool {
        let position = std::mem::take(&mut self.positions[id.index()]);
        if position != 0 {
            self.members.swap_remove(position as usize - 1);
            if let Some(&moved) = self.members.get(position as usize - 1) {
                self.positions[moved.index()] = position;
            }
        }
        position != 0
    }

    #[inline]
    pub fn clear(&mut self) {
        self.members.drain(..).for_each(|id| self.positions[id.index()] = 0);
    }

    /// In an order that depends only on the calls made so far.
    #[inline]
    pub fn members(&self) -> &[T] {
        &self.members
    }
}
