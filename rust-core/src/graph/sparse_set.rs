//! A set of small integers that is cleared and listed in time proportional to its size.

pub(crate) struct SparseSet {
    members: Vec<u32>,
    /// One more than each number's position in `members`; 0 if it is absent.
    positions: Vec<u32>,
}

impl SparseSet {
    pub fn new(universe: usize) -> Self {
        Self { members: Vec::new(), positions: vec![0; universe] }
    }

    #[inline]
    pub fn contains(&self, number: u32) -> bool {
        self.positions[number as usize] != 0
    }

    /// Returns whether it was absent.
    #[inline]
    pub fn insert(&mut self, number: u32) -> bool {
        let position = &mut self.positions[number as usize];
        let absent = *position == 0;
        if absent {
            self.members.push(number);
            *position = self.members.len() as u32;
        }
        absent
    }

    /// Returns whether it was present.
    #[inline]
    pub fn remove(&mut self, number: u32) -> bool {
        let position = std::mem::take(&mut self.positions[number as usize]);
        if position != 0 {
            self.members.swap_remove(position as usize - 1);
            if let Some(&moved) = self.members.get(position as usize - 1) {
                self.positions[moved as usize] = position;
            }
        }
        position != 0
    }

    pub fn extend(&mut self, numbers: &[u32]) {
        for &number in numbers {
            self.insert(number);
        }
    }

    pub fn reset(&mut self, numbers: &[u32]) {
        for number in self.members.drain(..) {
            self.positions[number as usize] = 0;
        }
        self.extend(numbers);
    }

    /// In an order that depends only on the calls made so far.
    #[inline]
    pub fn members(&self) -> &[u32] {
        &self.members
    }
}
