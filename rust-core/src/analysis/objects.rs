//! The storage that the planned sites need, and what each value can reach of it.

use std::ops::Range;

use super::escape::Unplanned;
use super::points_to::{Origin, PointsTo};
use super::pools::Pools;
use super::{Body, Pointers};
use crate::graph::Lists;
use crate::model::{Effect, ObjectId, SiteId, SpaceId, ValueId};
use crate::plan::{Binding, Reason};

/// Each export is an argument of every call, and a caller may export it again.
const MOST_EXPORTS: usize = 256;

/// Who provides an object's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Residence {
    Frame,
    Caller,
    /// A place above all frames.
    Permanent,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Storage {
    /// Rounded up to `alignment`.
    pub size: u64,
    pub alignment: u64,
    pub space: SpaceId,
    /// One of the sites that use it.
    pub site: SiteId,
    pub residence: Residence,
    pub pinned: bool,
    /// Whether expanding the program might shorten its life.
    pub tentative: bool,
}

impl Storage {
    /// The bytes that it needs in its function's frame of one arena.
    pub fn room(&self, space: SpaceId) -> u64 {
        if self.space == space && self.residence == Residence::Frame { self.size } else { 0 }
    }
}

pub(crate) struct Objects {
    pub all: Vec<Storage>,
    pub bindings: Vec<Binding>,
    pub avoided: Vec<(SiteId, ValueId)>,
    /// How many slots each site would need if it shared with no other.
    pub instances: Vec<u32>,
    reached: Lists<ObjectId>,
    interior: Vec<bool>,
}

impl Objects {
    pub(super) fn new(
        body: &Body,
        points_to: &PointsTo,
        pointers: &Pointers,
        pools: Pools,
    ) -> Self {
        let function = &*body.function;
        let mut this = Self {
            all: Vec::with_capacity(function.sites.len()),
            bindings: Vec::with_capacity(function.sites.len()),
            avoided: pools.avoided,
            instances: vec![1; function.sites.len()],
            reached: Lists::with_capacity(function.value_count()),
            interior: points_to.interior.clone(),
        };
        pools.older.iter().for_each(|(site, older)| this.instances[site.index()] += older);
        let mut pool_starts = vec![None; pools.sizes.len()];
        for ((site, shape), left) in (0..).map(SiteId).zip(&function.sites).zip(pools.left) {
            let storage = Storage {
                size: shape.size.next_multiple_of(shape.alignment),
                alignment: shape.alignment,
                space: shape.space,
                site,
                residence: Residence::Frame,
                pinned: false,
                tentative: false,
            };
            let binding = match (left, pools.members.get(&site)) {
                (Some(reason), _) => Binding::Left(reason),
                (None, None) => Binding::Planned { first: this.add(storage, 1), count: 1 },
                (None, Some((pool, slots))) => {
                    let add = || this.add(storage, pools.sizes[*pool]);
                    let first =
                        ObjectId(pool_starts[*pool].get_or_insert_with(add).0 + slots.start);
                    for object in &mut this.all[first.index()..][..slots.len()] {
                        object.site = site;
                        object.pinned |= slots.len() > 1;
                    }
                    Binding::Planned { first, count: slots.len() as u32 }
                }
            };
            this.bindings.push(binding);
        }
        this.avoided.retain(|(site, _)| !matches!(this.bindings[site.index()], Binding::Left(_)));

        let mut reached = Vec::new();
        for value in (0..function.value_count()).map(ValueId::new) {
            reached
                .extend(points_to.sites(value).flat_map(|site| this.of_site(site)).map(ObjectId));
            if reached.len() > 1 {
                reached.sort_unstable();
                reached.dedup();
            }
            this.reached.push(reached.drain(..));
        }
        this.restrict(&function.effects, points_to, pointers);
        this
    }

    fn add(&mut self, storage: Storage, count: u32) -> ObjectId {
        let first = ObjectId::new(self.all.len());
        self.all.extend((0..count).map(|_| storage));
        first
    }

    /// Marks what is pinned and what is tentative.
    fn restrict(&mut self, effects: &[Effect], points_to: &PointsTo, pointers: &Pointers) {
        for effect in effects {
            for value in effect.pinned() {
                // An address that is looked at must be nobody else's.
                self.update(value, |object| {
                    object.pinned = true;
                    object.size = object.size.max(object.alignment);
                });
            }
            if let Effect::Tentative(value) = *effect {
                self.update(value, |object| object.tentative = true);
            }
        }
        // After a move, a join can be computed again only as the start of one known object.
        for &join in points_to.joins.iter().filter(|&&join| pointers.is_used(join)) {
            let outside = points_to.may_be_outside(join);
            let ambiguous =
                self.of(join).len() > 1 || outside || self.may_be_unplanned(points_to, join);
            if ambiguous || self.interior[join.index()] {
                self.update(join, |object| {
                    object.pinned = true;
                    object.tentative |= ambiguous;
                });
            }
        }
    }

    fn update(&mut self, value: ValueId, mut change: impl FnMut(&mut Storage)) {
        self.reached[value.index()].iter().for_each(|id| change(&mut self.all[id.index()]));
    }

    /// The objects that a value may point into, sorted.
    #[inline]
    pub fn of(&self, value: ValueId) -> &[ObjectId] {
        &self.reached[value.index()]
    }

    /// The ids of the objects that a site may take.
    #[inline]
    pub fn of_site(&self, site: SiteId) -> Range<u32> {
        self.bindings[site.index()].objects()
    }

    /// The object whose first byte a value must point to, if that object is free to move.
    pub fn rooted_at(&self, value: ValueId) -> Option<ObjectId> {
        match *self.of(value) {
            [object] if !self.interior[value.index()] => Some(object),
            _ => None,
        }
    }

    pub fn planned_sites(&self) -> impl Iterator<Item = (SiteId, Range<u32>)> {
        let sites = (0..).map(SiteId).zip(self.bindings.iter().map(Binding::objects));
        sites.filter(|(_, objects)| !objects.is_empty())
    }

    pub(super) fn may_be_unplanned(&self, points_to: &PointsTo, value: ValueId) -> bool {
        points_to.origins(value).any(|origin| match origin {
            Origin::Site(site) => self.of_site(site).is_empty(),
            Origin::Param(_) => false,
            Origin::Foreign => true,
        })
    }

    pub(super) fn settle(&mut self, sites: &[SiteId], residence: Residence) {
        for &site in sites {
            for id in self.of_site(site) {
                self.all[id as usize].residence = residence;
            }
        }
    }

    /// The objects that callers provide, sorted.
    pub fn exported(&self) -> Vec<ObjectId> {
        let objects = (0..).map(ObjectId).zip(&self.all);
        objects.filter(|(_, o)| o.residence == Residence::Caller).map(|(id, _)| id).collect()
    }

    /// Callers know an export by one site, so what they do to it must reach the others.
    pub(super) fn bind_exports(&self, body: &Body, unplanned: &mut Unplanned) {
        let exports = self.exported().len();
        if exports == 0 {
            return;
        }
        for (site, objects) in self.planned_sites() {
            let objects = objects.map(|id| &self.all[id as usize]);
            for object in objects.filter(|object| object.residence == Residence::Caller) {
                unplanned.tie(body.source(site), body.source(object.site), None);
                if exports > MOST_EXPORTS {
                    unplanned.leave(body.source(site), Reason::TooManyAliases);
                }
            }
        }
    }
}
