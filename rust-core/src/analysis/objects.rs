//! The storage that the planned sites need, and what each value can reach of it.

use std::collections::BTreeMap;

use super::body::Body;
use super::pointers::Pointers;
use super::points_to::{Origin, PointsTo};
use super::pools::Pools;
use super::unplanned::Unplanned;
use crate::graph::SmallSets;
use crate::model::{Effect, Function, ObjectId, SiteId, SpaceId, ValueId};
use crate::plan::{Binding, Objects as ObjectIds};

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
    /// Rounded up to the alignment.
    pub size: u64,
    alignment_log2: u8,
    /// Its arena: its site's space, until it is given a bank.
    pub space: SpaceId,
    /// One of the sites that use it.
    pub site: SiteId,
    pub residence: Residence,
    pub pinned: bool,
    /// Whether expanding the program might shorten its life.
    pub tentative: bool,
    /// Whether a pointer to it passes a join, or may point elsewhere too.
    pub merged: bool,
}

impl Storage {
    #[inline]
    pub fn alignment(&self) -> u64 {
        1 << self.alignment_log2
    }

    /// An address that is looked at must stay the same, and be nobody else's.
    fn expose_address(&mut self) {
        self.pinned = true;
        self.size = self.size.max(self.alignment());
    }

    /// The bytes that it needs in its function's frame of one arena.
    #[inline]
    pub fn room(&self, space: SpaceId) -> u64 {
        if self.space == space && self.residence == Residence::Frame { self.size } else { 0 }
    }
}

pub(crate) struct Objects {
    pub all: Vec<Storage>,
    pub bindings: Vec<Binding>,
    pub avoided: Vec<(SiteId, ValueId)>,
    /// For each site that can have several instances, how many more than one.
    pub older: BTreeMap<SiteId, u32>,
    /// The offsets that the front end has chosen.
    pub fixed: BTreeMap<ObjectId, u64>,
    /// Whether some object serves more than one site.
    pub are_shared: bool,
    /// Those that do not reside in the frame.
    pub outliving: BTreeMap<ObjectId, Residence>,
    reached: SmallSets<ObjectId>,
    interior: Vec<bool>,
}

impl Objects {
    pub(super) fn new(
        body: &Body,
        points_to: &PointsTo,
        pointers: &Pointers,
        pools: Pools,
        unplanned: &Unplanned,
    ) -> Self {
        let function = &*body.function;
        let mut this = Self {
            all: Vec::with_capacity(function.sites.len()),
            bindings: Vec::with_capacity(function.sites.len()),
            avoided: pools.avoided,
            older: pools.older,
            fixed: BTreeMap::new(),
            are_shared: pools.members.len() > pools.sizes.len(),
            outliving: BTreeMap::new(),
            reached: SmallSets::new(function.value_count()),
            interior: points_to.interior.clone(),
        };
        let any_left = unplanned.has_any_of(body.id) || !body.supplied.is_empty();
        let mut pool_starts = vec![None; pools.sizes.len()];
        for (site, shape) in (0..).map(SiteId).zip(&function.sites) {
            let storage = Storage {
                size: shape.rounded_size(),
                alignment_log2: shape.alignment.trailing_zeros() as u8,
                space: shape.space,
                site,
                residence: Residence::Frame,
                pinned: false,
                tentative: false,
                merged: points_to.is_merged(site),
            };
            if !storage.merged && !any_left {
                this.bindings
                    .push(Binding::Planned { first: ObjectId::new(this.all.len()), count: 1 });
                this.all.push(storage);
                continue;
            }
            let member = || storage.merged.then(|| pools.members.get(&site)).flatten();
            let binding = match (unplanned.reason(body.source(site)), member()) {
                (Some(reason), _) => Binding::Left(reason),
                (None, None) => Binding::Planned { first: this.add(storage, 1), count: 1 },
                (None, Some(member)) => {
                    let add = || this.add(storage, pools.sizes[member.pool.index()]);
                    let start = *pool_starts[member.pool.index()].get_or_insert_with(add);
                    let first = ObjectId(start.0 + member.seats.start);
                    for object in &mut this.all[first.index()..][..member.seats.len()] {
                        object.site = site;
                        object.pinned |= member.seats.len() > 1;
                    }
                    Binding::Planned { first, count: member.seats.len() as u32 }
                }
            };
            this.bindings.push(binding);
        }
        this.avoided.retain(|(site, _)| !matches!(this.bindings[site.index()], Binding::Left(_)));

        for value in (0..function.value_count()).map(ValueId::new) {
            match points_to.only_site(value).map(|site| this.bindings[site.index()]) {
                Some(Binding::Planned { first, count: 1 }) => {
                    this.reached.insert(value.index(), first);
                }
                _ => {
                    let objects = points_to.sites(value).flat_map(|site| this.of_site(site));
                    this.reached.extend(value.index(), objects.collect());
                }
            }
        }
        this.restrict(function, points_to, pointers);
        this
    }

    #[inline]
    fn add(&mut self, storage: Storage, count: u32) -> ObjectId {
        let first = ObjectId::new(self.all.len());
        (0..count).for_each(|_| self.all.push(storage));
        first
    }

    /// Marks what is pinned and what is tentative.
    fn restrict(&mut self, function: &Function, points_to: &PointsTo, pointers: &Pointers) {
        for effect in function.notable_effects() {
            for value in effect.pinned() {
                self.update(value, Storage::expose_address);
            }
            if let Effect::Tentative(value) = *effect {
                self.update(value, |object| object.tentative = true);
            }
        }
        for (site, offset) in function.fixed_sites() {
            for object in self.of_site(site) {
                self.all[object.index()].expose_address();
                self.fixed.insert(object, offset);
            }
        }
        // After a move, a join can be computed again only as the start of one known object.
        for &join in points_to.joins.iter().filter(|&&join| pointers.is_used(join)) {
            let ambiguous = self.only(points_to, join).is_none();
            if ambiguous || self.interior[join.index()] {
                self.update(join, |object| {
                    object.pinned = true;
                    object.tentative |= ambiguous;
                });
            }
        }
    }

    fn update(&mut self, value: ValueId, mut change: impl FnMut(&mut Storage)) {
        self.reached.get(value.index()).iter().for_each(|id| change(&mut self.all[id.index()]));
    }

    /// The objects that a value may point into, sorted.
    #[inline]
    pub fn of(&self, value: ValueId) -> &[ObjectId] {
        self.reached.get(value.index())
    }

    /// The one object that a value must point into.
    pub(super) fn only(&self, points_to: &PointsTo, value: ValueId) -> Option<ObjectId> {
        let &[object] = self.of(value) else {
            return None;
        };
        let elsewhere = points_to.may_be_outside(value) || self.may_be_unplanned(points_to, value);
        (!elsewhere).then_some(object)
    }

    /// The objects that a site may take.
    #[inline]
    pub fn of_site(&self, site: SiteId) -> ObjectIds {
        self.bindings[site.index()].objects()
    }

    /// The object whose first byte a value must point to, if that object is free to move.
    #[inline]
    pub fn rooted_at(&self, value: ValueId) -> Option<ObjectId> {
        match *self.of(value) {
            [object] if !self.interior[value.index()] => Some(object),
            _ => None,
        }
    }

    /// Each planned site, with the first of its objects.
    pub fn planned_sites(&self) -> impl Iterator<Item = (SiteId, ObjectId)> {
        let sites = (0..).map(SiteId).zip(&self.bindings);
        sites.filter_map(|(site, binding)| Some((site, binding.objects().next()?)))
    }

    pub(super) fn may_be_unplanned(&self, points_to: &PointsTo, value: ValueId) -> bool {
        points_to.origins(value).iter().any(|&origin| match origin {
            Origin::Site(site) => matches!(self.bindings[site.index()], Binding::Left(_)),
            Origin::Param(_) => false,
            Origin::Foreign => true,
        })
    }

    pub(super) fn settle(&mut self, sites: impl Iterator<Item = SiteId>, residence: Residence) {
        for site in sites.filter(|_| residence != Residence::Frame) {
            for object in self.of_site(site) {
                self.all[object.index()].residence = residence;
                self.outliving.insert(object, residence);
            }
        }
    }

    /// The objects that reside with callers, or that are permanent; sorted.
    pub fn residing(&self, residence: Residence) -> impl Iterator<Item = ObjectId> {
        self.outliving.iter().filter(move |&(_, &own)| own == residence).map(|(&id, _)| id)
    }
}
