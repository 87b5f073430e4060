//! Dead ends worth remembering: sets of bounds that no packing meets together.

/// Kept across a restart, at most.
const KEPT: usize = 2000;
/// A longer nogood seldom holds again, and is not worth its memory.
const LONGEST: usize = 400;

/// The statement that a block's offset is at least `at`.
#[derive(Clone, Copy)]
pub struct Bound {
    pub block: u32,
    pub at: i64,
}

pub struct Nogoods {
    all: Vec<Vec<Bound>>,
    /// Each nogood watches one bound that does not hold yet: by block, as (`at`, nogood).
    watches: Vec<Vec<(i64, u32)>>,
}

impl Nogoods {
    pub fn new(blocks: usize) -> Self {
        Self { all: Vec::new(), watches: vec![Vec::new(); blocks] }
    }

    /// `unmet` is one of `bounds` that does not hold now.
    pub fn add(&mut self, mut bounds: Vec<Bound>, unmet: Bound) {
        if bounds.len() > LONGEST {
            return;
        }
        // The highest bounds are the last to hold, so they are the best to watch.
        bounds.sort_unstable_by_key(|bound| (-bound.at, bound.block));
        self.watches[unmet.block as usize].push((unmet.at, self.all.len() as u32));
        self.all.push(bounds);
    }

    /// A nogood that holds in full now that `block` has risen.
    pub fn violated(&mut self, block: usize, lowest: &[i64], steps: &mut u64) -> Option<usize> {
        *steps += self.watches[block].len() as u64 / 2;
        let mut index = 0;
        while let Some(&(at, nogood)) = self.watches[block].get(index) {
            if lowest[block] < at {
                index += 1;
                continue;
            }
            let bounds = &self.all[nogood as usize];
            let Some(unmet) = bounds.iter().position(|b| lowest[b.block as usize] < b.at) else {
                return Some(nogood as usize);
            };
            *steps += 4 + unmet as u64;
            self.watches[bounds[unmet].block as usize].push((bounds[unmet].at, nogood));
            self.watches[block].swap_remove(index);
        }
        None
    }

    pub fn bounds(&self, nogood: usize) -> &[Bound] {
        &self.all[nogood]
    }

    /// Keeps the shortest, and among equals the newest. Call only when no bound holds.
    pub fn thin_out(&mut self) {
        if self.all.len() <= KEPT {
            return;
        }
        self.all.reverse();
        self.all.sort_by_key(Vec::len);
        self.all.truncate(KEPT / 2);
        self.watches.iter_mut().for_each(Vec::clear);
        for (nogood, bounds) in (0..).zip(&self.all) {
            self.watches[bounds[0].block as usize].push((bounds[0].at, nogood));
        }
    }
}
