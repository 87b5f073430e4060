//! Runs a function on an arena of symbols, along all its paths.

use std::ops::Range;

use smallvec::SmallVec;

use super::error::{Fault, Finding};
use super::events::{Event, How, Scope};
use super::history::{History, Version, home_of};
use super::instances::Wanted;
use super::pointers::{Pointers, Target, Value};
use super::residents::Resident;
use super::state::{Contents, State};
use crate::model::{BlockId, OpId, SiteId, SpaceId, ValueId};
use crate::plan::{Action, Displacement, Object, Step};

/// Returns the targets that may be kept when the function returns.
pub(super) fn check(
    scope: &Scope<'_>,
    pointers: &Pointers,
    wanted: &Wanted,
) -> Result<Vec<u32>, Finding> {
    // An object starts blank, but to take it for lost until it is allocated is safe and faster:
    // what a branch or a loop allocates for itself then makes no difference at the join. That
    // fails only if some path accesses it without allocating it, and then the exact run decides.
    let run = |exact: bool| {
        let start = State::new(if exact { Contents::Blank } else { Contents::Lost }, false);
        let states = vec![start; scope.target_count()];
        let mut machine = Machine {
            scope,
            pointers,
            wanted,
            objects: &scope.plan.objects,
            history: History::new(scope, pointers, states),
            found: Vec::new(),
            used: Vec::new(),
            later: Vec::new(),
        };
        let Some(exit) = machine.run()? else {
            return Ok(Vec::new());
        };
        machine.history.join(exit[0], &exit[1..]);
        let targets = (0..).take(scope.target_count());
        Ok(targets.filter(|&target| machine.history.get(target).kept()).collect())
    };
    run(false).or_else(|_| run(true))
}

struct Machine<'a> {
    scope: &'a Scope<'a>,
    pointers: &'a Pointers,
    wanted: &'a Wanted,
    objects: &'a [Object],
    history: History<'a>,
    found: Vec<Resident>,
    /// The values that the current operation accesses.
    used: Vec<ValueId>,
    /// Its events that act after the accesses.
    later: Vec<Event>,
}

impl Machine<'_> {
    /// Returns the versions at which the function returns, if it does and may keep something.
    fn run(&mut self) -> Result<Option<Vec<Version>>, Finding> {
        let (function, blocks) = (self.scope.function, self.scope.blocks);
        let length = |&block: &u32| function.op_range(BlockId(block)).len() as u32;
        let mut arrivals = vec![SmallVec::<[Version; 2]>::new(); function.block_count()];
        let mut assumed = vec![None; function.block_count()];
        let mut exits = Vec::new();
        arrivals[0].push(0);
        let mut time = 1;
        for component in blocks.components() {
            let start = time;
            time += component.nodes.iter().map(length).sum::<u32>();
            while component.nodes.iter().any(|&block| !arrivals[block as usize].is_empty()) {
                for &block in component.nodes {
                    let arrived = std::mem::take(&mut arrivals[block as usize]);
                    let Some((&last, others)) = arrived.split_last() else {
                        continue;
                    };
                    self.history.now = start;
                    // Only a header remembers earlier sweeps. Elsewhere their paths are checked.
                    let grew = match assumed[block as usize] {
                        Some(earlier) => self.history.join(earlier, &arrived),
                        None => self.history.join(last, others) | true,
                    };
                    let entry = self.history.commit();
                    if !grew {
                        continue;
                    }
                    assumed[block as usize] =
                        (component.cyclic && blocks.is_header(block)).then_some(entry);
                    self.history.next = if component.cyclic { start } else { time };
                    self.run_block(BlockId(block), u32::from(!component.cyclic))?;
                    let version = self.history.commit();
                    for &next in blocks.successors(block) {
                        arrivals[next as usize].push(version);
                    }
                    if blocks.successors(block).is_empty() {
                        exits.push(version);
                    }
                }
            }
        }
        self.history.now = time;
        Ok(Some(exits)
            .filter(|exits| !exits.is_empty() && self.pointers.horizons.contains(&u32::MAX)))
    }

    /// Time passes by `tick` at each operation. In a cycle it stands still.
    fn run_block(&mut self, block: BlockId, tick: u32) -> Result<(), Finding> {
        let (plan, ops) = (self.scope.plan, self.scope.function.op_range(block));
        let mut steps = &plan.steps[plan.steps.partition_point(|step| step.at.block < block)..];
        let mut away =
            &plan.displacements[plan.displacements.partition_point(|d| d.op.0 < ops.start)..];
        for op in (ops.start..ops.end + 1).map(OpId) {
            while let [step, rest @ ..] = steps
                && (step.at.block, step.at.before) == (block, op)
            {
                self.run_step(step)?;
                steps = rest;
            }
            if op.0 < ops.end {
                let here;
                (here, away) = away.split_at(away.iter().take_while(|d| d.op == op).count());
                self.run_op(op, here)?;
                self.history.now += tick;
            }
        }
        Ok(())
    }

    #[inline]
    fn run_op(&mut self, op: OpId, away: &[Displacement]) -> Result<(), Finding> {
        let (scope, pointers) = (self.scope, self.pointers);
        let mut result = Ok(());
        self.used.clear();
        scope.each_event(
            op,
            #[inline(always)]
            |event| match event {
                Event::Alloc { value, site, .. } => {
                    if let Err(finding) = self.allocate(op, value, site) {
                        result = Err(finding);
                    }
                }
                Event::Use(value) => self.used.push(value),
                Event::Assign { how: How::Flow | How::Result { .. }, .. }
                | Event::Call(_)
                | Event::Keep(_)
                | Event::Free { certain: true, .. } => self.later.push(event),
                _ => {}
            },
        );
        result?;
        for index in 0..self.used.len() {
            for &target in pointers.of(self.used[index]) {
                self.access(op, target, away)?;
            }
        }
        if self.later.is_empty() { Ok(()) } else { self.finish_op(op) }
    }

    fn finish_op(&mut self, op: OpId) -> Result<(), Finding> {
        let mut later = std::mem::take(&mut self.later);
        // A free comes last, so that it ends what its own operation keeps.
        later.sort_by_key(|event| matches!(event, Event::Free { .. }));
        for event in later.drain(..) {
            let (value, kept) = match event {
                Event::Keep(value) => (value, true),
                Event::Assign { value, .. } => {
                    self.forget(value, |wanted, object| wanted.before_assignment(object, op));
                    continue;
                }
                Event::Free { value, .. }
                    if self.pointers.of(value).len() == 1
                        && !self.pointers.may(value, Value::FOREIGN) =>
                {
                    (value, false)
                }
                Event::Call(callee) => {
                    let frames = &self.scope.whole.functions[callee.index()].frames;
                    for (space, &frame) in (0..).zip(frames) {
                        self.overwrite(op, SpaceId(space), &(0..frame), None)?;
                    }
                    continue;
                }
                _ => continue,
            };
            for &target in self.pointers.of(value) {
                self.history.set(target, State::new(self.history.get(target).contents(), kept));
            }
        }
        self.later = later;
        Ok(())
    }

    #[inline]
    fn allocate(&mut self, op: OpId, value: ValueId, site: SiteId) -> Result<(), Finding> {
        let objects = self.scope.objects_of(site);
        if let Some(object) = objects.clone().find(|&object| self.history.get(object).kept()) {
            return Err(Fault::Reallocated.at(op, object));
        }
        // Of several objects, it is not known which one is taken.
        if objects.len() == 1 {
            self.history.set(objects.start, State::new(Contents::Blank, false));
        }
        self.forget(value, |wanted, object| wanted.before_allocation(object, op));
        Ok(())
    }

    /// A value that may point to several objects is taken to access them all. One to which no
    /// pointer led when the value was defined is out of its reach on this path, and starts afresh.
    #[inline]
    fn forget(&mut self, value: ValueId, is_wanted: impl Fn(&Wanted, u32) -> bool) {
        for &target in self.pointers.of(value) {
            if self.pointers.is(target, Target::MERGED)
                && !self.history.get(target).kept()
                && !is_wanted(self.wanted, target)
            {
                self.history.set(target, State::new(Contents::Blank, false));
            }
        }
    }

    #[inline]
    fn access(&mut self, op: OpId, target: u32, away: &[Displacement]) -> Result<(), Finding> {
        let Some((space, home)) = home_of(self.objects, target) else {
            return Ok(());
        };
        let accessed = away.iter().find(|d| d.object.0 == target).map_or(home.start, |d| d.offset);
        let state = self.history.get(target);
        let present = State::new(Contents::At(accessed), state.kept());
        if state == present {
            return Ok(());
        }
        match state.contents() {
            Contents::Lost => return Err(Fault::Overwritten.at(op, target)),
            Contents::At(left) | Contents::MaybeAt(left) if left != accessed => {
                return Err(Fault::Misplaced { accessed, left }.at(op, target));
            }
            _ => {}
        }
        self.overwrite(op, space, &(accessed..accessed + (home.end - home.start)), Some(target))?;
        self.history.set(target, present);
        Ok(())
    }

    /// Loses whatever is on `bytes`, but for their `owner`. The operation may not need any of it.
    #[inline(always)]
    fn overwrite(
        &mut self,
        op: OpId,
        space: SpaceId,
        bytes: &Range<u64>,
        owner: Option<u32>,
    ) -> Result<(), Finding> {
        self.history.find(space, bytes, &mut self.found);
        if self.found.is_empty() { Ok(()) } else { self.lose_found(op, owner) }
    }

    fn lose_found(&mut self, op: OpId, owner: Option<u32>) -> Result<(), Finding> {
        while let Some(Resident { object, .. }) = self.found.pop() {
            if Some(object) == owner {
                continue;
            }
            if self.used.iter().any(|&value| self.pointers.of(value).binary_search(&object).is_ok())
            {
                return Err(Fault::Overlap.at(op, object));
            }
            if self.history.get(object).kept() {
                return Err(Fault::Overwritten.at(op, object));
            }
            self.history.set(object, State::new(Contents::Lost, false));
        }
        Ok(())
    }

    fn run_step(&mut self, step: &Step) -> Result<(), Finding> {
        let mut moved = Vec::new();
        let written = match step.action {
            Action::Copy { from, to, size } if from != to => {
                self.lift(step.space, from..from + size, to, &mut moved);
                to..to + size
            }
            Action::Rotate { start, middle, end } if start < middle && middle < end => {
                self.lift(step.space, start..middle, start + (end - middle), &mut moved);
                self.lift(step.space, middle..end, start, &mut moved);
                start..end
            }
            Action::Poison { offset, size } => offset..offset + size,
            Action::Copy { .. } | Action::Rotate { .. } => return Ok(()),
        };
        self.used.clear();
        self.overwrite(step.at.before, step.space, &written, None)?;
        for (object, state) in moved {
            self.history.set(object, state);
        }
        Ok(())
    }

    /// Takes out the objects that lie wholly on `bytes` and may move, with their states at `to`.
    fn lift(&mut self, space: SpaceId, bytes: Range<u64>, to: u64, moved: &mut Vec<(u32, State)>) {
        self.history.find(space, &bytes, &mut self.found);
        while let Some(Resident { start, end, object, .. }) = self.found.pop() {
            if bytes.start <= start && end <= bytes.end && !self.pointers.is(object, Target::PINNED)
            {
                moved.push((object, self.history.get(object).moved_to(to + (start - bytes.start))));
                self.history.set(object, State::new(Contents::Lost, false));
            }
        }
    }
}
