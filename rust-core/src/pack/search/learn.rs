//! Traces a conflict back to the last placement that it depends on, and refutes that placement.

use super::domain::Domain;
use super::nogoods::Bound;
use super::state::{Change, Conflict, State, Support, Wait};

/// A set of bounds that cannot all hold, as it is rewritten in terms of ever earlier changes.
pub struct Learner<'a> {
    domains: &'a [Domain],
    /// The bound on each block, or 0 for none.
    needs: Vec<i64>,
    /// Holds every block that has a bound, and perhaps others.
    blocks: Vec<u32>,
}

impl<'a> Learner<'a> {
    pub fn new(domains: &'a [Domain]) -> Self {
        Self { domains, needs: vec![0; domains.len()], blocks: Vec::new() }
    }

    /// Undoes changes up to the placement to blame, makes its block wait, and returns that block.
    /// With no placement to blame, no packing exists.
    pub fn refute(&mut self, state: &mut State, conflict: Conflict) -> Option<u32> {
        let mut known = conflict.known;
        self.require_all(&conflict.bounds, &mut state.steps);
        // The bounds that the placement being undone made true, each with its rise.
        let mut lifted = Vec::new();
        // The highest level that the push being undone has to account for.
        let mut pushed_to = None;
        loop {
            if let Some(Change::PushBegan) = state.trail.last()
                && let Some(level) = pushed_to.take()
            {
                self.explain_push(state, level);
                known = false;
            }
            match state.undo()? {
                Change::Lifted { block, from, rise } if self.needs[block as usize] > from => {
                    let at = self.needs[block as usize];
                    lifted.push((Bound { block, at }, rise));
                }
                Change::Pushed { block, from } if self.needs[block as usize] > from => {
                    pushed_to =
                        pushed_to.max(Some(std::mem::take(&mut self.needs[block as usize])));
                }
                Change::Placed(block) if !lifted.is_empty() => {
                    if !known {
                        state.nogoods.add(self.bounds(), lifted[0].0);
                    }
                    self.postpone(state, block, &lifted);
                    return Some(block);
                }
                _ => {}
            }
        }
    }

    fn explain_push(&mut self, state: &mut State, level: i64) {
        let push = &state.pushes[state.pushes.len() - 1];
        for &wait in &push.waits {
            self.require_all(&state.waits[wait as usize].premises, &mut state.steps);
        }
        for support in &push.supports {
            self.require(support.block, level - support.rise);
        }
        state.steps += push.supports.len() as u64;
    }

    /// Were `block` under all that it lifted, the conflict would follow. So one of them is under it.
    fn postpone(&mut self, state: &mut State, block: u32, lifted: &[(Bound, i64)]) {
        let mut supports = Vec::with_capacity(lifted.len());
        for &(bound, rise) in lifted {
            self.needs[bound.block as usize] = 0;
            self.require(block, bound.at - rise);
            supports
                .push(Support { block: bound.block, rise: state.graph.rise(bound.block, block) });
        }
        let premises = self.bounds();
        state.steps += 40 + 4 * (premises.len() + supports.len()) as u64;
        for block in self.blocks.drain(..) {
            self.needs[block as usize] = 0;
        }
        state.waiting[block as usize] = Some(state.waits.len() as u32);
        state.waits.push(Wait { premises, supports });
        state.trail.push(Change::Postponed(block));
    }

    fn require_all(&mut self, bounds: &[Bound], steps: &mut u64) {
        *steps += bounds.len() as u64 / 2;
        for bound in bounds {
            self.require(bound.block, bound.at);
        }
    }

    fn require(&mut self, block: u32, at: i64) {
        let need = &mut self.needs[block as usize];
        if at > *need {
            if *need == 0 {
                self.blocks.push(block);
            }
            *need = self.domains[block as usize].weakest(at).max(*need);
        }
    }

    fn bounds(&mut self) -> Vec<Bound> {
        self.blocks.sort_unstable();
        self.blocks.dedup();
        let bound = |&block: &u32| Bound { block, at: self.needs[block as usize] };
        self.blocks.iter().map(bound).filter(|b| b.at > 0).collect()
    }
}
