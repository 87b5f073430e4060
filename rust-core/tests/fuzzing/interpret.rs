//! Runs a program as a front end would rewrite it, one concrete path at a time.
//!
//! This is the definition of a right plan against which the planner and the checker are tested.
//! It has no analysis: it knows only what each pointer holds now.

use cbm_core::{
    Binding, BlockId, Effect, Function, FunctionPlan, Home, OpId, Plan, Point, Program, Site,
    SiteId, ValueId,
};

use super::machine::{Machine, Pointer};

const MOST_BLOCKS: u32 = 60;
const MOST_DEPTH: u32 = 5;

enum Stop {
    /// The path is long enough.
    Cut,
    Wrong(String),
}

impl From<String> for Stop {
    fn from(problem: String) -> Self {
        Self::Wrong(problem)
    }
}

/// Runs each entry point on `runs` random paths.
pub fn run(program: &Program, plan: &Plan, runs: u64) -> Result<(), String> {
    let effects = || program.functions.iter().flat_map(all_effects);
    for (id, function) in program.functions.iter().enumerate() {
        let called = effects().any(|effect| matches!(effect, Effect::Call(f) if f.index() == id));
        if called && !function.entry {
            continue;
        }
        let params = all_effects(function).filter(|e| matches!(e, Effect::Param(_))).count();
        for seed in 0..runs {
            let (machine, rng) = (Machine::new(plan), fastrand::Rng::with_seed(seed));
            let mut run = Run { program, plan, machine, rng, blocks: 0 };
            let call = Call { arguments: vec![Pointer::Foreign; params], ..Call::default() };
            let outcome = run.function(id, call).and_then(|results| {
                Ok(results.into_iter().try_for_each(|result| run.machine.escape(result))?)
            });
            if let Err(Stop::Wrong(problem)) = outcome {
                return Err(problem);
            }
        }
    }
    Ok(())
}

pub fn all_effects(function: &Function) -> impl Iterator<Item = Effect> {
    (0..function.op_count()).flat_map(|op| function.effects(OpId::new(op))).copied()
}

struct Run<'a> {
    program: &'a Program,
    plan: &'a Plan,
    machine: Machine<'a>,
    rng: fastrand::Rng,
    blocks: u32,
}

#[derive(Default)]
struct Call {
    arguments: Vec<Pointer>,
    /// The addresses of the callee's `Home::Caller` objects.
    supplied: Vec<u64>,
    depth: u32,
    concurrent: bool,
}

struct Frame<'a> {
    function: &'a Function,
    plan: &'a FunctionPlan,
    call: Call,
    values: Vec<Pointer>,
    /// The source that each value was last derived from.
    sources: Vec<Option<ValueId>>,
    scoped: Vec<Pointer>,
    results: Vec<Pointer>,
    /// Instances before this one are its callers'.
    first_instance: usize,
}

impl Frame<'_> {
    /// `site`, in the arena that the plan gives the site `id`.
    fn banked(&self, id: SiteId, site: Site) -> Site {
        match self.plan.bindings[id.index()] {
            Binding::Planned { first, .. } => {
                Site { space: self.plan.objects[first.index()].space, ..site }
            }
            Binding::Left(_) => site,
        }
    }

    /// The pointer that an operation uses in place of a value.
    fn at(&self, op: OpId, value: ValueId) -> Result<Pointer, String> {
        let mut pointer = self.values[value.index()];
        let chain = std::iter::successors(Some(value), |value| self.sources[value.index()]);
        for root in chain.take(self.values.len()) {
            let mut away = self.plan.displacements.iter().filter(|d| d.op == op);
            let Some(away) = away.find(|d| self.plan.roots.contains(&(root, d.object))) else {
                continue;
            };
            if matches!(self.values[root.index()], Pointer::To { inner: true, .. }) {
                return Err("a root points past the first byte".into());
            }
            if let Pointer::To { address, .. } = &mut pointer {
                *address = Some(away.offset);
            }
            break;
        }
        Ok(pointer)
    }
}

impl Run<'_> {
    fn function(&mut self, id: usize, mut call: Call) -> Result<Vec<Pointer>, Stop> {
        let (function, plan) = (&self.program.functions[id], &self.plan.functions[id]);
        call.concurrent |= function.concurrent;
        let count = function.value_count() + plan.supplied.len();
        let (values, sources) = (vec![Pointer::Nowhere; count], vec![None; count]);
        let (scoped, results) = (Vec::new(), Vec::new());
        let first_instance = self.machine.instance_count();
        let mut frame =
            Frame { function, plan, call, values, sources, scoped, results, first_instance };
        let mut next = Some(BlockId(0));
        while let Some(block) = next {
            self.blocks += 1;
            if self.blocks > MOST_BLOCKS || frame.call.depth > MOST_DEPTH {
                return Err(Stop::Cut);
            }
            let mut steps = plan.steps.iter().filter(|step| step.at.block == block).peekable();
            for op in function.ops(block) {
                let mut attempt = || {
                    while let Some(step) =
                        steps.next_if(|step| step.at == Point { block, before: op })
                    {
                        self.machine.step(step)?;
                    }
                    self.op(&mut frame, op)
                };
                attempt().map_err(|stop| match stop {
                    Stop::Wrong(problem) => {
                        format!("{}, operation {}: {problem}", function.name, op.0).into()
                    }
                    Stop::Cut => Stop::Cut,
                })?;
            }
            steps.try_for_each(|step| self.machine.step(step))?;
            let edges = function.edges().iter().filter(|edge| edge.0 == block);
            next = self.rng.choice(edges.map(|edge| edge.1).collect::<Vec<_>>());
        }
        frame.scoped.iter().for_each(|&pointer| self.machine.end(pointer));
        Ok(frame.results)
    }

    fn op(&mut self, frame: &mut Frame<'_>, op: OpId) -> Result<(), Stop> {
        let effects = frame.function.effects(op);
        for effect in effects {
            match *effect {
                Effect::Alloc(value, id) => {
                    let (site, address) =
                        (frame.function.sites()[id.index()], self.choose(frame, id)?);
                    frame.values[value.index()] =
                        self.machine.allocate(frame.banked(id, site), address);
                    frame.scoped.extend(site.scoped.then_some(frame.values[value.index()]));
                }
                Effect::Param(value) => {
                    frame.values[value.index()] = frame.call.arguments.remove(0)
                }
                _ => {}
            }
        }
        let mut accessed = Vec::new();
        for effect in effects {
            match *effect {
                Effect::Access(value) | Effect::Keep(value) => accessed.push(frame.at(op, value)?),
                Effect::Store { holder, value } => {
                    accessed.extend([frame.at(op, holder)?, frame.at(op, value)?])
                }
                _ => {}
            }
        }
        let read = accessed.clone();
        for effect in effects {
            if let Effect::Overwrite(value) = *effect {
                accessed.push(frame.at(op, value)?);
                self.machine.discard(frame.at(op, value)?, &read, frame.first_instance);
            }
        }
        self.machine.access(&accessed)?;

        let mut returned = Vec::new().into_iter();
        let mut choices = Vec::new();
        for effect in effects {
            let held = |value: ValueId| frame.values[value.index()];
            match *effect {
                Effect::Keep(value) => self.machine.keep(held(value)),
                Effect::Store { holder, value } => {
                    self.machine.keep(held(value));
                    self.machine.store(held(holder), held(value))?;
                }
                Effect::Escape(value, _) => self.machine.escape(held(value))?,
                Effect::Free(value) => {
                    self.machine.free(held(value), frame.plan.erased_frees.contains(&op))?
                }
                Effect::Return(value) => frame.results.push(frame.at(op, value)?),
                Effect::Call(callee) => {
                    returned = self.call(frame, op, callee.index())?.into_iter()
                }
                Effect::Result(value) => {
                    choices.push((value, returned.next().unwrap_or_default(), None))
                }
                Effect::Foreign(value) => choices.push((value, Pointer::Foreign, None)),
                Effect::Flow { value, from } if effects.contains(&Effect::Foreign(value)) => {
                    choices.extend(
                        self.machine
                            .stored_in(held(from))
                            .iter()
                            .map(|&loaded| (value, loaded, None)),
                    );
                }
                Effect::Flow { value, from } => choices.push((value, held(from), None)),
                Effect::Derive { value, from } => {
                    let mut pointer = held(from);
                    if let Pointer::To { inner, .. } = &mut pointer {
                        *inner = true;
                    }
                    choices.push((value, pointer, Some(from)));
                }
                _ => {}
            }
        }
        // Of several assignments to one value, the last wins.
        self.rng.shuffle(&mut choices);
        for (value, mut pointer, source) in choices {
            let root = frame.plan.roots.iter().find(|root| root.0 == value);
            if let Some(Home::Offset(home)) =
                root.map(|root| frame.plan.objects[root.1.index()].home)
                && let Pointer::To { address, .. } = &mut pointer
            {
                *address = Some(home);
            }
            (frame.values[value.index()], frame.sources[value.index()]) = (pointer, source);
        }
        Ok(())
    }

    /// The address of a site's next instance, if it is planned.
    fn choose(&self, frame: &Frame<'_>, site: SiteId) -> Result<Option<u64>, String> {
        let Binding::Planned { first, count } = frame.plan.bindings[site.index()] else {
            return Ok(None);
        };
        if frame.call.concurrent {
            return Err("a concurrent function uses the arena".into());
        }
        let avoided = frame.plan.avoided.iter().filter(|(own, _)| *own == site && count > 1);
        let taken: Vec<_> = avoided
            .filter_map(|(_, value)| self.machine.address(frame.values[value.index()]))
            .collect();
        for object in &frame.plan.objects[first.index()..][..count as usize] {
            let start = match object.home {
                Home::Offset(offset) => offset,
                Home::Caller(index) => {
                    *frame.call.supplied.get(index as usize).ok_or("nothing was supplied")?
                }
            };
            let inside = |&(space, address): &(usize, u64)| {
                space == object.space.index() && (start..start + object.size).contains(&address)
            };
            if !taken.iter().any(inside) {
                return Ok(Some(start));
            }
        }
        // A front end falls back on the last object. If that is wrong, an access will show it.
        Ok(taken.last().map(|&(_, address)| address))
    }

    fn call(
        &mut self,
        frame: &mut Frame<'_>,
        op: OpId,
        callee: usize,
    ) -> Result<Vec<Pointer>, Stop> {
        let mut call = Call {
            depth: frame.call.depth + 1,
            concurrent: frame.call.concurrent,
            ..Call::default()
        };
        for effect in frame.function.effects(op) {
            if let Effect::Argument(value) = *effect {
                call.arguments.push(frame.at(op, value)?);
            }
        }
        for (index, supplied) in frame.plan.supplied.iter().enumerate().filter(|(_, s)| s.op == op)
        {
            let value = ValueId::new(frame.function.value_count() + index);
            let id = SiteId::new(frame.function.sites().len() + index);
            let address = self.choose(frame, id)?;
            let owner = &self.program.functions[supplied.source.function.index()];
            let site = frame.banked(id, owner.sites()[supplied.source.site.index()]);
            frame.values[value.index()] = self.machine.allocate(site, address);
            let (_, address) = self
                .machine
                .address(frame.at(op, value)?)
                .ok_or_else(|| "a supplied buffer is not planned".to_owned())?;
            call.supplied.push(address);
        }
        self.function(callee, call)
    }
}
