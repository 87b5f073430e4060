//! The part of a store that a cascade must hold at one time, and how to address it.

use super::cascade::{Member, Visit};
use super::walk::Walk;
use super::{Origin, Slide, StoreId};

/// How a window follows its buffer.
#[derive(Clone, Copy, PartialEq)]
enum Motion {
    /// It is filled and emptied within one tick.
    Scratch,
    /// Addresses wrap around, counted from this element. No step straddles the end.
    Ring(i64),
    /// The contents are copied towards the start.
    Slide,
}

#[derive(Clone, Copy)]
pub struct Window {
    /// The elements held of each slab.
    pub length: i64,
    motion: Motion,
    /// The window moves on by `shift` elements at each tick that is `phase` modulo `period`.
    shift: i64,
    period: i64,
    phase: i64,
    /// The lowest element touched, counted from where the window is then.
    lowest: i64,
}

pub fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Window {
    /// `None` unless all `visits` go through the store at one speed, or touch a known part of it
    /// in a single step.
    pub fn new(members: &[Member], visits: &[Visit]) -> Option<Self> {
        let moving = || visits.iter().filter(|visit| visit.walk.advance > 0);
        let fastest = moving().min_by_key(|visit| members[visit.member].period)?;
        let Member { period, start: phase, .. } = members[fastest.member];
        let shift = fastest.walk.advance;
        let in_step =
            |visit: &Visit| visit.walk.advance * period == shift * members[visit.member].period;
        if visits.iter().any(|visit| visit.walk == Walk::ANYWHERE) || !moving().all(in_step) {
            return None;
        }
        let mut window = Self { length: 0, motion: Motion::Slide, shift, period, phase, lowest: 0 };
        let (mut lowest, mut highest) = (i64::MAX, i64::MIN);
        for visit in visits {
            let origin = window.sliding_origin(&members[visit.member], visit);
            lowest = lowest.min(origin.base);
            highest =
                highest.max(origin.base + origin.scale * (origin.modulus - 1) + visit.walk.span);
        }
        (window.lowest, window.length) = (lowest, highest - lowest);
        let together = moving().all(|visit| members[visit.member].period == period)
            && visits.iter().all(|visit| (members[visit.member].start - phase) % period == 0);
        if together && window.length <= shift {
            window.motion = Motion::Scratch;
        }
        Some(window)
    }

    pub fn is_scratch(&self) -> bool {
        self.motion == Motion::Scratch
    }

    /// Does without copies, if no step would then straddle the end.
    pub fn wrapped(mut self, members: &[Member], visits: &[Visit]) -> Self {
        let fits = |&from: &i64| {
            visits.iter().all(|visit| {
                (0..members[visit.member].steps).all(|step| {
                    (visit.walk.start(step) - from).rem_euclid(self.length) + visit.walk.span
                        <= self.length
                })
            })
        };
        if self.motion == Motion::Slide
            && let Some(from) = visits.iter().map(|visit| visit.walk.first).find(fits)
        {
            self.motion = Motion::Ring(from);
        }
        self
    }

    /// Where in its slab's window each step of a visit begins.
    pub fn origin(&self, member: &Member, visit: &Visit) -> Origin {
        let Motion::Ring(from) = self.motion else { return self.sliding_origin(member, visit) };
        let (first, rate) = ((visit.walk.first - from).rem_euclid(self.length), visit.walk.advance);
        let scale = gcd(rate, self.length);
        let (phase, modulus) = (first / scale, self.length / scale);
        Origin { base: first % scale, scale, phase, rate: rate / scale, modulus }
    }

    /// A step is as far into the window as it is ahead of the last move. That is the same for all
    /// steps if the stage's period is a multiple of the window's.
    fn sliding_origin(&self, member: &Member, visit: &Visit) -> Origin {
        let since = member.start - self.phase;
        let unit = gcd(member.period, self.period);
        let (scale, phase) =
            (self.shift * unit / self.period, since.rem_euclid(self.period) / unit);
        let first = visit.walk.first - self.shift * since.div_euclid(self.period) - self.lowest;
        if member.cut.is_none() {
            return Origin { base: first, scale: 0, phase: 0, rate: 0, modulus: 1 };
        }
        let (rate, modulus) = (member.period / unit, self.period / unit);
        Origin { base: first - scale * phase, scale, phase, rate, modulus }
    }

    /// The copies that the window needs, if any.
    pub fn slide(&self, store: StoreId, members: &[Member], visits: &[Visit]) -> Option<Slide> {
        let visitors = || visits.iter().map(|visit| &members[visit.member]);
        let first = visitors().map(|member| member.start).min()?;
        let last = visitors().map(Member::end).max()?;
        let start = first + 1 + (self.phase - first - 1).rem_euclid(self.period);
        let needed = self.motion == Motion::Slide && self.length > self.shift && start <= last;
        let count = (last - start) / self.period + 1;
        let Self { period, length, shift, .. } = *self;
        needed.then_some(Slide { store, start, period, count, length, shift })
    }
}
