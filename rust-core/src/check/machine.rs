//! Runs operations and steps on an arena of symbols.

use std::ops::Range;

use super::error::{Fault, Finding};
use super::events::{Event, How, Scope};
use super::history::History;
use super::pointers::{Pointers, TargetFlags};
use super::state::{Contents, State};
use super::terms::{Resident, TargetId, Time};
use super::wanted::{Phase, Wanted};
use crate::model::{BlockId, Effect, FunctionId, OpId, SiteId, SpaceId, ValueId};
use crate::plan::{Action, Displacement, Point, Step};

pub(super) struct Machine<'a> {
    scope: &'a Scope<'a>,
    pointers: &'a Pointers,
    wanted: &'a Wanted,
    pub history: History<'a>,
    found: Vec<Resident>,
    /// The values that the current operation accesses.
    used: Vec<ValueId>,
    /// Its events other than allocations and accesses.
    rare: Vec<Event>,
}

impl<'a> Machine<'a> {
    pub fn new(
        scope: &'a Scope<'a>,
        pointers: &'a Pointers,
        wanted: &'a Wanted,
        history: History<'a>,
    ) -> Self {
        Self { scope, pointers, wanted, history, found: vec![], used: vec![], rare: vec![] }
    }

    /// Time passes by `tick` at each operation.
    #[inline(never)]
    pub fn run_block(&mut self, block: BlockId, tick: Time) -> Result<(), Finding> {
        let (plan, ops) = (self.scope.plan, self.scope.function.op_range(block));
        let mut steps = &plan.steps[plan.steps.partition_point(|step| step.at.block < block)..];
        let mut away =
            &plan.displacements[plan.displacements.partition_point(|d| d.op.0 < ops.start)..];
        let end = OpId(ops.end);
        let mut run_steps = |this: &mut Self, before| {
            while let [step, rest @ ..] = steps
                && step.at == (Point { block, before })
            {
                this.run_step(step)?;
                steps = rest;
            }
            Ok(())
        };
        let is_simple = !self.wanted.forgets();
        for (op, effects) in self.scope.function.each_op(ops) {
            run_steps(self, op)?;
            if !(is_simple && away.first().is_none_or(|d| d.op != op) && self.try_op(effects)) {
                let here;
                (here, away) = away.split_at(away.iter().take_while(|d| d.op == op).count());
                self.run_op(op, here)?;
            }
            self.history.now += tick;
        }
        run_steps(self, end)
    }

    /// The direct path, for an operation that allocates and then accesses single objects, which
    /// are at home or find their bytes vacant. It loses no other object, so where it gives up,
    /// the operation can be run again in full.
    #[inline(always)]
    fn try_op(&mut self, effects: &[Effect]) -> bool {
        let mut has_accessed = false;
        for effect in effects {
            let done = match *effect {
                Effect::Access(value) => {
                    has_accessed = true;
                    matches!(*self.pointers.of(value), [target] if self.try_access(target))
                }
                Effect::Alloc(_, site) => !has_accessed && self.allocate(site).is_none(),
                _ => false,
            };
            if !done {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn try_access(&mut self, target: TargetId) -> bool {
        let state = self.history.get(target);
        self.scope.home(target).is_none_or(|(space, home)| {
            state == State::new(Contents::At(home.start), false)
                || state == State::BLANK && self.history.try_claim(target, space, &home)
        })
    }

    #[inline(never)]
    fn run_op(&mut self, op: OpId, away: &[Displacement]) -> Result<(), Finding> {
        let (scope, pointers) = (self.scope, self.pointers);
        let mut kept = None;
        self.used.clear();
        scope.each_event(op, |event| match event {
            Event::Alloc { site, .. } => kept = self.allocate(site).or(kept),
            Event::Use(value) => self.used.push(value),
            _ => self.rare.push(event),
        });
        if let Some(target) = kept {
            return Err(Fault::Reallocated.at(op, scope.object(target)));
        }
        if self.wanted.forgets() {
            self.forget(op, Phase::Allocating);
        }
        if !self.rare.is_empty() {
            self.forget_replaced();
        }
        for index in 0..self.used.len() {
            for &target in pointers.of(self.used[index]) {
                self.access(op, target, away)?;
            }
        }
        if self.rare.is_empty() { Ok(()) } else { self.finish_op(op) }
    }

    /// Returns one of the site's objects that is kept, and so cannot take a new instance.
    #[inline(always)]
    fn allocate(&mut self, site: SiteId) -> Option<TargetId> {
        let objects = self.scope.objects_of(site);
        // Of several objects, it is not known which one is taken.
        let is_taken = objects.len() == 1;
        for target in objects.map(TargetId::from) {
            if self.history.get(target).kept() {
                return Some(target);
            } else if is_taken {
                self.history.set(target, State::BLANK);
            }
        }
        None
    }

    /// A value that may point to several objects is taken to access them all. One to which no
    /// pointer led when the value was defined is out of its reach on this path, and starts afresh.
    fn forget(&mut self, op: OpId, phase: Phase) {
        for target in self.wanted.unwanted(op, phase) {
            self.blank_unless_kept(target);
        }
    }

    /// An object that the operation certainly replaces, and does not read, starts afresh too.
    fn forget_replaced(&mut self) {
        let pointers = self.pointers;
        let replaced = |event: &Event| match *event {
            Event::Replace(value) => Some(value),
            _ => None,
        };
        let replacing: Vec<_> = self.rare.iter().filter_map(replaced).collect();
        for target in replacing.iter().filter_map(|&value| pointers.only(value)) {
            let reaching = |values: &[ValueId]| {
                values.iter().filter(|&&value| pointers.of(value).contains(&target)).count()
            };
            if reaching(&self.used) == reaching(&replacing) {
                self.blank_unless_kept(target);
            }
        }
    }

    fn blank_unless_kept(&mut self, target: TargetId) {
        if !self.history.get(target).kept() {
            self.history.set(target, State::BLANK);
        }
    }

    /// What acts after the accesses. A free comes last, so that it ends what its operation keeps.
    fn finish_op(&mut self, op: OpId) -> Result<(), Finding> {
        let mut rare = std::mem::take(&mut self.rare);
        let (mut assigned, mut freed) = (false, Vec::new());
        for event in rare.drain(..) {
            match event {
                Event::Call(callee) => self.call(op, callee)?,
                Event::Keep(value) => {
                    self.pointers.of(value).iter().for_each(|&target| self.keep(target, true));
                }
                Event::Assign { how: How::Flow | How::Result { .. }, .. } => assigned = true,
                Event::Free { value, certain: true, .. } => freed.extend(self.pointers.only(value)),
                _ => {}
            }
        }
        if assigned {
            self.forget(op, Phase::Assigning);
        }
        freed.into_iter().for_each(|target| self.keep(target, false));
        self.rare = rare;
        Ok(())
    }

    fn keep(&mut self, target: TargetId, kept: bool) {
        self.history.set(target, State::new(self.history.get(target).contents(), kept));
    }

    fn call(&mut self, op: OpId, callee: FunctionId) -> Result<(), Finding> {
        let callee = &self.scope.whole.functions[callee.index()];
        let mut spaces = (0..callee.frames.len()).map(SpaceId::new);
        spaces.try_for_each(|space| self.overwrite(op, space, &callee.frame(space), None))
    }

    fn access(&mut self, op: OpId, target: TargetId, away: &[Displacement]) -> Result<(), Finding> {
        let Some((space, home)) = self.scope.home(target) else {
            return Ok(());
        };
        let displaced = away.iter().find(|away| target == away.object.into());
        let accessed = displaced.map_or(home.start, |away| away.offset);
        let (state, bytes) =
            (self.history.get(target), accessed..accessed + (home.end - home.start));
        let present = State::new(Contents::At(accessed), state.kept());
        if state == present {
            return Ok(());
        }
        match state.contents() {
            Contents::Lost => return Err(Fault::Overwritten.at(op, self.scope.object(target))),
            Contents::At(left) | Contents::MaybeAt(left) if left != accessed => {
                return Err(Fault::Misplaced { accessed, left }.at(op, self.scope.object(target)));
            }
            _ => {}
        }
        self.overwrite(op, space, &bytes, Some(target))?;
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
        owner: Option<TargetId>,
    ) -> Result<(), Finding> {
        self.history.find(space, bytes, &mut self.found);
        if self.found.is_empty() { Ok(()) } else { self.lose_found(op, owner) }
    }

    fn lose_found(&mut self, op: OpId, owner: Option<TargetId>) -> Result<(), Finding> {
        while let Some(Resident { target, .. }) = self.found.pop() {
            if Some(target) == owner {
                continue;
            }
            if self.used.iter().any(|&value| self.pointers.of(value).binary_search(&target).is_ok())
            {
                return Err(Fault::Overlap.at(op, self.scope.object(target)));
            }
            if self.history.get(target).kept() {
                return Err(Fault::Overwritten.at(op, self.scope.object(target)));
            }
            self.history.set(target, State::LOST);
        }
        Ok(())
    }

    #[inline(never)]
    fn run_step(&mut self, step: &Step) -> Result<(), Finding> {
        let mut moved = Vec::new();
        let written = match step.action {
            Action::Copy { from, to, size } if from != to => {
                moved.extend(self.lift(step.space, from..from + size, to));
                to..to + size
            }
            Action::Rotate { start, middle, end } if start < middle && middle < end => {
                moved.extend(self.lift(step.space, start..middle, start + (end - middle)));
                moved.extend(self.lift(step.space, middle..end, start));
                start..end
            }
            Action::Poison { offset, size } => offset..offset + size,
            Action::Copy { .. } | Action::Rotate { .. } => return Ok(()),
        };
        self.used.clear();
        self.overwrite(step.at.before, step.space, &written, None)?;
        moved.into_iter().for_each(|(target, state)| self.history.set(target, state));
        Ok(())
    }

    /// Takes out the objects that lie wholly on `bytes` and may move. Returns their states at `to`.
    fn lift(&mut self, space: SpaceId, bytes: Range<u64>, to: u64) -> Vec<(TargetId, State)> {
        let mut moved = Vec::new();
        self.history.find(space, &bytes, &mut self.found);
        while let Some(Resident { start, end, target, .. }) = self.found.pop() {
            let inside = bytes.start <= start && end <= bytes.end;
            if inside && !self.pointers.is(target, TargetFlags::PINNED) {
                moved.push((target, self.history.get(target).moved_to(to + (start - bytes.start))));
                self.history.set(target, State::LOST);
            }
        }
        moved
    }
}
