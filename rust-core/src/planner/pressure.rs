//! What the program asks of one arena, whatever the offsets.

use crate::last_use::{Lifetimes, Peak, SlotId, Tenant};
use crate::model::{FunctionId, SpaceId};
use crate::plan::Source;
use crate::subject::Subject;

pub(super) struct Pressure {
    pub max_live: u64,
    /// The part of it that no expansion can remove.
    pub firm: u64,
    /// The height with a slot for each instance of each site.
    pub trivial: u64,
    pub alignment: u64,
    /// The allocations that make up `max_live`.
    pub at_peak: Vec<Source>,
    /// For each function, the most bytes live in it and its callees.
    pub peaks: Vec<u64>,
    /// For each function, the part of `trivial` that lies below its own slots.
    pub bases: Vec<u64>,
}

impl Pressure {
    /// Of the objects that reside in frames.
    pub fn new(subject: &Subject, space: SpaceId, lifetimes: &[Lifetimes]) -> Self {
        let all = peaks(subject, space, lifetimes, |_, _| true);
        let highest = |peaks: &[Peak]| peaks.iter().map(|peak| peak.bytes).max().unwrap_or(0);
        let mut this = Self {
            max_live: highest(&all),
            firm: highest(&all),
            trivial: 0,
            alignment: 1,
            at_peak: at_peak(subject, space, lifetimes, &all),
            peaks: all.iter().map(|peak| peak.bytes).collect(),
            bases: vec![0; all.len()],
        };
        let mut in_doubt = lifetimes.iter().any(|lifetimes| !lifetimes.partly_live.is_empty());
        for &id in subject.calls.bottom_up.iter().flatten() {
            for object in subject.analysis(id).objects.all.iter().filter(|o| o.space == space) {
                this.alignment = this.alignment.max(object.alignment());
                in_doubt |= object.tentative;
            }
            if let Some(frame) = subject.direct(id, space) {
                this.alignment = this.alignment.max(frame.alignment);
            }
            this.bases[id.index()] = this.trivial;
            this.trivial = stack_trivially(subject, id, space, this.trivial);
        }
        if in_doubt {
            this.firm = highest(&peaks(subject, space, lifetimes, |id, slot| {
                !subject.analysis(id).objects.all[slot.index()].tentative
                    && lifetimes[id.index()].partly_live.binary_search(&slot).is_err()
            }));
        }
        this
    }
}

/// Each function's peak, its callees' included, of the objects that `count`.
fn peaks(
    subject: &Subject,
    space: SpaceId,
    lifetimes: &[Lifetimes],
    counts: impl Fn(FunctionId, SlotId) -> bool,
) -> Vec<Peak> {
    let mut peaks = vec![Peak::default(); lifetimes.len()];
    for &id in subject.calls.bottom_up.iter().flatten() {
        let tenants = subject.tenants(id);
        let weight = |slot| match tenants.get(slot) {
            Tenant::Object(object) if counts(id, slot) => tenants.objects[object.index()].size,
            Tenant::Object(_) => 0,
            Tenant::Frame(callee) => peaks[callee.index()].bytes,
        };
        peaks[id.index()] = lifetimes[id.index()].peak(subject.cfg(id), weight);
        if let Some(frame) = subject.direct(id, space) {
            peaks[id.index()].bytes = frame.totals.max_live_bytes;
        }
    }
    peaks
}

/// Follows the highest peak down through the calls that it happens in.
fn at_peak(
    subject: &Subject,
    space: SpaceId,
    lifetimes: &[Lifetimes],
    peaks: &[Peak],
) -> Vec<Source> {
    let mut sources = Vec::new();
    let mut next = subject.calls.functions().min_by_key(|id| u64::MAX - peaks[id.index()].bytes);
    let mut visited = vec![false; peaks.len()];
    while let Some(id) = next.take()
        && !std::mem::replace(&mut visited[id.index()], true)
    {
        let (body, tenants) = (&subject.analysis(id).body, subject.tenants(id));
        if let Some(frame) = subject.direct(id, space) {
            sources.extend(frame.at_peak.iter().map(|&site| Source { function: id, site }));
        }
        for slot in lifetimes[id.index()].live_at(peaks[id.index()], tenants.len()) {
            match tenants.get(slot) {
                Tenant::Object(object) => {
                    sources.push(body.source(tenants.objects[object.index()].site));
                }
                Tenant::Frame(callee) => next = Some(callee),
            }
        }
    }
    sources
}

/// The height after giving each instance of each of a function's sites a slot above `base`.
fn stack_trivially(subject: &Subject, id: FunctionId, space: SpaceId, base: u64) -> u64 {
    let objects = &subject.analysis(id).objects;
    let direct = subject.direct(id, space);
    let (mut bytes, mut alignment) =
        direct.map_or((0, 1), |frame| (frame.totals.trivial_bytes, frame.alignment));
    for object in objects.planned_sites().map(|(_, first)| &objects.all[first.index()]) {
        if object.room(space) > 0 {
            bytes = bytes.saturating_add(object.size);
            alignment = alignment.max(object.alignment());
        }
    }
    for (&site, &older) in &objects.older {
        if let Some(first) = objects.of_site(site).next() {
            let room = objects.all[first.index()].room(space);
            bytes = bytes.saturating_add(room.saturating_mul(older.into()));
        }
    }
    base.next_multiple_of(alignment).saturating_add(bytes)
}
