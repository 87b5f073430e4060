//! The state of every object, at the end of every block.
//!
//! A copy for each block would cost blocks times objects. There is one copy instead, and a tree of
//! versions that records what each block changed. Going to another version undoes and redoes the
//! changes on the way, and a join looks only at those. An object whose last access is behind every
//! block that can still run is left out of all this.

use std::ops::Range;

use super::events::{Event, Scope};
use super::pointers::Pointers;
use super::residents::{Demand, Residents};
use super::state::{Contents, State};
use super::terms::{NEVER, Resident, TargetId, Time};
use crate::model::{SpaceId, id};

id!(
    /// A node of the tree. A parent has a lower number than its children, and the root is 0.
    Version
);

struct Node {
    parent: Version,
    changes: Range<usize>,
}

pub(super) struct History<'a> {
    scope: &'a Scope<'a>,
    horizons: &'a [Time],
    states: Vec<State>,
    residents: Vec<Residents>,
    /// No operation before this time will run again.
    pub now: Time,
    /// The same, once the current block has ended.
    pub next: Time,
    /// Each target with the state that it has on the other side of the change.
    changes: Vec<(TargetId, State)>,
    nodes: Vec<Node>,
    current: Version,
    /// During a join, one more than each target's position among those that differ.
    positions: Vec<usize>,
}

impl<'a> History<'a> {
    /// In the root, every target has the state `at_first`, which may not have an offset.
    pub fn new(scope: &'a Scope<'a>, pointers: &'a Pointers, at_first: State) -> Self {
        let states = vec![at_first; scope.target_count()];
        let mut demands = vec![Demand::default(); scope.plan.frames.len()];
        for (target, &horizon) in scope.targets().zip(&pointers.horizons) {
            if let Some((space, bytes)) = scope.home(target).filter(|_| horizon != NEVER) {
                demands[space.index()].add_object(&bytes);
            }
        }
        for (_, event) in &pointers.outlets {
            if let Event::Call(callee) = event {
                let frames = &scope.whole.functions[callee.index()].frames;
                demands.iter_mut().zip(frames).for_each(|(demand, &frame)| demand.add_query(frame));
            }
        }
        Self {
            scope,
            horizons: &pointers.horizons,
            positions: vec![0; states.len()],
            states,
            residents: demands.iter().map(Residents::new).collect(),
            now: 1,
            next: 1,
            changes: Vec::new(),
            nodes: vec![Node { parent: Version(0), changes: 0..0 }],
            current: Version(0),
        }
    }

    #[inline]
    pub fn get(&self, target: TargetId) -> State {
        self.states[target.index()]
    }

    #[inline(always)]
    pub fn set(&mut self, target: TargetId, state: State) {
        let old = self.replace(target, state);
        if old != state && self.horizons[target.index()] >= self.next {
            self.changes.push((target, old));
        }
    }

    /// Puts a blank target on `bytes`, if it is quick to see that they are vacant.
    #[inline(always)]
    pub fn try_claim(&mut self, target: TargetId, space: SpaceId, bytes: &Range<u64>) -> bool {
        let horizon = self.horizons[target.index()];
        let resident = Resident { start: bytes.start, end: bytes.end, target, horizon };
        let claimed = self.residents[space.index()].try_claim(resident, self.now);
        if claimed {
            self.states[target.index()] = State::new(Contents::At(bytes.start), false);
            if horizon >= self.next {
                self.changes.push((target, State::BLANK));
            }
        }
        claimed
    }

    #[inline]
    pub fn find(&mut self, space: SpaceId, bytes: &Range<u64>, found: &mut Vec<Resident>) {
        self.residents[space.index()].find(bytes, self.now, found);
    }

    #[inline(always)]
    fn replace(&mut self, target: TargetId, state: State) -> State {
        let old = std::mem::replace(&mut self.states[target.index()], state);
        if old.takes_room() || state.takes_room() {
            self.rehouse(target, old, state);
        }
        old
    }

    fn rehouse(&mut self, target: TargetId, old: State, state: State) {
        if let Some((space, home)) = self.scope.home(target) {
            // What one path has lost, another may still keep at home.
            let offset = |state: State| state.offset().or(state.kept().then_some(home.start));
            let (residents, size) = (&mut self.residents[space.index()], home.end - home.start);
            if offset(old) != offset(state) {
                if let Some(start) = offset(old) {
                    residents.remove(&(start..start + size), target, self.now);
                }
                if let Some(start) = offset(state) {
                    let horizon = self.horizons[target.index()];
                    residents
                        .insert(Resident { start, end: start + size, target, horizon }, self.now);
                }
            }
        }
    }

    /// Makes a version of what was set since the last one.
    pub fn commit(&mut self) -> Version {
        let start = self.nodes.last().map_or(0, |node| node.changes.end);
        if start < self.changes.len() {
            self.nodes.push(Node { parent: self.current, changes: start..self.changes.len() });
            self.current = Version::new(self.nodes.len() - 1);
        }
        self.current
    }

    /// Goes to the join of `first` and `others`. Returns whether that differs from `first`.
    pub fn join(&mut self, first: Version, others: &[Version]) -> bool {
        self.go_to(first, |_, _| {});
        if others.is_empty() {
            return false;
        }
        // Each target that differs somewhere, with its state in `first` and its join so far.
        let mut joined: Vec<(TargetId, State, State)> = Vec::new();
        let mut changed = Vec::new();
        let mut ancestor = first;
        for &version in others {
            ancestor = ancestor.min(self.go_to(version, |target, old| changed.push((target, old))));
            for (target, old) in changed.drain(..) {
                let position = &mut self.positions[target.index()];
                if *position == 0 {
                    joined.push((target, old, old));
                    *position = joined.len();
                }
                let state = &mut joined[*position - 1].2;
                *state = state.join(self.states[target.index()]);
            }
        }
        // Hanging the result from the common ancestor keeps later walks out of the branches.
        self.go_to(ancestor, |_, _| {});
        self.next = self.now;
        for &(target, _, state) in &joined {
            self.positions[target.index()] = 0;
            self.set(target, state);
        }
        joined.iter().any(|(_, first, state)| first != state)
    }

    /// Reports each target with its state before each change. Returns the highest version passed.
    fn go_to(&mut self, version: Version, mut see: impl FnMut(TargetId, State)) -> Version {
        let (mut up, mut down) = (self.current, version);
        let mut descent = Vec::new();
        while up != down {
            if up > down {
                self.nodes[up.index()]
                    .changes
                    .clone()
                    .rev()
                    .for_each(|change| self.toggle(change, &mut see));
                up = self.nodes[up.index()].parent;
            } else {
                descent.push(down);
                down = self.nodes[down.index()].parent;
            }
        }
        for &node in descent.iter().rev() {
            self.nodes[node.index()]
                .changes
                .clone()
                .for_each(|change| self.toggle(change, &mut see));
        }
        self.current = version;
        up
    }

    #[inline]
    fn toggle(&mut self, change: usize, see: &mut impl FnMut(TargetId, State)) {
        let (target, state) = self.changes[change];
        if self.horizons[target.index()] >= self.now {
            self.changes[change].1 = self.replace(target, state);
            see(target, self.changes[change].1);
        }
    }
}
