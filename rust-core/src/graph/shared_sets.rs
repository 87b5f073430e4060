//! Sets of ids that cost only as much as they differ from each other.

use std::marker::PhantomData;

use super::tries::{Merge, Trie, Tries};
use crate::model::Id;

const WORD: usize = u32::BITS as usize;

/// One of the sets of a [`SharedSets`]. The default is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Set(Trie);

pub(crate) struct SharedSets<T> {
    tries: Tries,
    members: PhantomData<T>,
}

#[inline]
fn locate(id: impl Id) -> (usize, u32) {
    (id.index() / WORD, 1 << (id.index() % WORD))
}

impl<T: Id> SharedSets<T> {
    /// For ids below `universe`.
    pub fn new(universe: usize) -> Self {
        Self { tries: Tries::new(universe.div_ceil(WORD)), members: PhantomData }
    }

    #[inline]
    pub fn contains(&self, set: Set, id: T) -> bool {
        let (word, bit) = locate(id);
        self.tries.get(set.0, word) & bit != 0
    }

    /// `set` without `removed`, and then with `added`.
    pub fn edit(
        &mut self,
        set: Set,
        removed: impl IntoIterator<Item = T>,
        added: impl IntoIterator<Item = T>,
    ) -> Set {
        Set(self.tries.edit(set.0, |draft| {
            for (word, bit) in removed.into_iter().map(locate) {
                draft.update(word, |bits| bits & !bit);
            }
            for (word, bit) in added.into_iter().map(locate) {
                draft.update(word, |bits| bits | bit);
            }
        }))
    }

    pub fn union(&mut self, a: Set, b: Set) -> Set {
        Set(self.tries.merge(Merge::Or, a.0, b.0))
    }

    pub fn intersection(&mut self, a: Set, b: Set) -> Set {
        Set(self.tries.merge(Merge::And, a.0, b.0))
    }

    pub fn difference(&mut self, a: Set, b: Set) -> Set {
        Set(self.tries.merge(Merge::AndNot, a.0, b.0))
    }

    pub fn are_equal(&self, a: Set, b: Set) -> bool {
        self.tries.are_equal(a.0, b.0)
    }

    /// Shows `see` each id that is in one of the sets only, in order, and whether that is `to`.
    #[inline]
    pub fn compare(&self, from: Set, to: Set, mut see: impl FnMut(T, bool)) {
        self.tries.compare(from.0, to.0, |word, old, new| {
            let mut differing = old ^ new;
            while differing != 0 {
                let bit = differing.trailing_zeros();
                see(T::new(word * WORD + bit as usize), new >> bit & 1 == 1);
                differing &= differing - 1;
            }
        });
    }

    /// Sorted.
    pub fn members(&self, set: Set) -> Vec<T> {
        let mut members = Vec::new();
        self.compare(Set::default(), set, |id, _| members.push(id));
        members
    }
}

/// A set that is quick to change, and that can be loaded from and saved as a shared one.
pub(crate) struct WorkingSet<T> {
    words: Vec<u32>,
    /// What it was last loaded from or saved as, and the words that may have changed since.
    base: Set,
    changed: Vec<usize>,
    members: PhantomData<T>,
}

impl<T: Id> WorkingSet<T> {
    pub fn new(universe: usize) -> Self {
        let words = vec![0; universe.div_ceil(WORD)];
        Self { words, base: Set::default(), changed: Vec::new(), members: PhantomData }
    }

    #[inline]
    pub fn contains(&self, id: T) -> bool {
        let (word, bit) = locate(id);
        self.words[word] & bit != 0
    }

    /// Returns whether it was absent.
    #[inline]
    pub fn insert(&mut self, id: T) -> bool {
        self.put(id, true)
    }

    /// Returns whether it was present.
    #[inline]
    pub fn remove(&mut self, id: T) -> bool {
        self.put(id, false)
    }

    /// Returns whether that changes the set.
    #[inline]
    pub fn put(&mut self, id: T, present: bool) -> bool {
        let changes = self.contains(id) != present;
        if changes {
            let (word, bit) = locate(id);
            self.words[word] ^= bit;
            if self.changed.last() != Some(&word) {
                self.changed.push(word);
            }
        }
        changes
    }

    pub fn load(&mut self, sets: &SharedSets<T>, set: Set) {
        for word in self.changed.drain(..) {
            self.words[word] = sets.tries.get(self.base.0, word);
        }
        sets.tries.compare(self.base.0, set.0, |word, _, bits| self.words[word] = bits);
        self.base = set;
    }

    pub fn save(&mut self, sets: &mut SharedSets<T>) -> Set {
        self.base = Set(sets.tries.edit(self.base.0, |draft| {
            for word in self.changed.drain(..) {
                draft.update(word, |_| self.words[word]);
            }
        }));
        self.base
    }
}
