//! What an operation does under a plan, with a call replaced by its callee's summary.

use std::ops::Range;

use super::calls::Role;
use super::order::Order;
use super::terms::{Target, TargetId};
use crate::model::{
    BlockId, Effect, Function, FunctionId, ObjectId, OpId, Program, SiteId, SpaceId, ValueId,
};
use crate::plan::{FunctionPlan, Home, Object, Objects, Plan};

/// What a function does with the buffers that its caller passes.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Summary {
    /// Its [`Home::Caller`] objects, by index.
    pub supplied: Vec<Object>,
    /// The offset that each of those is pinned to.
    pub offsets: Vec<Option<u64>>,
    /// For each parameter, then for each of `supplied`.
    pub inputs: Vec<Input>,
    pub results: Vec<Output>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Input {
    pub used: bool,
    pub pinned: bool,
    /// It is supplied, for a site that is not scoped.
    pub unscoped: bool,
    /// It may still be kept when the function returns.
    pub kept: bool,
    pub escapes: bool,
    /// It may reach a free that stays.
    pub freed: bool,
    /// It may reach a free that is erased.
    pub erased: bool,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Output {
    /// The inputs that it may point into, sorted.
    pub inputs: Vec<usize>,
    pub foreign: bool,
    /// It may point past the first byte.
    pub inner: bool,
}

impl Summary {
    /// That of a function which does nothing.
    pub fn new(function: &Function, supplied: Vec<Object>, offsets: Vec<Option<u64>>) -> Self {
        let inputs =
            vec![Input::default(); crate::validate::param_count(function) + supplied.len()];
        Self { supplied, offsets, inputs, results: Vec::new() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum How {
    Derive,
    Flow,
    Result { inner: bool },
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Alloc {
        value: ValueId,
        site: SiteId,
        scoped: bool,
    },
    Param(ValueId),
    Foreign(ValueId),
    /// A call's result is also assigned from nothing, in case it has no source.
    Assign {
        value: ValueId,
        from: Option<ValueId>,
        how: How,
    },
    Use(ValueId),
    /// Goes with a `Use` that writes everything and reads nothing.
    Replace(ValueId),
    Pin(ValueId),
    Keep(ValueId),
    Store {
        holder: ValueId,
        value: ValueId,
    },
    Escape(ValueId),
    /// Only a free in this very function is `certain` to happen.
    Free {
        value: ValueId,
        erased: bool,
        certain: bool,
    },
    Call(FunctionId),
    Return(ValueId),
}

/// One function under a plan.
pub(super) struct Scope<'a> {
    pub program: &'a Program,
    pub id: FunctionId,
    pub function: &'a Function,
    pub plan: &'a FunctionPlan,
    pub whole: &'a Plan,
    pub blocks: &'a Order<BlockId>,
    pub role: Role,
    pub summaries: &'a [Summary],
    /// Its own summary so far.
    pub summary: &'a Summary,
}

impl<'a> Scope<'a> {
    pub fn new(
        program: &'a Program,
        whole: &'a Plan,
        id: FunctionId,
        blocks: &'a Order<BlockId>,
        role: Role,
        summaries: &'a [Summary],
    ) -> Self {
        let (function, plan) = (&program.functions[id.index()], &whole.functions[id.index()]);
        Self {
            program,
            id,
            function,
            plan,
            whole,
            blocks,
            role,
            summaries,
            summary: &summaries[id.index()],
        }
    }

    pub fn value_count(&self) -> usize {
        self.function.value_count() + self.plan.supplied.len()
    }

    fn param_count(&self) -> usize {
        self.summary.inputs.len() - self.summary.supplied.len()
    }

    pub fn target_count(&self) -> usize {
        self.plan.objects.len() + self.param_count()
    }

    pub fn targets(&self) -> impl Iterator<Item = TargetId> + use<> {
        (0..TargetId::new(self.target_count()).0).map(TargetId)
    }

    pub fn param(&self, index: usize) -> TargetId {
        TargetId::new(self.plan.objects.len() + index)
    }

    #[inline]
    fn target(&self, id: TargetId) -> Target {
        match id.index().checked_sub(self.plan.objects.len()) {
            None => Target::Object(ObjectId(id.0)),
            Some(index) => Target::Param(index),
        }
    }

    #[inline]
    pub fn object(&self, id: TargetId) -> Option<ObjectId> {
        match self.target(id) {
            Target::Object(object) => Some(object),
            Target::Param(_) => None,
        }
    }

    /// The target's index among the inputs, if the caller provides it.
    pub fn input(&self, id: TargetId) -> Option<usize> {
        match self.target(id) {
            Target::Param(index) => Some(index),
            Target::Object(object) => match self.plan.objects[object.index()].home {
                Home::Offset(_) => None,
                Home::Caller(index) => Some(self.param_count() + index as usize),
            },
        }
    }

    /// The bytes of a target at home, if it takes any in this function's part of the arena.
    #[inline]
    pub fn home(&self, id: TargetId) -> Option<(SpaceId, Range<u64>)> {
        match self.plan.objects[self.object(id)?.index()] {
            Object { home: Home::Offset(offset), size: size @ 1.., space, .. } => {
                Some((space, offset..offset.saturating_add(size)))
            }
            _ => None,
        }
    }

    #[inline]
    pub fn objects_of(&self, site: SiteId) -> Objects {
        self.plan.bindings[site.index()].objects()
    }

    /// The positions in `supplied` of what a call passes.
    pub fn supplied_at(&self, op: OpId) -> Range<usize> {
        let supplied = &self.plan.supplied;
        supplied.partition_point(|s| s.op < op)..supplied.partition_point(|s| s.op <= op)
    }

    /// The operations that can run, in the order of `blocks`.
    pub fn ops(&self) -> impl Iterator<Item = OpId> {
        self.blocks.nodes().iter().flat_map(|&block| self.function.ops(block))
    }

    /// Lists an operation's events.
    pub fn each_event(&self, op: OpId, mut see: impl FnMut(Event)) {
        self.function
            .effects(op)
            .iter()
            .for_each(|&effect| self.each_event_of(op, effect, &mut see));
    }

    /// Those of one of its effects.
    pub fn each_event_of(&self, op: OpId, effect: Effect, see: &mut dyn FnMut(Event)) {
        let assign = |value, from, how| Event::Assign { value, from: Some(from), how };
        let keep = |value| [Event::Use(value), Event::Pin(value), Event::Keep(value)];
        match effect {
            Effect::Alloc(value, site) => {
                see(Event::Alloc {
                    value,
                    site,
                    scoped: self.function.sites()[site.index()].scoped,
                });
            }
            Effect::Access(value) => see(Event::Use(value)),
            Effect::Param(value) => see(Event::Param(value)),
            Effect::Foreign(value) => see(Event::Foreign(value)),
            Effect::Derive { value, from } => see(assign(value, from, How::Derive)),
            Effect::Flow { value, from } => see(assign(value, from, How::Flow)),
            Effect::Overwrite(value) => {
                [Event::Use(value), Event::Replace(value)].into_iter().for_each(see);
            }
            Effect::Pin(value) => see(Event::Pin(value)),
            Effect::Keep(value) => keep(value).into_iter().for_each(see),
            Effect::Store { holder, value } => {
                let own = [Event::Use(holder), Event::Pin(holder), Event::Store { holder, value }];
                own.into_iter().chain(keep(value)).for_each(see);
            }
            Effect::Escape(value, _) => see(Event::Escape(value)),
            Effect::Free(value) => {
                let erased = self.plan.erased_frees.binary_search(&op).is_ok();
                see(Event::Free { value, erased, certain: true });
            }
            Effect::Return(value) => {
                [Event::Use(value), Event::Return(value)].into_iter().for_each(see)
            }
            Effect::Call(callee) => self.each_call_event(op, callee, see),
            Effect::Argument(_) | Effect::Result(_) | Effect::Publish(_) | Effect::Tentative(_) => {
            }
        }
    }

    fn each_call_event(&self, op: OpId, callee: FunctionId, see: &mut dyn FnMut(Event)) {
        see(Event::Call(callee));
        let (mut inputs, mut results) = (Vec::new(), Vec::new());
        for effect in self.function.effects(op) {
            match *effect {
                Effect::Argument(value) => inputs.push(value),
                Effect::Result(value) => results.push(value),
                _ => {}
            }
        }
        let summary = &self.summaries[callee.index()];
        for index in self.supplied_at(op) {
            let value = ValueId::new(self.function.value_count() + index);
            let site = SiteId::new(self.function.sites().len() + index);
            let scoped = summary.inputs.get(inputs.len()).is_some_and(|input| !input.unscoped);
            see(Event::Alloc { value, site, scoped });
            inputs.push(value);
        }

        for (&value, input) in inputs.iter().zip(&summary.inputs) {
            let free = |erased| Event::Free { value, erased, certain: false };
            let events = [
                (input.used, Event::Use(value)),
                (input.pinned, Event::Pin(value)),
                (input.kept, Event::Keep(value)),
                (input.escapes, Event::Escape(value)),
                (input.freed, free(false)),
                (input.erased, free(true)),
            ];
            for (_, event) in events.into_iter().filter(|(happens, _)| *happens) {
                see(event);
            }
        }
        let nothing = Output::default();
        for (index, &value) in results.iter().enumerate() {
            let output = summary.results.get(index).unwrap_or(&nothing);
            let how = How::Result { inner: output.inner };
            let sources = output.inputs.iter().map(|&input| inputs.get(input).copied());
            for from in sources.chain([None]) {
                see(Event::Assign { value, from, how });
            }
            if output.foreign {
                see(Event::Foreign(value));
            }
        }
    }
}
