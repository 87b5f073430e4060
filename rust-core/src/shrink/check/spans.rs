//! A map from ranges of addresses to what they hold.

use std::collections::BTreeMap;
use std::ops::Range;

/// Ranges that do not overlap, by their starts. Neighbours that hold the same are one.
#[derive(Clone)]
pub struct Spans<T>(BTreeMap<i64, (i64, T)>);

impl<T> Default for Spans<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Copy + PartialEq> Spans<T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The parts of `range` that hold something, the highest first.
    pub fn within(&self, range: Range<i64>) -> impl Iterator<Item = (Range<i64>, T)> {
        let below = self.0.range(..range.end).rev();
        let touching = below.take_while(move |(_, (end, _))| *end > range.start);
        touching
            .map(move |(&start, &(end, held))| (start.max(range.start)..end.min(range.end), held))
    }

    /// Whether all of `range` holds `wanted`.
    pub fn holds(&self, range: Range<i64>, wanted: T) -> bool {
        self.within(range.clone()).next() == Some((range, wanted))
    }

    pub fn clear(&mut self, range: Range<i64>) {
        while let Some((&start, &(end, held))) = self.0.range(..range.end).next_back()
            && end > range.start
        {
            if start < range.start {
                self.0.insert(start, (range.start, held));
            } else {
                self.0.remove(&start);
            }
            if end > range.end {
                self.0.insert(range.end, (end, held));
            }
        }
    }

    pub fn set(&mut self, mut range: Range<i64>, held: T) {
        self.clear(range.clone());
        if let Some((&start, &before)) = self.0.range(..range.start).next_back()
            && before == (range.start, held)
        {
            range.start = start;
        }
        if let Some(&(end, after)) = self.0.get(&range.end)
            && after == held
        {
            self.0.remove(&range.end);
            range.end = end;
        }
        self.0.insert(range.start, (range.end, held));
    }
}
