//! Raises waiting blocks to the lowest place where something could lie under them.

use super::state::{Change, Conflict, Push, State, Support};

impl State<'_> {
    /// Raises a waiting block, with the waiting blocks it waits for: taken one at a time they
    /// would climb on each other in small steps. If a support fits under the block where it is,
    /// changes nothing and returns that support, which is not waiting.
    pub fn push(&mut self, block: u32) -> Result<Option<u32>, Conflict> {
        let (group, push) = self.gather(block);
        let Some(&support) = push.supports.iter().min_by_key(|support| self.urgency(support))
        else {
            // The lowest of the group would have nothing under it.
            let waits = push.waits.iter().map(|&wait| &self.waits[wait as usize]);
            return Err(Conflict {
                bounds: waits.flat_map(|wait| wait.premises.iter().copied()).collect(),
                known: false,
            });
        };
        let (level, _) = self.urgency(&support);
        if level <= self.lowest[block as usize] {
            return Ok(Some(support.block));
        }
        self.pushes.push(push);
        self.trail.push(Change::PushBegan);
        for block in group {
            if let Some(from) = self.raise(block, level) {
                self.trail.push(Change::Pushed { block, from });
            }
        }
        self.check().map(|()| None)
    }

    /// The offset that a support gives, and whether it waits itself.
    fn urgency(&self, support: &Support) -> (i64, bool) {
        let id = support.block as usize;
        (self.lowest[id] + support.rise, self.waiting[id].is_some())
    }

    /// Grows a group from `block` until the lowest support outside it is not waiting.
    fn gather(&mut self, block: u32) -> (Vec<u32>, Push) {
        let mut seen = vec![false; self.lowest.len()];
        seen[block as usize] = true;
        let (mut group, mut waits, mut supports) = (Vec::new(), Vec::new(), Vec::new());
        let mut next = block;
        while let Some(wait) = self.waiting[next as usize] {
            group.push(next);
            waits.push(wait);
            let own = &self.waits[wait as usize].supports;
            let is_new = |s: &&Support| !std::mem::replace(&mut seen[s.block as usize], true);
            supports.extend(own.iter().filter(is_new));
            self.steps += 8 + (own.len() + supports.len()) as u64;
            let lowest = (0..supports.len()).min_by_key(|&index| self.urgency(&supports[index]));
            match lowest {
                Some(index) if self.urgency(&supports[index]).1 => {
                    next = supports.swap_remove(index).block;
                }
                _ => break,
            }
        }
        (group, Push { waits, supports })
    }
}
