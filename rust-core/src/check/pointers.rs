//! What each value may point to, anywhere in its function.

use std::collections::VecDeque;

use super::events::{Event, How, Scope};
use super::sets::Sets;
use crate::graph::Lists;
use crate::model::{BlockId, OpId, ValueId};

bitflags::bitflags! {
    /// What may be so of a value.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(super) struct Value: u8 {
        /// It points to unplanned memory.
        const FOREIGN = 1;
        /// It points past a buffer's first byte.
        const INNER = 2;
        /// It, or a value assigned from it, is accessed.
        const USED = 4;
    }

    /// What may be so of a target.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(super) struct Target: u8 {
        const ALLOCATED = 1;
        /// It is allocated more than once in one call.
        const REPEATED = 2;
        /// Some value points to it.
        const NAMED = 4;
        /// Several do.
        const ALIASED = 8;
        /// A value that points to it on one path may point elsewhere on another.
        const MERGED = 16;
        const PINNED = 32;
        const KEPT = 64;
        /// It holds a site that is not scoped.
        const UNSCOPED = 128;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Assignment {
    pub value: ValueId,
    pub op: OpId,
    pub how: How,
    pub from: Option<ValueId>,
}

pub(super) struct Pointers {
    sets: Sets,
    values: Vec<Value>,
    targets: Vec<Target>,
    /// For each target, the time of its last access, or 0. Time counts the operations of
    /// [`Scope::ops`] from 1. A target that is ever kept has no last access.
    pub horizons: Vec<u32>,
    /// Sorted.
    assignments: Vec<Assignment>,
    /// The events that pass pointers out of the function's hands, and its calls.
    pub outlets: Vec<(OpId, Event)>,
}

impl Pointers {
    pub fn new(scope: &Scope<'_>) -> Self {
        let mut pointers = Self {
            sets: Sets::new(scope.value_count()),
            values: vec![Value::empty(); scope.value_count()],
            targets: vec![Target::empty(); scope.target_count()],
            horizons: vec![0; scope.target_count()],
            assignments: Vec::new(),
            outlets: Vec::new(),
        };
        let mut last_uses = vec![0; scope.value_count()];
        let marks = pointers.scan(scope, &mut last_uses);
        pointers.propagate(scope, &marks);
        pointers.assignments.sort_unstable();
        pointers.assignments.dedup();
        pointers.mark_used(&last_uses);
        pointers.describe_targets(&last_uses, &marks);
        pointers
    }

    /// The value's targets, sorted.
    #[inline]
    pub fn of(&self, value: ValueId) -> &[u32] {
        self.sets.get(value.index())
    }

    pub fn may(&self, value: ValueId, flag: Value) -> bool {
        self.values[value.index()].contains(flag)
    }

    #[inline]
    pub fn is(&self, target: u32, flags: Target) -> bool {
        self.targets[target as usize].contains(flags)
    }

    /// By operation.
    pub fn assignments_to(&self, value: ValueId) -> &[Assignment] {
        let rest = &self.assignments[self.assignments.partition_point(|a| a.value < value)..];
        &rest[..rest.partition_point(|a| a.value == value)]
    }

    /// Seeds the sets. Returns the events that mean something only once the sets are complete.
    fn scan(&mut self, scope: &Scope<'_>, last_uses: &mut [u32]) -> Vec<(OpId, Event)> {
        let mut marks = Vec::new();
        let mut next_param = ValueId::new(scope.plan.objects.len()).0;
        let mut time = 0;
        for component in scope.blocks.components() {
            let blocks = component.nodes.iter();
            for op in blocks.flat_map(|&block| scope.function.ops(BlockId(block))) {
                time += 1;
                scope.each_event(
                    op,
                    #[inline(always)]
                    |event| match event {
                        Event::Use(value) => last_uses[value.index()] = time,
                        Event::Alloc { value, site, scoped } => {
                            let objects = scope.objects_of(site);
                            if objects.is_empty() {
                                self.values[value.index()] |= Value::FOREIGN;
                            }
                            for object in objects {
                                self.allocate(value, object, component.cyclic, scoped);
                            }
                        }
                        Event::Param(value) => {
                            self.sets.add(value.index(), next_param);
                            next_param += 1;
                            marks.push((op, event));
                        }
                        Event::Foreign(value) => {
                            self.values[value.index()] |= Value::FOREIGN;
                            marks.push((op, event));
                        }
                        Event::Assign { value, from, how } => {
                            if matches!(how, How::Derive | How::Result { inner: true }) {
                                self.values[value.index()] |= Value::INNER;
                            }
                            self.assignments.push(Assignment { value, op, how, from });
                        }
                        Event::Pin(_) | Event::Keep(_) | Event::Store { .. } => {
                            marks.push((op, event))
                        }
                        Event::Escape(_)
                        | Event::Free { .. }
                        | Event::Call(_)
                        | Event::Return(_) => {
                            self.outlets.push((op, event));
                        }
                    },
                );
            }
        }
        marks
    }

    #[inline]
    fn allocate(&mut self, value: ValueId, object: u32, cyclic: bool, scoped: bool) {
        self.sets.add(value.index(), object);
        let flags = &mut self.targets[object as usize];
        flags.set(Target::REPEATED, cyclic || flags.contains(Target::ALLOCATED));
        flags.set(Target::UNSCOPED, !scoped || flags.contains(Target::UNSCOPED));
        flags.insert(Target::ALLOCATED);
    }

    /// Closes the sets under assignments and stores.
    ///
    /// A stored pointer can be loaded through any alias of its holder. So node `values + v`
    /// collects what is stored through `v`, and hands it back against the assignments to where
    /// the holder came from. An allocation then stands for it as well. Anything else lets it escape.
    fn propagate(&mut self, scope: &Scope<'_>, marks: &[(OpId, Event)]) {
        let values = self.values.len();
        let copies =
            self.assignments.iter().filter_map(|a| Some((a.from?.index(), a.value.index())));
        let mut edges: Vec<_> = copies.clone().collect();
        for (_, event) in marks {
            if let Event::Store { holder, value } = event {
                edges.push((value.index(), values + holder.index()));
            }
        }
        let stores = edges.len() > copies.clone().count();
        if stores {
            self.sets.grow(2 * values);
            edges.extend(copies.map(|(from, to)| (values + to, values + from)));
            for op in scope.ops() {
                scope.each_event(op, |event| {
                    if let Event::Alloc { value, .. } = event {
                        edges.push((values + value.index(), value.index()));
                    }
                });
            }
        }
        if !edges.is_empty() {
            self.close(&edges);
        }
        for &(op, event) in marks.iter().filter(|_| stores) {
            if let Event::Param(value) | Event::Foreign(value) = event {
                self.outlets.push((op, Event::Escape(ValueId::new(values + value.index()))));
            }
        }
    }

    fn close(&mut self, edges: &[(usize, usize)]) {
        let heads = Lists::grouped(self.sets.len(), edges.iter().copied());
        let mut queued = vec![false; self.sets.len()];
        let tails = edges.iter().map(|&(from, _)| from);
        let mut queue: VecDeque<_> =
            tails.filter(|&n| !std::mem::replace(&mut queued[n], true)).collect();
        while let Some(from) = queue.pop_front() {
            queued[from] = false;
            for &to in &heads[from] {
                let mut grew = self.sets.include(to, from);
                if from.max(to) < self.values.len() {
                    let flags = self.values[from];
                    grew |= !self.values[to].contains(flags);
                    self.values[to] |= flags;
                }
                if grew && !std::mem::replace(&mut queued[to], true) {
                    queue.push_back(to);
                }
            }
        }
    }

    fn mark_used(&mut self, last_uses: &[u32]) {
        for (flags, &time) in self.values.iter_mut().zip(last_uses) {
            flags.set(Value::USED, time > 0);
        }
        let used = self.assignments.iter().filter(|a| self.may(a.value, Value::USED));
        let mut pending: Vec<_> = used.filter_map(|a| a.from).collect();
        while let Some(value) = pending.pop() {
            if !self.may(value, Value::USED) {
                self.values[value.index()] |= Value::USED;
                pending.extend(self.assignments_to(value).iter().filter_map(|a| a.from));
            }
        }
    }

    fn describe_targets(&mut self, last_uses: &[u32], marks: &[(OpId, Event)]) {
        for (value, &time) in last_uses.iter().enumerate() {
            let targets = self.sets.get(value);
            for &target in targets {
                let horizon = &mut self.horizons[target as usize];
                *horizon = time.max(*horizon);
                let flags = &mut self.targets[target as usize];
                flags.set(Target::ALIASED, flags.contains(Target::NAMED));
                flags.insert(Target::NAMED);
                if targets.len() > 1 {
                    flags.insert(Target::MERGED);
                }
            }
        }
        let copies = self.assignments.iter().filter(|a| a.how != How::Derive);
        let mut merges: Vec<_> = copies.map(|a| a.value).collect();
        merges.dedup();
        let marked = marks.iter().filter_map(|(_, event)| match *event {
            Event::Pin(value) => Some((value, Target::PINNED)),
            Event::Keep(value) => Some((value, Target::KEPT)),
            _ => None,
        });
        for (value, flag) in marked.chain(merges.into_iter().map(|value| (value, Target::MERGED))) {
            for &target in self.sets.get(value.index()) {
                self.targets[target as usize].insert(flag);
                if flag == Target::KEPT {
                    self.horizons[target as usize] = u32::MAX;
                }
            }
        }
    }
}
