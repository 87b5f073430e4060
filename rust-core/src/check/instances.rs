//! An object holds one instance at a time.
//!
//! Following contents by object cannot see a pointer to an instance that has been replaced: the
//! bytes are the right object's, but the wrong buffer's. So where an object is allocated while a
//! pointer that may lead to it is still wanted, that pointer is traced backwards, through
//! assignments. It must not come from an earlier allocation of the object, unless the later one
//! avoids it.

use std::collections::HashSet;
use std::ops::Range;

use super::error::{Fault, Finding};
use super::events::{Event, How, Scope};
use super::pointers::{Assignment, Pointers};
use super::terms::TargetId;
use super::wanted::Crossing;
use crate::model::{BlockId, OpId, SiteId, ValueId};

pub(super) fn check(
    scope: &Scope<'_>,
    pointers: &Pointers,
    crossings: &[Crossing],
) -> Result<(), Finding> {
    for avoided in scope.plan.avoided.chunk_by(|a, b| a.0 == b.0) {
        let mut objects = scope.objects_of(avoided[0].0);
        if (2..=avoided.len()).contains(&objects.len()) {
            return Err(Fault::Table("avoided").at(None, objects.next()));
        }
    }
    let mut tracer = Tracer { scope, pointers, allocations: Vec::new(), pending: Vec::new() };
    for &Crossing { block, op, turn, site, target, wanted: value } in crossings {
        let guard = tracer.guard(value, site);
        if guard != Some(value) {
            let before = Instant { op, turn };
            tracer.pending.push(Trace { value, block, before, replaced: (op, target), guard });
        }
    }
    if !tracer.pending.is_empty() {
        tracer.list_allocations();
    }
    let mut seen = HashSet::new();
    while let Some(trace) = tracer.pending.pop() {
        if seen.insert(trace) {
            tracer.follow(trace)?;
        }
    }
    Ok(())
}

/// An operation allocates once at each turn from 0 on, and assigns at its last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Instant {
    op: OpId,
    turn: u32,
}

impl Instant {
    fn entering(op: u32) -> Self {
        Self { op: OpId(op), turn: 0 }
    }

    fn assigning(op: OpId) -> Self {
        Self { op, turn: u32::MAX }
    }
}

/// The pointer that a value holds just before an instant will be used.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Trace {
    value: ValueId,
    block: BlockId,
    before: Instant,
    /// The allocation that lies between here and the use.
    replaced: (OpId, TargetId),
    /// An avoided value that the pointer derives from, and that has not been assigned between here
    /// and that allocation.
    guard: Option<ValueId>,
}

struct Tracer<'a> {
    scope: &'a Scope<'a>,
    pointers: &'a Pointers,
    /// Those that are planned, sorted.
    allocations: Vec<(ValueId, Instant, SiteId)>,
    pending: Vec<Trace>,
}

impl Tracer<'_> {
    fn list_allocations(&mut self) {
        for op in self.scope.ops() {
            let mut turn = 0;
            self.scope.each_event(op, |event| {
                if let Event::Alloc { value, site, .. } = event {
                    if self.scope.objects_of(site).len() > 0 {
                        self.allocations.push((value, Instant { op, turn }, site));
                    }
                    turn += 1;
                }
            });
        }
        self.allocations.sort_unstable();
    }

    /// Follows a trace to its value's definition, or to the start of its block.
    fn follow(&mut self, mut trace: Trace) -> Result<(), Finding> {
        let (scope, (op, target)) = (self.scope, trace.replaced);
        let start = Instant::entering(scope.function.op_range(trace.block).start);
        let definition = self.last_definition(trace.value, start..trace.before);
        let stretch = definition.unwrap_or(start)..trace.before;
        trace.guard.take_if(|guard| self.last_definition(*guard, stretch).is_some());
        let Some(before) = definition else {
            for &block in scope.blocks.predecessors(trace.block) {
                let before = Instant::entering(scope.function.op_range(block).end);
                self.pending.push(Trace { block, before, ..trace });
            }
            return Ok(());
        };
        let allocated =
            self.allocations.binary_search_by_key(&(trace.value, before), |a| (a.0, a.1));
        if let Ok(index) = allocated
            && scope.objects_of(self.allocations[index].2).any(|object| target == object.into())
        {
            return Err(Fault::Reallocated.at(op, scope.object(target)));
        }
        let assignments = self.pointers.assignments_to(trace.value);
        let rest = &assignments[assignments.partition_point(|a| a.op < before.op)..];
        let here = rest.iter().take_while(|a| Instant::assigning(a.op) == before);
        for value in here.filter_map(|assignment| assignment.from) {
            if trace.guard != Some(value) && self.pointers.of(value).binary_search(&target).is_ok()
            {
                self.pending.push(Trace { value, before, ..trace });
            }
        }
        Ok(())
    }

    /// The nearest value that `site` avoids, among `value` and what it alone derives from.
    fn guard(&self, value: ValueId, site: SiteId) -> Option<ValueId> {
        let source = |&value: &ValueId| match *self.pointers.assignments_to(value) {
            [Assignment { how: How::Derive, from, .. }] => from,
            _ => None,
        };
        // The limit ends a cycle of `Derive`s, which dominance rules out but nothing has checked.
        let mut chain = std::iter::successors(Some(value), source).take(self.scope.value_count());
        let avoided =
            chain.find(|&value| self.scope.plan.avoided.binary_search(&(site, value)).is_ok());
        avoided.filter(|_| self.scope.objects_of(site).len() > 1)
    }

    fn last_definition(&self, value: ValueId, during: Range<Instant>) -> Option<Instant> {
        let earlier = self.allocations.partition_point(|a| (a.0, a.1) < (value, during.end));
        let allocated = self.allocations[..earlier].last().filter(|a| a.0 == value).map(|a| a.1);
        let assignments = self.pointers.assignments_to(value);
        let earlier = assignments.partition_point(|a| Instant::assigning(a.op) < during.end);
        let assigned = assignments[..earlier].last().map(|a| Instant::assigning(a.op));
        allocated.max(assigned).filter(|instant| during.contains(instant))
    }
}
