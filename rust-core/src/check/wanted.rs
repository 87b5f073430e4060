//! Which pointers are going to be used, at each allocation and each assignment.
//!
//! It follows only the values that may point to a *suspect* object: one that several pointers
//! reach, and that is allocated again or shares a pointer with another.

use super::events::{Event, How, Scope};
use super::pointers::{Pointers, TargetFlags};
use super::terms::{FOREVER, TargetId};
use crate::graph::{Set, SharedSets, WorkingSet};
use crate::model::{BlockId, OpId, SiteId, ValueId};

/// The two points of an operation at which values are defined.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    Allocating,
    Assigning,
}

/// A site is allocated while another value, which may point to one of its objects, is wanted.
pub(super) struct Crossing {
    pub block: BlockId,
    pub op: OpId,
    /// How many allocations the operation has made before.
    pub turn: u32,
    pub site: SiteId,
    pub target: TargetId,
    pub wanted: ValueId,
}

#[derive(Default)]
pub(super) struct Wanted {
    pub crossings: Vec<Crossing>,
    /// The merged targets of the values defined at each point to which no wanted pointer leads
    /// just before; sorted.
    unwanted: Vec<(OpId, Phase, TargetId)>,
}

impl Wanted {
    pub fn new(scope: &Scope<'_>, pointers: &Pointers) -> Self {
        if !pointers.has_suspects() {
            return Self::default();
        }
        let mut wanted = Self::find(scope, pointers, false);
        // Freeing an old instance must not pass for the end of a kept one. So a free counts as a
        // use of its pointer, though it has no use for the contents.
        if pointers.horizons.contains(&FOREVER) {
            wanted.crossings = Self::find(scope, pointers, true).crossings;
        }
        wanted
    }

    fn find(scope: &Scope<'_>, pointers: &Pointers, counts_frees: bool) -> Self {
        let mut walker = Walker {
            scope,
            pointers,
            counts_frees,
            live: WorkingSet::new(scope.value_count()),
            holders: Vec::new(),
            found: Self::default(),
        };
        let mut sets = SharedSets::new(scope.value_count());
        let (starts, ends) = walker.solve(&mut sets);

        walker.live.load(&sets, Set::default());
        walker.holders.resize(scope.target_count(), Holders::default());
        let mut later = Set::default();
        let blocks = scope.blocks.nodes().iter().rev();
        for &block in blocks.filter(|&&block| defines_suspects(scope, pointers, block)) {
            sets.compare(later, ends[block.index()], |value, live| walker.put(value, live));
            walker.block(block);
            later = starts[block.index()];
        }
        walker.found.unwanted.sort_unstable();
        walker.found
    }

    /// Whether anything is ever unwanted.
    #[inline]
    pub fn forgets(&self) -> bool {
        !self.unwanted.is_empty()
    }

    #[inline]
    pub fn unwanted(&self, op: OpId, phase: Phase) -> impl Iterator<Item = TargetId> {
        let first = self.unwanted.partition_point(|&(at, own, _)| (at, own) < (op, phase));
        let here = self.unwanted[first..].iter().take_while(move |e| (e.0, e.1) == (op, phase));
        here.map(|&(.., target)| target)
    }
}

/// Whether there can be anything to record in a block. Passing over the others saves following
/// every value into, and out of, each arm that has no use for it.
fn defines_suspects(scope: &Scope<'_>, pointers: &Pointers, block: BlockId) -> bool {
    let mut found = false;
    for op in scope.function.ops(block) {
        scope.each_event(op, |event| {
            if let Event::Alloc { value, .. } | Event::Assign { value, .. } = event {
                found |= pointers.is_suspect(value);
            }
        });
    }
    found
}

/// The wanted values that may point to one target.
#[derive(Clone, Default)]
struct Holders {
    count: u32,
    /// A superset, thinned when it is read.
    values: Vec<ValueId>,
}

struct Walker<'a> {
    scope: &'a Scope<'a>,
    pointers: &'a Pointers,
    counts_frees: bool,
    live: WorkingSet<ValueId>,
    /// For each target; empty until the last walk, the only one that records anything.
    holders: Vec<Holders>,
    found: Wanted,
}

impl Walker<'_> {
    /// The wanted values at the start and at the end of each block.
    fn solve(&mut self, sets: &mut SharedSets<ValueId>) -> (Vec<Set>, Vec<Set>) {
        let blocks = self.scope.blocks;
        let mut starts = vec![Set::default(); self.scope.function.block_count()];
        let (mut ends, mut stale) = (starts.clone(), vec![true; starts.len()]);
        for component in blocks.components().rev() {
            while component.nodes.iter().any(|block| stale[block.index()]) {
                for &block in component.nodes.iter().rev() {
                    if !std::mem::take(&mut stale[block.index()]) {
                        continue;
                    }
                    let onward = blocks.successors(block).iter().map(|next| starts[next.index()]);
                    ends[block.index()] = onward.fold(Set::default(), |a, b| sets.union(a, b));
                    self.live.load(sets, ends[block.index()]);
                    self.block(block);
                    let at_start = self.live.save(sets);
                    if !sets.are_equal(at_start, starts[block.index()]) {
                        starts[block.index()] = at_start;
                        blocks.predecessors(block).iter().for_each(|p| stale[p.index()] = true);
                    }
                }
            }
        }
        (starts, ends)
    }

    fn block(&mut self, block: BlockId) {
        let (scope, pointers) = (self.scope, self.pointers);
        let (mut allocations, mut used, mut assignments) = (Vec::new(), Vec::new(), Vec::new());
        for op in scope.function.ops(block).rev() {
            scope.each_event(op, |event| match event {
                Event::Alloc { value, site, .. } => allocations.push((value, site)),
                Event::Use(value) => used.push(value),
                Event::Assign { value, from, how } => assignments.push((value, from, how)),
                Event::Free { value, certain: true, .. } if self.counts_frees => {
                    if matches!(*pointers.of(value), [t] if pointers.is(t, TargetFlags::KEPT)) {
                        used.push(value);
                    }
                }
                _ => {}
            });
            let needed = assignments.iter().filter(|&&(value, ..)| self.live.contains(value));
            used.extend(needed.filter_map(|&(_, from, _)| from));
            assignments.iter().for_each(|&(value, ..)| self.put(value, false));
            used.drain(..).filter(|&v| pointers.is_suspect(v)).for_each(|v| self.put(v, true));
            for (value, ..) in assignments.drain(..).filter(|&(.., how)| how != How::Derive) {
                self.note_unwanted(op, Phase::Assigning, value);
            }
            for (turn, &(value, site)) in (0..allocations.len() as u32).zip(&allocations).rev() {
                if scope.objects_of(site).len() > 0 {
                    self.put(value, false);
                    self.note_crossings(block, op, turn, site);
                }
            }
            for (value, _) in allocations.drain(..) {
                self.note_unwanted(op, Phase::Allocating, value);
            }
        }
    }

    fn put(&mut self, value: ValueId, live: bool) {
        if self.live.put(value, live) && !self.holders.is_empty() {
            for target in self.pointers.of(value) {
                let holders = &mut self.holders[target.index()];
                holders.count = if live { holders.count + 1 } else { holders.count - 1 };
                holders.values.extend(live.then_some(value));
            }
        }
    }

    fn note_unwanted(&mut self, op: OpId, phase: Phase, value: ValueId) {
        for &target in self.pointers.of(value) {
            if self.pointers.is(target, TargetFlags::MERGED)
                && self.holders.get(target.index()).is_some_and(|holders| holders.count == 0)
            {
                self.found.unwanted.push((op, phase, target));
            }
        }
    }

    fn note_crossings(&mut self, block: BlockId, op: OpId, turn: u32, site: SiteId) {
        for target in self.scope.objects_of(site).map(TargetId::from) {
            let Some(Holders { values, .. }) = self.holders.get_mut(target.index()) else {
                return;
            };
            values.retain(|&value| self.live.contains(value));
            values.sort_unstable();
            values.dedup();
            let crossing = |&wanted: &ValueId| Crossing { block, op, turn, site, target, wanted };
            self.found.crossings.extend(values.iter().map(crossing));
        }
    }
}
