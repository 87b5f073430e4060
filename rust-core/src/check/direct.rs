//! Accepts the plan of a tree of scalars by running it, with a name on every byte.
//!
//! It applies where each value has a small object of its own, and is only allocated, once, and
//! accessed. With no join and no alias there is nothing to approximate. An allocation writes a name
//! on each of its bytes, a move takes names along, and an access must find all of its own. No name
//! is ever in two places, so no access can find a stale copy. The walk goes down the tree, and
//! undoes its writes to take the next branch.
//!
//! It never refuses a plan. What it does not accept goes to the other rules, which name the fault.

use std::array::from_fn;
use std::ops::Range;

use super::cells::{MASKS, WIDEST};
use super::events::Scope;
use super::shape;
use crate::model::{BlockId, Effect, ObjectId, OpId, SpaceId};
use crate::plan::{Action, Binding, Displacement, Home, Object, Point};

/// One byte of one object.
type Name = u32;
const VACANT: Name = 0;

#[inline(always)]
fn names(object: ObjectId) -> [Name; WIDEST] {
    from_fn(|byte| (object.0 + 1) * WIDEST as Name + byte as Name)
}

/// The plan's tables must have been checked.
pub(super) fn accepts(scope: &Scope<'_>) -> bool {
    let (function, plan) = (scope.function, scope.plan);
    let objects = plan.objects.len();
    let applies = function.notable_ops.is_empty()
        && scope.blocks.nodes().iter().all(|&block| scope.blocks.predecessors(block).len() <= 1)
        && !scope.role.reentered
        && (1..Name::MAX as usize / WIDEST).contains(&objects)
        && objects == function.value_count()
        && plan.supplied.is_empty()
        && plan.avoided.is_empty()
        && plan.erased_frees.is_empty()
        && scope.summary.inputs.is_empty()
        && plan.steps.iter().all(|step| step.space == SpaceId(0));
    // The test of the frame's size keeps the cost in proportion to the function.
    applies
        && plan.frames[0] <= (2 * WIDEST * objects + 4096) as u64
        && shape::check_frames(scope).is_ok()
        && Walk::new(scope).run().is_some()
}

/// Whether each displaced object may move, and can be derived again from its own value.
fn displacements_are_derivable(scope: &Scope<'_>) -> bool {
    let plan = scope.plan;
    let mut movable = vec![false; plan.objects.len()];
    plan.roots.iter().all(|&(value, object)| {
        movable[object.index()] = !plan.objects[object.index()].pinned;
        value.0 == object.0
    }) && plan.displacements.is_sorted_by(|a, b| (a.op, a.object) < (b.op, b.object))
        && plan.displacements.iter().all(|away| movable[away.object.index()])
        && plan.displacements.last().is_none_or(|away| away.op.index() < scope.function.op_count())
}

struct Walk<'a> {
    scope: &'a Scope<'a>,
    /// By offset, with [`WIDEST`] to spare.
    arena: Vec<Name>,
    /// What the arena held before each write on the way here.
    journal: Vec<(usize, [Name; WIDEST])>,
    /// The blocks still to run, each with the length of the journal at its start.
    pending: Vec<(BlockId, usize)>,
    allocated: Vec<bool>,
}

impl<'a> Walk<'a> {
    fn new(scope: &'a Scope<'a>) -> Self {
        Self {
            scope,
            arena: vec![VACANT; scope.plan.frames[0] as usize + WIDEST],
            journal: Vec::new(),
            pending: vec![(BlockId(0), 0)],
            allocated: vec![false; scope.plan.objects.len()],
        }
    }

    fn run(mut self) -> Option<()> {
        shape::check_moves(self.scope).ok().filter(|()| displacements_are_derivable(self.scope))?;
        while let Some((block, length)) = self.pending.pop() {
            for (start, names) in self.journal.drain(length..).rev() {
                self.arena[start..start + WIDEST].copy_from_slice(&names);
            }
            self.block(block)?;
            let onward = self.scope.blocks.successors(block).iter().rev();
            self.pending.extend(onward.map(|&next| (next, self.journal.len())));
        }
        Some(())
    }

    #[inline(never)]
    fn block(&mut self, block: BlockId) -> Option<()> {
        let (function, plan) = (self.scope.function, self.scope.plan);
        let Range { start: mut op, end } = function.op_range(block);
        let mut steps = &plan.steps[plan.steps.partition_point(|step| step.at.block < block)..];
        let mut away = &plan.displacements[plan.displacements.partition_point(|d| d.op.0 < op)..];
        loop {
            // Up to the next step or displacement, it does not matter where operations end.
            let step = steps.first().filter(|step| step.at.block == block);
            let next = [step.map(|step| step.at.before), away.first().map(|away| away.op)];
            let next = next.into_iter().flatten().fold(end, |a, b| a.min(b.0));
            self.effects(op..next, &[])?;
            while let [step, rest @ ..] = steps
                && step.at == (Point { block, before: OpId(next) })
            {
                self.step(step.action);
                steps = rest;
            }
            if next == end {
                return Some(());
            }
            let here;
            (here, away) = away.split_at(away.iter().take_while(|d| d.op.0 == next).count());
            op = next + 1;
            self.effects(next..op, here)?;
        }
    }

    /// A plain operation has its allocations first, so an overlap within it shows too.
    #[inline(always)]
    fn effects(&mut self, ops: Range<u32>, away: &[Displacement]) -> Option<()> {
        let (function, plan) = (self.scope.function, self.scope.plan);
        for effect in &function.effects[function.effect_range_of(ops)] {
            match *effect {
                Effect::Access(value) => self.access(ObjectId(value.0), away)?,
                Effect::Alloc(value, site) => {
                    let first = ObjectId(value.0);
                    (plan.bindings[site.index()] == Binding::Planned { first, count: 1 })
                        .then(|| self.allocate(first))??;
                }
                _ => return None,
            }
        }
        Some(())
    }

    #[inline(always)]
    fn allocate(&mut self, id: ObjectId) -> Option<()> {
        let Object { home: Home::Offset(home), size: size @ 1.., space: SpaceId(0), .. } =
            self.scope.plan.objects[id.index()]
        else {
            return None;
        };
        let is_new = !std::mem::replace(&mut self.allocated[id.index()], true);
        shape::check_offset(self.scope, id, home, None).ok().filter(|&inside| inside && is_new)?;
        let (start, mask) = (home as usize, MASKS.get(size as usize)?);
        self.save_from(start);
        let (cells, names) = (&mut self.arena[start..start + WIDEST], names(id));
        let written: [Name; WIDEST] = from_fn(|i| cells[i] & !mask[i] | names[i] & mask[i]);
        cells.copy_from_slice(&written);
        Some(())
    }

    #[inline(always)]
    fn access(&self, id: ObjectId, away: &[Displacement]) -> Option<()> {
        let Object { home: Home::Offset(home), size: size @ 1.., .. } =
            self.scope.plan.objects[id.index()]
        else {
            return None;
        };
        let displaced = away.binary_search_by_key(&id, |away| away.object);
        let start = displaced.map_or(home, |index| away[index].offset) as usize;
        let cells = self.arena.get(start..)?.first_chunk::<WIDEST>()?;
        let (names, mask) = (names(id), MASKS.get(size as usize)?);
        ((0..WIDEST).fold(0, |wrong, i| wrong | (cells[i] ^ names[i]) & mask[i]) == 0).then_some(())
    }

    /// Notes what [`WIDEST`] bytes hold, if another branch will want that back.
    #[inline(always)]
    fn save_from(&mut self, start: usize) {
        if !self.pending.is_empty() {
            let cells = &self.arena[start..start + WIDEST];
            self.journal.push((start, from_fn(|i| cells[i])));
        }
    }

    fn save(&mut self, bytes: Range<usize>) {
        bytes.step_by(WIDEST).for_each(|start| self.save_from(start));
    }

    /// The step must lie inside the frame.
    #[inline(never)]
    fn step(&mut self, action: Action) {
        let span = |start: u64, size: u64| start as usize..(start + size) as usize;
        match action {
            Action::Copy { from, to, size } => {
                let (source, target) = (span(from, size), span(to, size));
                self.save(source.clone());
                self.save(target.clone());
                let names = self.arena[source.clone()].to_vec();
                self.arena[source].fill(VACANT);
                self.arena[target].copy_from_slice(&names);
            }
            Action::Rotate { start, middle, end } => {
                self.save(span(start, end - start));
                self.arena[span(start, end - start)].rotate_left((middle - start) as usize);
            }
            Action::Poison { offset, size } => {
                self.save(span(offset, size));
                self.arena[span(offset, size)].fill(VACANT);
            }
        }
    }
}
