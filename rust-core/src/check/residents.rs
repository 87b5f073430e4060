//! Finds the objects on a range of bytes.
//!
//! The arena is cut into buckets a little wider than the mean object, and an object is listed in
//! each that it touches. Objects may overlap, as those of different paths do after a join. In
//! an arena of scalars, most residents go to [`Cells`] instead.

use std::ops::Range;

use super::cells::{Cells, WIDEST};
use super::terms::{Resident, TargetId, Time};

pub(super) struct Residents {
    base: u64,
    shift: u32,
    buckets: Vec<Vec<Resident>>,
    /// Whether any bucket has been used.
    in_buckets: bool,
    cells: Cells,
}

/// The ranges that will be looked up. They decide only the speed.
#[derive(Clone, Default)]
pub(super) struct Demand {
    count: u64,
    bytes: u128,
    extent: Option<(u64, u64)>,
}

impl Demand {
    #[inline]
    pub fn add_query(&mut self, size: u64) {
        self.count += 1;
        self.bytes += u128::from(size);
    }

    #[inline]
    pub fn add_object(&mut self, bytes: &Range<u64>) {
        self.add_query(bytes.end - bytes.start);
        let (low, high) = self.extent.unwrap_or((bytes.start, bytes.end));
        self.extent = Some((low.min(bytes.start), high.max(bytes.end)));
    }
}

impl Residents {
    pub fn new(demand: &Demand) -> Self {
        let (base, end) = demand.extent.unwrap_or_default();
        let mean = demand.bytes.max(u128::from(end - base)) / u128::from(demand.count.max(1));
        let shift = (mean.max(1).ilog2() + 2).min(63);
        let buckets = vec![Vec::new(); ((end - base) >> shift) as usize + 1];
        let scalars = demand.bytes.max(end.into()) <= u128::from(demand.count) * WIDEST as u128;
        let cells = Cells::new(if scalars { end as usize } else { 0 });
        Self { base, shift, buckets, in_buckets: false, cells }
    }

    /// Takes in a resident if it is quick to see that nothing is in its way.
    #[inline]
    pub fn try_claim(&mut self, resident: Resident, now: Time) -> bool {
        !self.in_buckets && self.cells.try_insert(resident, now)
    }

    /// The first and last buckets also take whatever lies beyond them.
    #[inline]
    fn bucket(&self, offset: u64) -> usize {
        (offset.saturating_sub(self.base) >> self.shift).min(self.buckets.len() as u64 - 1) as usize
    }

    #[inline]
    fn buckets(&mut self, bytes: &Range<u64>) -> &mut [Vec<Resident>] {
        let (first, last) = (self.bucket(bytes.start), self.bucket(bytes.end - 1));
        &mut self.buckets[first..=last]
    }

    #[inline]
    pub fn insert(&mut self, resident: Resident, now: Time) {
        if self.cells.try_insert(resident, now) {
            return;
        }
        self.in_buckets = true;
        for bucket in self.buckets(&(resident.start..resident.end)) {
            bucket.push(resident);
        }
    }

    pub fn remove(&mut self, bytes: &Range<u64>, target: TargetId, now: Time) {
        if self.cells.try_remove(bytes, target, now) || !self.in_buckets {
            return;
        }
        for bucket in self.buckets(bytes) {
            if let Some(index) = bucket.iter().rposition(|resident| resident.target == target) {
                bucket.swap_remove(index);
            }
        }
    }

    /// Appends, once each, the residents of `bytes` whose horizon is not before `now`.
    #[inline]
    pub fn find(&mut self, bytes: &Range<u64>, now: Time, found: &mut Vec<Resident>) {
        self.cells.find(bytes, now, found);
        if bytes.is_empty() || !self.in_buckets {
            return;
        }
        for index in self.bucket(bytes.start)..self.bucket(bytes.end - 1) + 1 {
            // Which residents have expired is unpredictable, so this loop does not branch on it.
            let bucket = &mut self.buckets[index];
            let (mut left, mut hit) = (0, false);
            for position in 0..bucket.len() {
                let resident = bucket[position];
                let stays = resident.horizon >= now;
                bucket[left] = resident;
                left += usize::from(stays);
                hit |= stays & (resident.start < bytes.end) & (bytes.start < resident.end);
            }
            bucket.truncate(left);
            if hit {
                found.extend(self.buckets[index].iter().filter(|resident| {
                    let shared = resident.start.max(bytes.start);
                    shared < resident.end.min(bytes.end) && self.bucket(shared) == index
                }));
            }
        }
    }
}
