//! One plan of a whole program under one strategy, an arena at a time.

use super::frames::Frames;
use super::permanent;
use super::pressure::Pressure;
use super::traffic::Traffic;
use crate::emit;
use crate::error::Error;
use crate::last_use::Lifetimes;
use crate::model::{Bank, SpaceId};
use crate::options::Options;
use crate::parallel;
use crate::place::{Layout, Problem};
use crate::plan::{Arena, FunctionPlan, Plan};
use crate::subject::Subject;

pub(super) struct Outcome {
    pub plan: Plan,
    /// The bytes moved, with a guess at how often.
    cost: u128,
}

impl Outcome {
    /// The bytes by which the banks are too small.
    pub fn overflow(&self) -> u64 {
        let (banks, arenas) = (self.plan.banks.iter(), &self.plan.arenas);
        banks.map(|(bank, arena)| arenas[arena.index()].bytes.saturating_sub(bank.capacity)).sum()
    }

    pub fn moves(&self) -> bool {
        self.cost > 0
    }

    pub fn is_max_live(&self) -> bool {
        self.plan.totals.arena_bytes == self.plan.totals.max_live_bytes
    }

    pub fn is_perfect(&self) -> bool {
        self.is_max_live() && !self.moves()
    }

    /// Becomes `other` if that is better.
    pub fn consider(&mut self, other: Result<Self, Error>) {
        let rank = |of: &Self| (of.overflow(), of.plan.totals.arena_bytes, of.cost);
        if let Some(better) = other.ok().filter(|other| rank(other) < rank(self)) {
            *self = better;
        }
    }
}

/// With `room`, no buffer moves to make an arena smaller than it is there.
pub(super) fn attempt(
    subject: &Subject,
    options: &Options,
    banks: &[(Bank, SpaceId)],
    arenas: usize,
    room: Option<&Plan>,
) -> Result<Outcome, Error> {
    let sites = subject.analyses.iter().map(|analysis| analysis.objects.bindings.len()).sum();
    let place = |space| Placed::new(subject, options, SpaceId::new(space), room);
    let (first, functions) =
        parallel::join(sites, || (arenas > 0).then(|| place(0)), || outlines(subject, options));
    let mut plan = Plan { functions, banks: banks.to_vec(), ..Plan::default() };
    let mut traffic = Traffic::new(subject);
    for placed in first.into_iter().chain((1..arenas).map(place)) {
        placed?.add_to(&mut plan, subject, options, &mut traffic)?;
    }
    plan.totals.worst_path_bytes_moved = traffic.worst_path(subject);
    for function in &mut plan.functions {
        function.displacements.sort();
        function.displacements.dedup();
        function.roots.sort_unstable();
        function.steps.sort_by_key(|step| step.at);
    }
    Ok(Outcome { plan, cost: traffic.cost })
}

fn outlines(subject: &Subject, options: &Options) -> Vec<FunctionPlan> {
    let outline = |(analysis, cfg)| {
        let mut plan = emit::outline(analysis);
        if options.timeline {
            plan.timeline = emit::timeline(analysis, cfg);
        }
        plan
    };
    subject.analyses.iter().zip(subject.cfgs).map(outline).collect()
}

/// One arena with its frames placed.
struct Placed {
    space: SpaceId,
    lifetimes: Vec<Lifetimes>,
    pressure: Pressure,
    frames: Frames,
}

impl Placed {
    fn new(
        subject: &Subject,
        options: &Options,
        space: SpaceId,
        room: Option<&Plan>,
    ) -> Result<Self, Error> {
        let lifetimes = subject.lifetimes(space);
        let pressure = Pressure::new(subject, space, &lifetimes);
        let room = room.and_then(|plan| plan.functions.iter().map(|f| f.frame(space).end).max());
        let frames = Frames::place(subject, options, space, &lifetimes, &pressure, room)?;
        Ok(Self { space, lifetimes, pressure, frames })
    }

    fn add_to(
        self,
        plan: &mut Plan,
        subject: &Subject,
        options: &Options,
        traffic: &mut Traffic,
    ) -> Result<(), Error> {
        let Self { space, lifetimes, mut pressure, frames } = self;
        for (id, function) in subject.calls.functions().zip(&mut plan.functions) {
            function.floors.push(frames.ranges[id.index()].start);
            function.frames.push(frames.ranges[id.index()].end);
            if let Some(frame) = subject.direct(id, space) {
                traffic.count_whole(id, &frame.totals, &mut plan.totals);
            } else if let Some(layout) = &frames.layouts[id.index()] {
                let problem = subject.problem(id, space, &lifetimes, &frames.ranges);
                emit::offsets(subject.analysis(id), problem, layout, function);
                add_steps(problem, layout, options, function);
                traffic.count(id, problem, layout, &mut plan.totals);
            }
        }
        let bytes = permanent::place(subject, space, frames.top(), &mut pressure, plan)?;
        add_arena(plan, bytes, pressure);
        Ok(())
    }
}

fn add_steps(problem: Problem, layout: &Layout, options: &Options, function: &mut FunctionPlan) {
    if options.poison {
        function.steps.extend(emit::poison(problem, layout));
    }
    function.steps.extend(emit::moves(problem, layout));
    if options.timeline {
        emit::trace(problem, layout, &mut function.timeline);
    }
}

fn add_arena(plan: &mut Plan, bytes: u64, pressure: Pressure) {
    let Pressure { max_live, firm, trivial, alignment, at_peak, .. } = pressure;
    plan.arenas.push(Arena { bytes, alignment, max_live_bytes: max_live });
    plan.totals.arena_bytes += bytes;
    plan.totals.max_live_bytes += max_live;
    plan.totals.firm_bytes += firm;
    plan.totals.trivial_bytes += trivial;
    plan.peak.extend(&at_peak);
    plan.peaks.push(at_peak);
}
