//! The allocations that must be in one bank together, and the room that they take.

use std::ops::Range;

use petgraph::unionfind::UnionFind;

use crate::analysis::Residence;
use crate::model::{Bank, FunctionId, SiteId, SpaceId};
use crate::options::Strategy;
use crate::place::spans;
use crate::plan::Source;
use crate::subject::Subject;

/// Allocations that share objects, here or in a caller.
#[derive(Default)]
pub(super) struct Group {
    pub sources: Vec<Source>,
    pub weight: u128,
    /// The position among its space's banks of the one that it must be in.
    pub pinned: Option<usize>,
    /// The largest of its objects.
    pub size: u64,
    /// The bytes that it takes at all times.
    pub permanent: u64,
    pub stays: Vec<Stay>,
}

/// Bytes that are taken during some of a function's steps.
pub(super) struct Stay {
    pub function: FunctionId,
    pub steps: Range<u32>,
    pub bytes: u64,
}

/// In the order of their allocations.
pub(super) fn find(
    subject: &Subject,
    strategy: Strategy,
    space: SpaceId,
    banks: &[(Bank, SpaceId)],
) -> Vec<Group> {
    let mut firsts = vec![0];
    for analysis in &subject.analyses {
        firsts.push(firsts[firsts.len() - 1] + analysis.objects.bindings.len());
    }
    let number = |source: Source| firsts[source.function.index()] + source.site.index();
    let mut together = UnionFind::<usize>::new(firsts[firsts.len() - 1]);
    for analysis in &subject.analyses {
        let (body, objects) = (&analysis.body, &analysis.objects);
        for (site, _) in objects.planned_sites() {
            for other in objects.of_site(site).map(|object| objects.all[object.index()].site) {
                together.union(number(body.source(site)), number(body.source(other)));
            }
        }
    }
    let leaders = together.into_labeling();
    let mut positions = vec![None; leaders.len()];
    let mut groups: Vec<Group> = Vec::new();
    let mut position = |groups: &mut Vec<Group>, source| {
        *positions[leaders[number(source)]].get_or_insert_with(|| {
            groups.push(Group::default());
            groups.len() - 1
        })
    };

    let lifetimes = subject.lifetimes(space);
    let no_frames = vec![0..0; lifetimes.len()];
    for function in subject.calls.functions() {
        let (body, objects) =
            (&subject.analysis(function).body, &subject.analysis(function).objects);
        for (site, first) in objects.planned_sites() {
            if objects.all[first.index()].space == space
                && body.source(site) == (Source { function, site })
            {
                let at = position(&mut groups, body.source(site));
                groups[at].add_site(subject, function, site, banks);
            }
        }
        for object in objects.all.iter().filter(|object| object.space == space) {
            let at = position(&mut groups, body.source(object.site));
            let (group, trivial) = (&mut groups[at], strategy == Strategy::Trivial);
            group.size = group.size.max(object.size);
            if object.residence == Residence::Permanent || trivial && object.room(space) > 0 {
                group.permanent += object.size;
            }
        }
        let problem = subject.problem(function, space, &lifetimes, &no_frames);
        for (slot, span) in spans(problem).into_iter().filter(|_| strategy != Strategy::Trivial) {
            if let Some(object) = problem.slots.tenants.object(slot) {
                let object = &objects.all[object.index()];
                let at = position(&mut groups, body.source(object.site));
                let steps = span.start..span.end;
                groups[at].stays.push(Stay { function, steps, bytes: object.size });
            }
        }
    }
    groups
}

impl Group {
    fn add_site(
        &mut self,
        subject: &Subject,
        function: FunctionId,
        site: SiteId,
        banks: &[(Bank, SpaceId)],
    ) {
        let model = &subject.analysis(function).body.function;
        let (shape, placement) = (model.sites[site.index()], model.placement(site));
        self.sources.push(Source { function, site });
        self.weight += u128::from(placement.weight.unwrap_or(shape.size));
        let rank = placement.bank.map(|bank| {
            banks[..bank.index()].iter().filter(|(faster, _)| faster.space == shape.space).count()
        });
        self.pinned = self.pinned.or(rank).or(placement.offset.map(|_| 0));
    }

    /// Its bytes times its steps.
    pub fn area(&self) -> u128 {
        let stays = self.stays.iter().map(|stay| u128::from(stay.bytes) * stay.steps.len() as u128);
        stays.sum::<u128>() + (u128::from(self.permanent) << 16)
    }
}
