//! Places every function's frame in one arena, callees before callers.
//!
//! To its caller a frame is one more slot, which is live during the call. Frames start at offset 0,
//! so whatever is live across a call ends up above the callee's buffers. Only a buffer that is
//! pinned to its offset cannot, and then the callee's frame gets a *floor* above it.

use std::ops::Range;

use super::pressure::Pressure;
use crate::error::{Error, Obstacle};
use crate::last_use::{Lifetimes, Tenant};
use crate::model::{FunctionId, ObjectId, SpaceId};
use crate::options::Options;
use crate::place::{Aim, Layout, Problem, place};
use crate::plan::Source;
use crate::subject::Subject;

/// Both lists are indexed by [`FunctionId`].
pub(super) struct Frames {
    /// From the floor to the top. A frame that holds nothing has a top of 0.
    pub ranges: Vec<Range<u64>>,
    pub layouts: Vec<Option<Layout>>,
}

/// Where a frame starts, and the pinned buffer that is the cause.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Floor {
    offset: u64,
    above: Option<Source>,
}

enum Setback {
    /// This callee's frame needs a higher floor.
    Raise(FunctionId, Floor),
    Fail(Error),
}

struct Placer<'a> {
    subject: &'a Subject<'a>,
    options: &'a Options,
    space: SpaceId,
    lifetimes: &'a [Lifetimes],
    pressure: &'a Pressure,
    /// For each function, a height that it has no need to beat by moves.
    allowances: Vec<u64>,
    /// The end of the highest buffer that is pinned to its offset, aligned.
    reserved: u64,
}

impl Frames {
    /// With `room`, no buffer moves to bring the highest frame below that.
    pub fn place(
        subject: &Subject,
        options: &Options,
        space: SpaceId,
        lifetimes: &[Lifetimes],
        pressure: &Pressure,
        room: Option<u64>,
    ) -> Result<Self, Error> {
        let allowances = match room {
            Some(room) => allowances(subject, lifetimes, room),
            None => vec![0; lifetimes.len()],
        };
        let mut placer =
            Placer { subject, options, space, lifetimes, pressure, allowances, reserved: 0 };
        let fixed = subject.calls.functions().flat_map(|id| placer.fixed(id));
        let reserved = fixed.map(|(_, bytes)| bytes.end).max().unwrap_or(0);
        placer.reserved = reserved.next_multiple_of(pressure.alignment);

        let mut floors = vec![Floor::default(); lifetimes.len()];
        loop {
            match placer.all(&floors) {
                Ok(frames) => return Ok(frames),
                Err(Setback::Fail(error)) => return Err(error),
                Err(Setback::Raise(callee, floor)) => {
                    let mut pending = vec![callee];
                    while let Some(id) = pending.pop() {
                        if floors[id.index()].offset < floor.offset {
                            floors[id.index()] = floor;
                            pending.extend(subject.calls.callees(id));
                        }
                    }
                }
            }
        }
    }

    pub fn top(&self) -> u64 {
        self.ranges.iter().map(|frame| frame.end).max().unwrap_or(0)
    }
}

impl Placer<'_> {
    fn all(&self, floors: &[Floor]) -> Result<Frames, Setback> {
        let mut ranges: Vec<_> = floors.iter().map(|floor| floor.offset..0).collect();
        let mut layouts: Vec<_> = floors.iter().map(|_| None).collect();
        for cycle in &self.subject.calls.bottom_up {
            let mut top = 0;
            for &id in cycle {
                let problem = self.subject.problem(id, self.space, self.lifetimes, &ranges);
                if let Some(frame) = self.subject.direct(id, self.space) {
                    top = problem.slots.floor + frame.totals.arena_bytes;
                } else if problem.slots.iter().next().is_some() {
                    self.check_fixed(id, problem, floors[id.index()])?;
                    let layout = place(problem, self.options, self.aim(id, problem));
                    let fixed = self.fixed(id).map(|(_, bytes)| bytes.end);
                    top = fixed.fold(top.max(problem.slots.floor + layout.height), u64::max);
                    layouts[id.index()] = Some(layout);
                }
            }
            // Members of a cycle plan nothing, but may reach whatever any of them calls.
            cycle.iter().for_each(|id| ranges[id.index()].end = top);
        }
        Ok(Frames { ranges, layouts })
    }

    /// The objects of a function's frame that are pinned to their offsets, with their bytes.
    fn fixed(&self, id: FunctionId) -> impl Iterator<Item = (ObjectId, Range<u64>)> {
        let objects = &self.subject.analysis(id).objects;
        let all = objects.fixed.iter().map(|(&object, &offset)| {
            (object, offset..offset + objects.all[object.index()].room(self.space))
        });
        all.filter(|(_, bytes)| !bytes.is_empty())
    }

    fn check_fixed(&self, id: FunctionId, problem: Problem, floor: Floor) -> Result<(), Setback> {
        let analysis = self.subject.analysis(id);
        let storage = |object: ObjectId| &analysis.objects.all[object.index()];
        let source = |object| analysis.body.source(storage(object).site);
        let fail =
            |object, obstacle| Setback::Fail(Error::Unplaceable { site: source(object), obstacle });
        let low = self.fixed(id).find(|(_, bytes)| bytes.start < floor.offset);
        if let Some(((object, _), above)) = low.zip(floor.above) {
            return Err(fail(object, Obstacle::BelowCaller(above)));
        }
        let Some(slots) = problem.collision() else {
            return Ok(());
        };
        Err(match slots.map(|slot| problem.slots.tenants.get(slot)) {
            [Tenant::Object(a), Tenant::Object(b)] => fail(b, Obstacle::Overlaps(source(a))),
            [Tenant::Object(object), Tenant::Frame(callee)]
            | [Tenant::Frame(callee), Tenant::Object(object)] => {
                let end = analysis.objects.fixed[&object] + storage(object).size;
                let offset = end.next_multiple_of(self.pressure.alignment);
                Setback::Raise(callee, Floor { offset, above: Some(source(object)) })
            }
            [Tenant::Frame(_), Tenant::Frame(_)] => unreachable!("an operation has one call"),
        })
    }

    fn aim(&self, id: FunctionId, problem: Problem) -> Aim {
        let (pressure, slots) = (self.pressure, problem.slots);
        // A callee gives all the room that it can to its callers.
        let called = self.subject.calls.role(id).called;
        let mut goal = if called { pressure.peaks[id.index()] } else { pressure.max_live };
        // A frame can be higher than its function's peak.
        if !slots.tenants.callees.is_empty() {
            goal = goal.max(problem.lifetimes.peak(problem.cfg, |id| slots.get(id).size).bytes);
        }
        let goal = self.fixed(id).map(|(_, bytes)| bytes.end - slots.floor).fold(goal, u64::max);
        let base = self.reserved + pressure.bases[id.index()] - slots.floor;
        Aim { goal, enough: goal.max(self.allowances[id.index()]), base }
    }
}

/// The height that each frame can have in an arena of `room`, if its callers waste nothing.
fn allowances(subject: &Subject, lifetimes: &[Lifetimes], room: u64) -> Vec<u64> {
    let mut allowances = vec![room; lifetimes.len()];
    for &id in subject.calls.bottom_up.iter().flatten().rev() {
        let (tenants, own) = (subject.tenants(id), allowances[id.index()]);
        let size = |slot| tenants.object(slot).map_or(0, |id| tenants.objects[id.index()].size);
        lifetimes[id.index()].loads(subject.cfg(id), size, |load, touched| {
            if let Some(Tenant::Frame(callee)) = touched.map(|slot| tenants.get(slot)) {
                let allowance = &mut allowances[callee.index()];
                *allowance = own.saturating_sub(load.bytes).min(*allowance);
            }
        });
    }
    allowances
}
