//! What each value may point to, anywhere in its function.

use std::collections::VecDeque;

use super::events::{Event, How, Scope};
use super::order::Component;
use super::terms::{FOREVER, NEVER, TargetId, Time};
use crate::graph::{Lists, SmallSets};
use crate::model::{Effect, OpId, ValueId};
use crate::plan::Objects;

bitflags::bitflags! {
    /// What may be so of a value.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(super) struct ValueFlags: u8 {
        /// It points to unplanned memory.
        const FOREIGN = 1;
        /// It points past a buffer's first byte.
        const INNER = 2;
        /// It, or a value assigned from it, is accessed.
        const USED = 4;
    }

    /// What may be so of a target.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(super) struct TargetFlags: u8 {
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

impl TargetFlags {
    /// An object that only one value points to loses its old pointer as it is allocated.
    #[inline]
    fn is_suspect(self) -> bool {
        self.contains(Self::REPEATED | Self::ALIASED) | self.contains(Self::MERGED)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Assignment {
    pub value: ValueId,
    pub op: OpId,
    pub how: How,
    pub from: Option<ValueId>,
}

/// Something that has a set of targets.
#[derive(Clone, Copy)]
enum Node {
    Value(ValueId),
    /// The pointers that are stored through a value, or through one that is assigned from it.
    StoredThrough(ValueId),
}

pub(super) struct Pointers {
    /// Indexed by [`index`](Self::index).
    sets: SmallSets<TargetId>,
    values: Vec<ValueFlags>,
    targets: Vec<TargetFlags>,
    /// For each target, the time of its last access.
    pub horizons: Vec<Time>,
    /// How many parameters have been seen.
    params: usize,
    /// Sorted.
    assignments: Vec<Assignment>,
    /// The events that pass pointers out of the function's hands, and its calls.
    pub outlets: Vec<(OpId, Event)>,
    /// The parameters and foreign pointers, if any pointer is stored. What is stored in them escapes.
    outside: Vec<(OpId, ValueId)>,
}

impl Pointers {
    pub fn new(scope: &Scope<'_>) -> Self {
        let mut pointers = Self {
            sets: SmallSets::new(scope.value_count()),
            values: vec![ValueFlags::empty(); scope.value_count()],
            targets: vec![TargetFlags::empty(); scope.target_count()],
            horizons: vec![NEVER; scope.target_count()],
            params: 0,
            assignments: Vec::new(),
            outlets: Vec::new(),
            outside: Vec::new(),
        };
        let mut last_uses = vec![NEVER; scope.value_count()];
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
    pub fn of(&self, value: ValueId) -> &[TargetId] {
        self.sets.get(value.index())
    }

    /// The one target that a value must point to.
    pub fn only(&self, value: ValueId) -> Option<TargetId> {
        let &[target] = self.of(value) else {
            return None;
        };
        (!self.may(value, ValueFlags::FOREIGN)).then_some(target)
    }

    /// The targets that are stored in memory that the function did not allocate.
    pub fn stored_outside(&self) -> impl Iterator<Item = (OpId, &[TargetId])> {
        let stored = |value| self.sets.get(self.index(Node::StoredThrough(value)));
        self.outside.iter().map(move |&(op, value)| (op, stored(value)))
    }

    pub fn may(&self, value: ValueId, flag: ValueFlags) -> bool {
        self.values[value.index()].contains(flag)
    }

    #[inline]
    pub fn is(&self, target: TargetId, flags: TargetFlags) -> bool {
        self.targets[target.index()].contains(flags)
    }

    pub fn has_suspects(&self) -> bool {
        self.targets.iter().fold(false, |any, flags| any | flags.is_suspect())
    }

    /// Whether a value may point to an instance that its object no longer holds.
    pub fn is_suspect(&self, value: ValueId) -> bool {
        self.of(value).iter().any(|target| self.targets[target.index()].is_suspect())
    }

    /// By operation.
    pub fn assignments_to(&self, value: ValueId) -> &[Assignment] {
        let rest = &self.assignments[self.assignments.partition_point(|a| a.value < value)..];
        &rest[..rest.partition_point(|a| a.value == value)]
    }

    fn index(&self, node: Node) -> usize {
        match node {
            Node::Value(value) => value.index(),
            Node::StoredThrough(value) => self.values.len() + value.index(),
        }
    }

    /// Seeds the sets. Returns the events that mean something only once the sets are complete.
    fn scan(&mut self, scope: &Scope<'_>, last_uses: &mut [Time]) -> Vec<(OpId, Event)> {
        let (mut marks, mut time) = (Vec::new(), NEVER);
        for Component { nodes, cyclic } in scope.blocks.components() {
            for &block in nodes {
                for (op, effects) in scope.function.each_op(scope.function.op_range(block)) {
                    time += 1;
                    for effect in effects {
                        match *effect {
                            Effect::Access(value) => last_uses[value.index()] = time,
                            Effect::Alloc(value, site) => {
                                let scoped = scope.function.sites()[site.index()].scoped;
                                self.allocate(value, scope.objects_of(site), cyclic, scoped);
                            }
                            _ => scope.each_event_of(op, *effect, &mut |event| match event {
                                Event::Use(value) => last_uses[value.index()] = time,
                                _ => self.note(scope, op, event, cyclic, &mut marks),
                            }),
                        }
                    }
                }
            }
        }
        marks
    }

    fn note(
        &mut self,
        scope: &Scope<'_>,
        op: OpId,
        event: Event,
        cyclic: bool,
        marks: &mut Vec<(OpId, Event)>,
    ) {
        match event {
            Event::Alloc { value, site, scoped } => {
                self.allocate(value, scope.objects_of(site), cyclic, scoped);
            }
            Event::Param(value) => {
                self.sets.insert(value.index(), scope.param(self.params));
                self.params += 1;
                self.outside.push((op, value));
            }
            Event::Foreign(value) => {
                self.values[value.index()] |= ValueFlags::FOREIGN;
                self.outside.push((op, value));
            }
            Event::Assign { value, from, how } => {
                if matches!(how, How::Derive | How::Result { inner: true }) {
                    self.values[value.index()] |= ValueFlags::INNER;
                }
                self.assignments.push(Assignment { value, op, how, from });
            }
            Event::Pin(_) | Event::Keep(_) | Event::Store { .. } => marks.push((op, event)),
            Event::Escape(_) | Event::Free { .. } | Event::Call(_) | Event::Return(_) => {
                self.outlets.push((op, event));
            }
            Event::Use(_) | Event::Replace(_) => {}
        }
    }

    #[inline(always)]
    fn allocate(&mut self, value: ValueId, objects: Objects, cyclic: bool, scoped: bool) {
        if objects.len() == 0 {
            self.values[value.index()] |= ValueFlags::FOREIGN;
        }
        for target in objects.map(TargetId::from) {
            self.sets.insert(value.index(), target);
            let flags = &mut self.targets[target.index()];
            flags.set(TargetFlags::REPEATED, cyclic || flags.contains(TargetFlags::ALLOCATED));
            flags.set(TargetFlags::UNSCOPED, !scoped || flags.contains(TargetFlags::UNSCOPED));
            flags.insert(TargetFlags::ALLOCATED);
        }
    }

    /// Closes the sets under assignments and stores.
    ///
    /// A stored pointer can be loaded through any alias of its holder. So what is stored through a
    /// value is handed back against the assignments, to where the holder came from. An allocation
    /// then stands for it as well. Anything else lets it escape.
    fn propagate(&mut self, scope: &Scope<'_>, marks: &[(OpId, Event)]) {
        use Node::{StoredThrough, Value};
        let copies = self.assignments.iter().filter_map(|a| Some((a.from?, a.value)));
        let mut edges: Vec<_> = copies.clone().map(|(from, to)| (Value(from), Value(to))).collect();
        let assigning = edges.len();
        for (_, event) in marks {
            if let Event::Store { holder, value } = *event {
                edges.push((Value(value), StoredThrough(holder)));
            }
        }
        if edges.len() > assigning {
            self.sets.grow(2 * self.values.len());
            edges.extend(copies.map(|(from, to)| (StoredThrough(to), StoredThrough(from))));
            for op in scope.ops() {
                scope.each_event(op, |event| {
                    if let Event::Alloc { value, .. } = event {
                        edges.push((StoredThrough(value), Value(value)));
                    }
                });
            }
        } else {
            self.outside.clear();
        }
        if !edges.is_empty() {
            self.close(&edges);
        }
    }

    fn close(&mut self, edges: &[(Node, Node)]) {
        let numbered = edges.iter().enumerate().map(|(edge, &(from, _))| (self.index(from), edge));
        let leaving = Lists::grouped(self.sets.len(), numbered);
        let mut queued = vec![false; self.sets.len()];
        let tails = edges.iter().map(|&(from, _)| self.index(from));
        let mut queue: VecDeque<_> =
            tails.filter(|&node| !std::mem::replace(&mut queued[node], true)).collect();
        while let Some(tail) = queue.pop_front() {
            queued[tail] = false;
            for (from, to) in leaving[tail].iter().map(|&edge| edges[edge]) {
                let head = self.index(to);
                let mut grew = self.sets.include(head, tail);
                if let (Node::Value(from), Node::Value(to)) = (from, to) {
                    let flags = self.values[from.index()];
                    grew |= !self.values[to.index()].contains(flags);
                    self.values[to.index()] |= flags;
                }
                if grew && !std::mem::replace(&mut queued[head], true) {
                    queue.push_back(head);
                }
            }
        }
    }

    fn mark_used(&mut self, last_uses: &[Time]) {
        for (flags, &time) in self.values.iter_mut().zip(last_uses) {
            flags.set(ValueFlags::USED, time != NEVER);
        }
        let used = self.assignments.iter().filter(|a| self.may(a.value, ValueFlags::USED));
        let mut pending: Vec<_> = used.filter_map(|a| a.from).collect();
        while let Some(value) = pending.pop() {
            if !self.may(value, ValueFlags::USED) {
                self.values[value.index()] |= ValueFlags::USED;
                pending.extend(self.assignments_to(value).iter().filter_map(|a| a.from));
            }
        }
    }

    fn describe_targets(&mut self, last_uses: &[Time], marks: &[(OpId, Event)]) {
        for (value, &time) in last_uses.iter().enumerate() {
            let targets = self.sets.get(value);
            for target in targets {
                let horizon = &mut self.horizons[target.index()];
                *horizon = time.max(*horizon);
                let flags = &mut self.targets[target.index()];
                flags.set(TargetFlags::ALIASED, flags.contains(TargetFlags::NAMED));
                flags.insert(TargetFlags::NAMED);
                if targets.len() > 1 {
                    flags.insert(TargetFlags::MERGED);
                }
            }
        }
        let copies = self.assignments.iter().filter(|a| a.how != How::Derive);
        let mut merges: Vec<_> = copies.map(|a| (a.value, TargetFlags::MERGED)).collect();
        merges.dedup();
        let marked = marks.iter().filter_map(|(_, event)| match *event {
            Event::Pin(value) => Some((value, TargetFlags::PINNED)),
            Event::Keep(value) => Some((value, TargetFlags::KEPT)),
            _ => None,
        });
        for (value, flag) in marked.chain(merges) {
            for target in self.sets.get(value.index()) {
                self.targets[target.index()].insert(flag);
                if flag == TargetFlags::KEPT {
                    self.horizons[target.index()] = FOREVER;
                }
            }
        }
    }
}
