//! Consecutive stages that run in one loop, each a step at a time.
//!
//! A cascade grows from its last stage towards its first. Each new stage is cut along the loop that
//! follows its consumers through their buffer, gets the period that keeps pace with them, and starts
//! as late as they allow. So adding a stage costs the same however long the cascade is.

use std::cmp::Reverse;

use super::draft::Draft;
use super::grain::Grain;
use super::model::profile;
use super::walk::{Path, Walk};
use super::window::{Window, gcd};
use super::{Cut, Role, StoreId};

/// A loop of more ticks than this would spend its time on deciding which stages are due.
const MOST_TICKS: i64 = 1 << 12;
/// A stage that touches no more than this many steps' worth of a map, and no more than one part in
/// this many, is a *border*: the rows that reflect padding adds, say. It runs in one step.
const BORDER: i64 = 4;

/// When the steps of one stage run. Ticks may be negative.
#[derive(Clone, Copy)]
pub struct Member {
    pub cut: Option<Cut>,
    pub steps: i64,
    pub start: i64,
    pub period: i64,
}

impl Member {
    pub fn tick(&self, step: i64) -> i64 {
        self.start + step * self.period
    }

    /// The tick of its last step.
    pub fn end(&self) -> i64 {
        self.tick(self.steps - 1)
    }
}

/// One touch of a store by a member.
#[derive(Clone, Copy)]
pub struct Visit {
    pub member: usize,
    /// Its index among the stage's touches.
    pub touch: usize,
    pub walk: Walk,
    pub writes: bool,
}

/// All that the members do to one store.
pub struct Lane {
    pub store: StoreId,
    /// Set by the first visit that walks.
    pub slab: Option<i64>,
    pub visits: Vec<Visit>,
    /// Whether the store is born and dies within the cascade.
    is_inside: bool,
    /// If so, the bytes of its window, and whether that is scratch.
    pub shrunk: Option<(u64, bool)>,
}

pub struct Cascade<'a> {
    pub draft: &'a Draft<'a>,
    /// The position of the last stage.
    pub last: usize,
    /// The last stage first.
    pub members: Vec<Member>,
    pub lanes: Vec<Lane>,
    /// The bytes of the live stores that are born before the cascade or outlast it.
    around: u64,
    /// The bytes that the other stores hold from tick to tick.
    pub inside: u64,
}

impl<'a> Cascade<'a> {
    pub fn new(draft: &'a Draft<'a>, last: usize, cut: Cut) -> Self {
        let around = draft.live[last];
        let mut cascade =
            Self { draft, last, members: Vec::new(), lanes: Vec::new(), around, inside: 0 };
        let steps = cut.steps(&draft.stages[last].loops);
        cascade.members.push(Member { cut: Some(cut), steps, start: 0, period: 1 });
        let visits = cascade.visits(last, Some(cut));
        cascade.record(visits);
        cascade
    }

    /// The position of the first stage.
    pub fn first(&self) -> usize {
        self.last + 1 - self.members.len()
    }

    /// The first tick, and the last.
    pub fn ticks(&self) -> (i64, i64) {
        let first = self.members.iter().map(|member| member.start).min();
        (first.unwrap_or(0), self.members.iter().map(Member::end).max().unwrap_or(0))
    }

    /// The most bytes of scratch that are live at once.
    pub fn scratch(&self) -> u64 {
        let scratch = self.lanes.iter().filter_map(|lane| {
            let (bytes, true) = lane.shrunk? else { return None };
            let life = &self.draft.stores[lane.store.index()];
            Some((life.born - self.first()..life.dies + 1 - self.first(), bytes))
        });
        profile(self.members.len(), scratch).into_iter().max().unwrap_or(0)
    }

    /// The most bytes that are live at once.
    pub fn cost(&self) -> u64 {
        self.around + self.inside + self.scratch()
    }

    /// Adds the stage before the first, which can be cut in the ways of `grains`. If this returns
    /// false, the cascade is of no further use.
    pub fn grow(&mut self, grains: &[Grain]) -> bool {
        let stage = self.first() - 1;
        let (cut, period) = self.follow(stage, grains).map_or((None, 1), |(cut, p)| (Some(cut), p));
        let steps = cut.map_or(1, |cut| cut.steps(&self.draft.stages[stage].loops));
        let mut member = Member { cut, steps, start: 0, period };
        self.members.push(member);
        let visits = self.visits(stage, cut);

        // A stage that nothing here waits for keeps up with the others that read its input.
        let latest = |conflicts: bool| {
            let pairs = visits.iter().flat_map(|(lane, own)| {
                let others = self.lanes[*lane].visits.iter();
                others.filter(move |o| (o.writes || own.writes) == conflicts).map(move |o| (own, o))
            });
            let later = |other: &Visit| &self.members[other.member];
            pairs.filter_map(|(own, other)| latest_start(&member, own, later(other), other)).min()
        };
        member.start = latest(true).or_else(|| latest(false)).unwrap_or(0);
        *self.members.last_mut().expect("it was just added") = member;
        self.around += self.draft.dying[stage];
        self.record(visits);
        let (first, last) = self.ticks();
        last - first < MOST_TICKS
    }

    fn lane(&self, store: StoreId) -> Option<usize> {
        self.lanes.iter().rposition(|lane| lane.store == store)
    }

    /// The cut and the period with which a stage keeps pace with the members. The members' ticks
    /// become finer if that period needs it.
    fn follow(&mut self, stage: usize, grains: &[Grain]) -> Option<(Cut, i64)> {
        let tree = &self.draft.stages[stage];
        let looks_up = tree.touches.iter().any(|touch| touch.lookup.is_some());
        let ways = tree.touches.iter().filter_map(|touch| {
            let lane = &self.lanes[self.lane(self.draft.store(touch))?];
            let (path, slab) = (Path::new(self.draft, stage, touch)?, lane.slab?);
            let pace = lane.visits.iter().find(|visit| visit.walk.advance > 0)?;
            let rank = Reverse((touch.writes, self.draft.buffer(lane.store).bytes()));
            let is_border = path.at_once(slab).is_some_and(|all| {
                all.span * BORDER <= slab && (all.span <= BORDER * pace.walk.advance || looks_up)
            });
            if is_border {
                return Some((rank, None));
            }
            let cuts = grains.iter().filter_map(|g| g.following(&path, slab, pace.walk.advance));
            let walks = cuts.filter_map(|cut| Some((cut, path.walk(cut, slab)?)));
            let (cut, walk) = walks.min_by_key(|(_, walk)| walk.span)?;
            let ticks = walk.advance * self.members[pace.member].period;
            Some((rank, Some((cut, ticks, pace.walk.advance))))
        });
        let (cut, numerator, denominator) = ways.min_by_key(|way| way.0)?.1?;
        let common = gcd(numerator, denominator);
        let (period, finer) = (numerator / common, denominator / common);
        if period.max(finer) >= MOST_TICKS {
            return None;
        }
        for member in &mut self.members {
            member.start *= finer;
            member.period *= finer;
        }
        Some((cut, period))
    }

    /// The visits of the newest member, each with its lane.
    fn visits(&mut self, stage: usize, cut: Option<Cut>) -> Vec<(usize, Visit)> {
        let tree = &self.draft.stages[stage];
        let mut visits = Vec::new();
        for (index, touch) in tree.touches.iter().enumerate() {
            let store = self.draft.store(touch);
            let at = self.lane(store).unwrap_or_else(|| {
                self.lanes.push(Lane {
                    store,
                    slab: None,
                    visits: Vec::new(),
                    is_inside: false,
                    shrunk: None,
                });
                self.lanes.len() - 1
            });
            let path = Path::new(self.draft, stage, touch);
            if self.lanes[at].slab.is_none()
                && let Some(slab) =
                    path.zip(cut).and_then(|(path, cut)| path.shortest_slab(cut.along))
            {
                self.set_slab(at, slab);
            }
            let walk = path.zip(self.lanes[at].slab).and_then(|(path, slab)| match cut {
                Some(cut) => path.walk(cut, slab),
                None => path.at_once(slab),
            });
            let (member, walk) = (self.members.len() - 1, walk.unwrap_or(Walk::ANYWHERE));
            visits.push((at, Visit { member, touch: index, walk, writes: touch.writes }));
        }
        visits
    }

    /// Members of one step that came before a lane had slabs can only now say where they touch it.
    fn set_slab(&mut self, at: usize, slab: i64) {
        let lane = &mut self.lanes[at];
        lane.slab = Some(slab);
        for visit in lane.visits.iter_mut().filter(|visit| self.members[visit.member].cut.is_none())
        {
            let stage = self.last - visit.member;
            let path = Path::new(self.draft, stage, &self.draft.stages[stage].touches[visit.touch]);
            visit.walk = path.and_then(|path| path.at_once(slab)).unwrap_or(Walk::ANYWHERE);
        }
    }

    /// Adds the newest member's visits, and shrinks the stores that are born there.
    fn record(&mut self, visits: Vec<(usize, Visit)>) {
        let mut touched: Vec<_> = visits.iter().map(|visit| visit.0).collect();
        touched.sort_unstable();
        touched.dedup();
        for (lane, visit) in visits {
            self.lanes[lane].visits.push(visit);
        }
        let born_here = |&at: &usize| {
            let life = &self.draft.stores[self.lanes[at].store.index()];
            life.born == self.first() && life.dies <= self.last && life.role == Role::Local
        };
        for at in touched.into_iter().filter(born_here).collect::<Vec<_>>() {
            let bytes = self.draft.stores[self.lanes[at].store.index()].bytes;
            self.around -= bytes;
            self.inside += bytes;
            self.lanes[at].is_inside = true;
            self.resize(at);
            let readers = self.lanes[at].visits.iter().filter(|visit| !visit.writes);
            let readers: Vec<_> = readers.map(|visit| visit.member).collect();
            if readers.len() > 1 {
                readers.into_iter().rev().for_each(|reader| self.hasten(reader));
            }
        }
    }

    /// Works out the window of a lane that lies inside.
    fn resize(&mut self, at: usize) {
        let store = self.lanes[at].store;
        let shrunk = self.window(&self.lanes[at]).map(|(window, elements)| {
            ((elements * self.draft.buffer(store).element_bytes) as u64, window.is_scratch())
        });
        let whole = self.draft.stores[store.index()].bytes;
        let held = |shrunk: Option<(u64, bool)>| {
            shrunk.map_or(whole, |(bytes, scratch)| if scratch { 0 } else { bytes })
        };
        self.inside = self.inside + held(shrunk) - held(self.lanes[at].shrunk);
        self.lanes[at].shrunk = shrunk;
    }

    /// Runs a member as early as it can, if its results wait in fewer bytes than its inputs would.
    /// A residual block's strided shortcut is such a one.
    fn hasten(&mut self, member: usize) {
        let visited =
            |&at: &usize| self.lanes[at].visits.iter().any(|visit| visit.member == member);
        let lanes: Vec<_> = (0..self.lanes.len()).filter(visited).collect();
        let slacks = lanes.iter().map(|&at| &self.lanes[at].visits).flat_map(|visits| {
            let own = visits.iter().filter(|visit| visit.member == member);
            let pairs = own.flat_map(|own| visits.iter().map(move |earlier| (earlier, own)));
            pairs.filter(|(earlier, own)| earlier.member > member && (earlier.writes || own.writes))
        });
        let slacks = slacks.filter_map(|(earlier, own)| {
            let before = &self.members[earlier.member];
            Some(latest_start(before, earlier, &self.members[member], own)? - before.start)
        });
        let Some(slack) = slacks.min().filter(|&slack| slack > 0) else { return };
        let inside: Vec<_> = lanes.into_iter().filter(|&at| self.lanes[at].is_inside).collect();
        let before = self.inside;
        for change in [-slack, slack] {
            self.members[member].start += change;
            inside.iter().for_each(|&at| self.resize(at));
            if self.inside < before {
                break;
            }
        }
    }

    /// The window of a lane that lies inside, and its elements, if they are fewer than the store's.
    pub fn window(&self, lane: &Lane) -> Option<(Window, i64)> {
        let (slab, window) = (lane.slab?, Window::new(&self.members, &lane.visits)?);
        let slabs = self.draft.buffer(lane.store).elements() / slab;
        (window.length < slab).then(|| (window, slabs * window.length))
    }
}

/// The latest start at which each step of `own` runs no later than the steps of `other` that touch
/// the same elements.
fn latest_start(member: &Member, own: &Visit, later: &Member, other: &Visit) -> Option<i64> {
    let Walk { first, advance, .. } = own.walk;
    let steps = if other.walk.advance == 0 { 1 } else { later.steps };
    let starts = (0..steps).filter_map(|step| {
        let ahead = other.walk.start(step) + other.walk.span - 1 - first;
        let needed = ahead.checked_div(advance).unwrap_or(i64::MAX).min(member.steps - 1);
        (ahead >= 0).then(|| later.tick(step) - needed * member.period)
    });
    starts.min()
}
