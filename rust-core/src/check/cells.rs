//! Who is on each byte of a small arena, for the scalars that have their bytes to themselves.
//!
//! It does for them what a search of buckets does for other objects, in a fixed number of steps.

use std::array::from_fn;
use std::ops::Range;

use super::terms::{NEVER, Resident, TargetId, Time};

/// The largest object that it holds.
pub(super) const WIDEST: usize = 8;

/// For each size, a mask that has this many lanes set.
pub(super) const MASKS: [[u32; WIDEST]; WIDEST + 1] = {
    let mut masks = [[0; WIDEST]; WIDEST + 1];
    let mut lane = 0;
    while lane < WIDEST {
        masks[lane + 1] = masks[lane];
        masks[lane + 1][lane] = u32::MAX;
        lane += 1;
    }
    masks
};

/// Both lists are indexed by offset. A byte whose horizon is past is vacant.
pub(super) struct Cells {
    horizons: Vec<Time>,
    owners: Vec<TargetId>,
}

impl Cells {
    /// For the first `bytes` of an arena.
    pub fn new(bytes: usize) -> Self {
        let cells = if bytes == 0 { 0 } else { bytes + WIDEST };
        Self { horizons: vec![NEVER; cells], owners: vec![TargetId::default(); cells] }
    }

    /// Takes in a resident if it is small and in range, and its bytes are vacant.
    #[inline]
    pub fn try_insert(&mut self, resident: Resident, now: Time) -> bool {
        let Some((mask, start)) = self.lanes(resident.start..resident.end) else {
            return false;
        };
        // Whole arrays, read and then written, compile to a few vector instructions.
        let horizons: [Time; WIDEST] = from_fn(|lane| self.horizons[start..][..WIDEST][lane]);
        if (0..WIDEST).map(|lane| u32::from(horizons[lane] >= now) & mask[lane]).sum::<u32>() > 0 {
            return false;
        }
        let blend = |old: u32, new: u32, lane: usize| old ^ (old ^ new) & mask[lane];
        let horizons: [Time; WIDEST] =
            from_fn(|lane| blend(horizons[lane], resident.horizon, lane));
        let owners = &mut self.owners[start..][..WIDEST];
        let new: [_; WIDEST] =
            from_fn(|lane| TargetId(blend(owners[lane].0, resident.target.0, lane)));
        owners.copy_from_slice(&new);
        self.horizons[start..][..WIDEST].copy_from_slice(&horizons);
        true
    }

    /// Returns whether the target was here.
    #[inline]
    pub fn try_remove(&mut self, bytes: &Range<u64>, target: TargetId, now: Time) -> bool {
        let Some((mask, start)) = self.lanes(bytes.clone()) else {
            return false;
        };
        let is_here = self.owners[start] == target && self.horizons[start] >= now;
        if is_here {
            let horizons = self.horizons[start..start + WIDEST].iter_mut();
            horizons.zip(mask).for_each(|(horizon, mask)| *horizon &= !mask);
        }
        is_here
    }

    /// Appends, once each, the residents of `bytes` whose horizon is not before `now`.
    pub fn find(&self, bytes: &Range<u64>, now: Time, found: &mut Vec<Resident>) {
        let clip = |offset: u64| offset.min(self.horizons.len() as u64) as usize;
        let mut at = clip(bytes.start);
        while at < clip(bytes.end) {
            let (target, horizon) = (self.owners[at], self.horizons[at]);
            if horizon < now {
                at += 1;
                continue;
            }
            let is_own = |&at: &usize| self.owners[at] == target && self.horizons[at] == horizon;
            let start = at - (0..at).rev().take_while(is_own).count();
            at += (at..self.horizons.len()).take_while(is_own).count();
            found.push(Resident { start: start as u64, end: at as u64, target, horizon });
        }
    }

    #[inline]
    fn lanes(&self, bytes: Range<u64>) -> Option<(&'static [u32; WIDEST], usize)> {
        let mask = MASKS.get(usize::try_from(bytes.end - bytes.start).ok()?)?;
        let inside = bytes.start + WIDEST as u64 <= self.horizons.len() as u64;
        inside.then_some((mask, bytes.start as usize))
    }
}
