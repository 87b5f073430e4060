//! Many sorted sets, of which nearly all have one member and then take no allocation.

#[derive(Clone, Copy)]
enum Entry<T> {
    Empty,
    One(T),
    /// An index into `large`.
    Many(u32),
}

pub(crate) struct SmallSets<T> {
    entries: Vec<Entry<T>>,
    large: Vec<Vec<T>>,
}

impl<T: Copy + Ord> SmallSets<T> {
    /// This many empty sets.
    pub fn new(count: usize) -> Self {
        Self { entries: vec![Entry::Empty; count], large: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn grow(&mut self, count: usize) {
        self.entries.resize(count, Entry::Empty);
    }

    #[inline]
    pub fn get(&self, set: usize) -> &[T] {
        match &self.entries[set] {
            Entry::One(member) => std::slice::from_ref(member),
            Entry::Empty => &[],
            Entry::Many(index) => &self.large[*index as usize],
        }
    }

    /// The sets that have had more than one member.
    pub fn large(&self) -> &[Vec<T>] {
        &self.large
    }

    #[inline(always)]
    pub fn insert(&mut self, set: usize, member: T) {
        match self.entries[set] {
            Entry::Empty => self.entries[set] = Entry::One(member),
            Entry::One(only) if only == member => {}
            _ => self.extend(set, vec![member]),
        }
    }

    /// Adds the members of `other`. Returns whether `set` grew.
    pub fn include(&mut self, set: usize, other: usize) -> bool {
        let present = self.get(set);
        match *self.get(other) {
            [member] if present.is_empty() => self.entries[set] = Entry::One(member),
            ref all if all.iter().all(|member| present.binary_search(member).is_ok()) => {
                return false;
            }
            ref all => self.extend(set, all.to_vec()),
        }
        true
    }

    #[cold]
    pub fn extend(&mut self, set: usize, mut members: Vec<T>) {
        members.extend_from_slice(self.get(set));
        // The stable sort merges two sorted runs in linear time.
        members.sort();
        members.dedup();
        self.replace(set, members);
    }

    /// `members` must be sorted.
    pub fn replace(&mut self, set: usize, members: Vec<T>) {
        match (self.entries[set], &members[..]) {
            (Entry::Many(index), _) => self.large[index as usize] = members,
            (_, []) => self.entries[set] = Entry::Empty,
            (_, &[member]) => self.entries[set] = Entry::One(member),
            _ => {
                let index = u32::try_from(self.large.len()).expect("sets are counted in 32 bits");
                self.entries[set] = Entry::Many(index);
                self.large.push(members);
            }
        }
    }
}
