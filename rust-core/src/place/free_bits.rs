//! The free bytes of an arena of scalars, one bit each.
//!
//! Taking and releasing a few bytes is a few instructions, where a list of holes would search and
//! shift. A summary of each word lets a first fit skip those that have no run long enough.

use std::ops::Range;

/// The largest slot that it can hold.
pub(crate) const WIDEST: u64 = 8;

const WORD: u64 = u32::BITS as u64;
/// The words that one summary covers, at a byte each.
const GROUP: usize = 8;
const EACH_BYTE: u64 = u64::MAX / 0xff;

pub(crate) struct FreeBits {
    /// A bit is set if its byte is free. The last group is wholly free, and a word follows it.
    words: Vec<u32>,
    /// Bit `n - 1` of a word's byte is set if `n` free bytes in a row may start in that word.
    summaries: Vec<u64>,
    /// For each size, no summary before this one has its bit.
    lowest: [u32; WIDEST as usize],
}

impl FreeBits {
    pub fn new() -> Self {
        let words = vec![u32::MAX; GROUP + 1];
        Self { words, summaries: vec![u64::MAX], lowest: [0; WIDEST as usize] }
    }

    /// Frees everything, and then takes `taken`, which must lie within what has been taken before.
    #[inline]
    pub fn reset(&mut self, taken: impl Iterator<Item = Range<u64>>) {
        self.words.fill(u32::MAX);
        self.summaries.fill(u64::MAX);
        self.lowest.fill(0);
        taken.for_each(|range| self.flip(&range));
    }

    /// A word, with the next above it.
    #[inline]
    fn window(&self, word: usize) -> u64 {
        let pair = &self.words[word..word + 2];
        u64::from(pair[0]) | u64::from(pair[1]) << WORD
    }

    #[inline]
    fn flip(&mut self, range: &Range<u64>) {
        let word = (range.start / WORD) as usize;
        let bits = ((1u64 << (range.end - range.start)) - 1) << (range.start % WORD);
        let pair = &mut self.words[word..word + 2];
        pair[0] ^= bits as u32;
        pair[1] ^= (bits >> WORD) as u32;
    }

    /// The lowest aligned offset with `size` free bytes.
    #[inline(always)]
    pub fn first_fit(&mut self, size: u64, alignment: u64) -> u64 {
        let class = (size - 1) as usize;
        let aligned =
            [u32::MAX, 0x5555_5555, 0x1111_1111, 0x0101_0101][alignment.trailing_zeros() as usize];
        let shifts = [class.min(1), class.saturating_sub(1).min(2), class.saturating_sub(3)];
        let mut group = self.lowest[class] as usize;
        while self.summaries[group] & EACH_BYTE << class == 0 {
            group += 1;
        }
        self.lowest[class] = group as u32;
        loop {
            let mut candidates = self.summaries[group] & EACH_BYTE << class;
            while candidates != 0 {
                let byte = candidates.trailing_zeros() as usize / 8;
                let word = GROUP * group + byte;
                let starts =
                    shifts.iter().fold(self.window(word), |run, by| run & run >> by) as u32;
                if starts & aligned != 0 {
                    return word as u64 * WORD + u64::from((starts & aligned).trailing_zeros());
                }
                if starts == 0 {
                    self.summaries[group] &= !(u64::from(u8::MAX << class) << (8 * byte));
                }
                candidates &= candidates - 1;
            }
            group += 1;
        }
    }

    /// `range` must be free.
    #[inline]
    pub fn take(&mut self, range: Range<u64>) {
        let groups = (range.end / WORD) as usize / GROUP + 2;
        if self.summaries.len() < groups {
            self.summaries.resize(groups, u64::MAX);
            self.words.resize(groups * GROUP + 1, u32::MAX);
        }
        self.flip(&range);
    }

    /// `range` must be taken.
    #[inline(always)]
    pub fn release(&mut self, range: Range<u64>) {
        self.flip(&range);
        // Only a run that starts less than `WIDEST` bytes below the range can have grown.
        let first = range.start.saturating_sub(WIDEST - 1) / WORD;
        let (window, at) = (self.window(first as usize), (range.start - first * WORD) as u32);
        let below = (window << 1 << (63 - at)).leading_ones().min(WIDEST as u32 - 1);
        let length = (below + (window >> at).trailing_ones()).min(WIDEST as u32);
        for offset in [range.start - u64::from(below), range.end - 1] {
            let word = (offset / WORD) as usize;
            self.summaries[word / GROUP] |= ((1 << length) - 1) << (8 * (word % GROUP));
        }
        let group = (first / GROUP as u64) as u32;
        self.lowest.iter_mut().for_each(|lowest| *lowest = group.min(*lowest));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::place::free_list::FreeList;

    #[test]
    fn first_fit_agrees_with_the_list_of_holes() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut bits, mut list, mut taken) = (FreeBits::new(), FreeList::around([]), Vec::new());
        for round in 0..40_000 {
            if taken.is_empty() || random.u8(..) < [200, 128, 60, 128][round / 2000 % 4] {
                let alignment = 1 << random.u8(..4);
                let size = alignment * random.u64(1..=WIDEST / alignment);
                let offset = list.first_fit(size, alignment);
                assert_eq!(bits.first_fit(size, alignment), offset);
                list.take(offset..offset + size);
                bits.take(offset..offset + size);
                taken.push(offset..offset + size);
            } else {
                let range = taken.swap_remove(random.usize(..taken.len()));
                list.release(range.clone());
                bits.release(range);
            }
        }
    }
}
