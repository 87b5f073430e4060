//! The stretches of time that are taken at the sweep's level.

use std::ops::Range;

use super::instance::Piece;

/// Disjoint ranges of sections, with neighbour queries in a few word operations.
pub(super) struct Busy {
    /// The end of the range that starts at each section, if one does.
    ends: Vec<u32>,
    /// Level 0 has a bit for each start; each level above, for each word below that is not 0.
    levels: Vec<Vec<u64>>,
}

impl Busy {
    pub fn new(sections: usize) -> Self {
        let mut levels = Vec::new();
        let mut words = sections + 1;
        while levels.is_empty() || words > 1 {
            words = words.div_ceil(64);
            levels.push(vec![0; words]);
        }
        Self { ends: vec![0; sections], levels }
    }

    pub fn insert(&mut self, piece: &Piece) {
        let mut index = piece.start as usize;
        self.ends[index] = piece.end;
        for level in &mut self.levels {
            level[index / 64] |= 1 << (index % 64);
            index /= 64;
        }
    }

    pub fn remove(&mut self, piece: &Piece) {
        let mut index = piece.start as usize;
        for level in &mut self.levels {
            level[index / 64] &= !(1 << (index % 64));
            index /= 64;
            if level[index] != 0 {
                break;
            }
        }
    }

    pub fn meets(&self, piece: &Piece) -> bool {
        self.end_before(piece.end) > piece.start
    }

    /// The longest free range that holds `section`; if that is taken, the section where it ends.
    pub fn gap_around(&self, section: u32) -> Result<Range<u32>, u32> {
        let start = self.end_before(section + 1);
        if start > section {
            return Err(start);
        }
        let next = self.nearest(section, |bit| !1 << bit, u64::trailing_zeros);
        Ok(start..next.unwrap_or(self.ends.len()) as u32)
    }

    /// The end of the last range that starts before `section`, or 0.
    fn end_before(&self, section: u32) -> u32 {
        let last = self.nearest(section, |bit| (1 << bit) - 1, u64::ilog2);
        last.map_or(0, |start| self.ends[start])
    }

    /// The nearest start on one side of `section`: `side` masks the bits of a word on that side of
    /// a bit, and `first` picks the nearest of them.
    fn nearest(
        &self,
        section: u32,
        side: impl Fn(usize) -> u64,
        first: impl Fn(u64) -> u32,
    ) -> Option<usize> {
        let mut index = section as usize;
        for (height, level) in self.levels.iter().enumerate() {
            let word = level[index / 64] & side(index % 64);
            index /= 64;
            if word != 0 {
                let down =
                    |index: usize, level: &Vec<u64>| index * 64 + first(level[index]) as usize;
                let found = index * 64 + first(word) as usize;
                return Some(self.levels[..height].iter().rfold(found, down));
            }
        }
        None
    }
}
