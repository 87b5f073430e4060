//! An object holds one instance at a time.
//!
//! Following contents by object cannot see a pointer to an instance that has been replaced: the
//! bytes are the right object's, but the wrong buffer's. So each use is traced backwards, through
//! assignments, to the allocation that made its pointer. The trace must not cross another
//! allocation of the same object, unless that one avoids the pointer.

use std::collections::HashSet;
use std::ops::Range;

use super::error::{Fault, Finding};
use super::events::{Event, How, Scope};
use super::pointers::{Assignment, Pointers, Target};
use crate::model::{BlockId, OpId, SiteId, ValueId};

/// When some pointer that may point to an object is still going to be used. It is known only for
/// the objects that share a pointer.
pub(super) struct Wanted(Vec<(u32, Range<Instant>)>);

impl Wanted {
    pub fn before_allocation(&self, object: u32, op: OpId) -> bool {
        self.covers(object, entering(op))
    }

    pub fn before_assignment(&self, object: u32, op: OpId) -> bool {
        self.covers(object, assigning(op) - 1)
    }

    fn covers(&self, object: u32, instant: Instant) -> bool {
        let after = self.0.partition_point(|(id, span)| (*id, span.start) <= (object, instant));
        matches!(self.0[..after].last(), Some((id, span)) if *id == object && instant < span.end)
    }
}

/// Sorts spans, and unites those of one key that touch.
fn unite(spans: &mut Vec<(u32, Range<Instant>)>) {
    spans.sort_unstable_by_key(|(key, span)| (*key, span.start));
    spans.dedup_by(|(key, span), (kept_key, kept)| {
        let touches = key == kept_key && span.start <= kept.end;
        if touches {
            kept.end = kept.end.max(span.end);
        }
        touches
    });
}

pub(super) fn check(scope: &Scope<'_>, pointers: &Pointers) -> Result<Wanted, Finding> {
    for pointers in scope.plan.avoided.chunk_by(|a, b| a.0 == b.0) {
        if (2..=pointers.len()).contains(&scope.objects_of(pointers[0].0).len()) {
            return Err(Fault::Table("avoided").at(None, scope.objects_of(pointers[0].0).start));
        }
    }
    let mut tracer = Tracer {
        scope,
        pointers,
        by_object: Vec::new(),
        by_value: Vec::new(),
        pending: Vec::new(),
        stretches: Vec::new(),
    };
    if (0..).zip(&scope.plan.objects).any(|(object, _)| tracer.is_suspect(object)) {
        tracer.start();
        let mut seen = HashSet::new();
        while let Some(trace) = tracer.pending.pop() {
            if seen.insert(trace) {
                tracer.follow(trace)?;
            }
        }
    }
    let (mut by_value, mut by_object) = (tracer.stretches, Vec::new());
    unite(&mut by_value);
    for (value, stretch) in &by_value {
        by_object
            .extend(pointers.of(ValueId(*value)).iter().map(|&object| (object, stretch.clone())));
    }
    unite(&mut by_object);
    Ok(Wanted(by_object))
}

/// An operation is entered, allocates once at each instant that follows, and assigns at its last.
/// Its uses come just before that.
type Instant = u64;

fn entering(op: OpId) -> Instant {
    Instant::from(op.0) << u32::BITS
}

fn assigning(op: OpId) -> Instant {
    entering(op) + Instant::from(u32::MAX)
}

#[derive(Clone, Copy)]
struct Allocation {
    op: OpId,
    at: Instant,
    value: ValueId,
    site: SiteId,
    object: u32,
}

/// The pointer that a value holds just before an instant will be used.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Trace {
    value: ValueId,
    block: u32,
    before: Instant,
    crossed: Option<Crossing>,
}

/// An allocation of `object` lies between here and the use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Crossing {
    op: OpId,
    object: u32,
    /// An avoided value that the pointer derives from, and that has not been assigned between here
    /// and that allocation.
    guard: Option<ValueId>,
}

struct Tracer<'a> {
    scope: &'a Scope<'a>,
    pointers: &'a Pointers,
    by_object: Vec<Allocation>,
    by_value: Vec<Allocation>,
    pending: Vec<Trace>,
    /// When each value holds a pointer that will be used.
    stretches: Vec<(u32, Range<Instant>)>,
}

impl Tracer<'_> {
    /// An object that only one value points to loses its old pointer as it is allocated.
    fn is_suspect(&self, object: u32) -> bool {
        self.pointers.is(object, Target::REPEATED | Target::ALIASED)
            || self.pointers.is(object, Target::MERGED)
    }

    fn matters(&self, value: ValueId) -> bool {
        self.pointers.of(value).iter().any(|&target| self.is_suspect(target))
    }

    fn start(&mut self) {
        let (scope, pointers) = (self.scope, self.pointers);
        for &block in scope.blocks.nodes() {
            for op in scope.function.ops(BlockId(block)) {
                let mut at = entering(op);
                scope.each_event(op, |event| {
                    let value = match event {
                        Event::Alloc { value, site, .. } if self.matters(value) => {
                            at += 1;
                            let allocation = |object| Allocation {
                                op,
                                at,
                                value,
                                site,
                                object,
                            };
                            return self
                                .by_object
                                .extend(scope.objects_of(site).map(allocation));
                        }
                        Event::Use(value) => value,
                        // Freeing an old instance must not pass for the end of a kept one.
                        Event::Free {
                            value,
                            certain: true,
                            ..
                        } if matches!(*pointers.of(value), [t] if pointers.is(t, Target::KEPT)) => {
                            value
                        }
                        _ => return,
                    };
                    if self.matters(value) {
                        self.pending.push(Trace {
                            value,
                            block,
                            before: assigning(op),
                            crossed: None,
                        });
                    }
                });
            }
        }
        self.by_object.sort_unstable_by_key(|a| (a.object, a.at));
        self.by_value.clone_from(&self.by_object);
        self.by_value.sort_unstable_by_key(|a| (a.value, a.at, a.object));
    }

    /// Follows a trace to its value's definition, or to the start of its block.
    fn follow(&mut self, mut trace: Trace) -> Result<(), Finding> {
        let start = entering(OpId(self.scope.function.op_range(BlockId(trace.block)).start));
        let definition = self.last_definition(trace.value, start..trace.before);
        let stretch = definition.unwrap_or(start)..trace.before;
        match &mut trace.crossed {
            None => {
                self.cross(trace, &stretch);
                self.stretches.push((trace.value.0, stretch));
            }
            Some(crossing) => {
                crossing.guard.take_if(|guard| self.last_definition(*guard, stretch).is_some());
            }
        }
        let Some(instant) = definition else {
            for &block in self.scope.blocks.predecessors(trace.block) {
                let before = entering(OpId(self.scope.function.op_range(BlockId(block)).end));
                self.pending.push(Trace { block, before, ..trace });
            }
            return Ok(());
        };
        let here = instant..instant + 1;
        if let Some(Crossing { op, object, .. }) = trace.crossed
            && self.allocations_into(trace.value, &here).iter().any(|a| a.object == object)
        {
            return Err(Fault::Reallocated.at(op, object));
        }
        let assignments = self.pointers.assignments_to(trace.value);
        for value in within(assignments, &here, |a| assigning(a.op)).iter().filter_map(|a| a.from) {
            let guarded = trace.crossed.is_some_and(|crossing| crossing.guard == Some(value));
            if !guarded && self.matters(value) {
                self.pending.push(Trace { value, before: instant, ..trace });
            }
        }
        Ok(())
    }

    /// Starts a trace at each allocation of one of the value's objects during `stretch`.
    fn cross(&mut self, trace: Trace, stretch: &Range<Instant>) {
        for &object in self.pointers.of(trace.value) {
            let own = within(&self.by_object, &(object..object + 1), |a| a.object);
            for &Allocation { op, at: before, value, site, .. } in within(own, stretch, |a| a.at) {
                if value == trace.value {
                    continue;
                }

                let guard = self.guard(trace.value, site);
                if guard != Some(trace.value) {
                    let crossed = Some(Crossing { op, object, guard });
                    self.pending.push(Trace { before, crossed, ..trace });
                }
            }
        }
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

    fn allocations_into(&self, value: ValueId, during: &Range<Instant>) -> &[Allocation] {
        let own = within(&self.by_value, &(value.0..value.0 + 1), |a| a.value.0);
        within(own, during, |a| a.at)
    }

    fn last_definition(&self, value: ValueId, during: Range<Instant>) -> Option<Instant> {
        let assignments = within(self.pointers.assignments_to(value), &during, |a| assigning(a.op));
        let allocated = self.allocations_into(value, &during).last().map(|a| a.at);
        allocated.max(assignments.last().map(|a| assigning(a.op)))
    }
}

/// The items of a sorted slice whose keys are in a range.
fn within<'a, T, K: Ord>(items: &'a [T], range: &Range<K>, key: impl Fn(&T) -> K) -> &'a [T] {
    let rest = &items[items.partition_point(|item| key(item) < range.start)..];
    &rest[..rest.partition_point(|item| key(item) < range.end)]
}
