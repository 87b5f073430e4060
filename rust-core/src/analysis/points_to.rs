//! What each value may point to, anywhere in its function.
//!
//! A holder stands for what is stored in it too: whatever happens to the one is taken to happen
//! to the other.

use smallvec::SmallVec;

use crate::graph::Cfg;
use crate::model::{Effect, Function, SiteId, ValueId};

/// Past this, a set is given up, which bounds the cost of a long chain of joins.
const MOST_ORIGINS: usize = 2048;

/// Where a pointer can come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Site(SiteId),
    Param(u32),
    Foreign,
}

/// Sorted codes: the sites, then the parameters, then `FOREIGN`.
type Set = SmallVec<[u32; 2]>;
const FOREIGN: u32 = u32::MAX;

pub(super) struct PointsTo {
    sets: Vec<Set>,
    sites: u32,
    pub params: Vec<ValueId>,
    /// The values that some `Flow` assigns.
    pub joins: Vec<ValueId>,
    /// Whether a value may point elsewhere than to the first byte of its origin.
    pub interior: Vec<bool>,
    /// The values whose sets were given up and replaced by `Foreign`.
    saturated: Vec<bool>,
    /// What those sets have lost.
    lost: Vec<u32>,
}

impl PointsTo {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let values = function.value_count();
        let mut this = Self {
            sets: vec![Set::new(); values],
            sites: function.sites.len() as u32,
            params: Vec::new(),
            joins: Vec::new(),
            interior: vec![false; values],
            saturated: vec![false; values],
            lost: Vec::new(),
        };
        let mut holders = vec![None; function.sites.len()];
        let (mut copies, mut stores) = (Vec::new(), Vec::new());
        for op in cfg.all_blocks().flat_map(|block| cfg.ops(block)) {
            for effect in function.effects(op) {
                match *effect {
                    Effect::Alloc(value, site) => {
                        holders[site.index()] = Some(value);
                        this.seed(value, site.0);
                    }
                    Effect::Foreign(value) => this.seed(value, FOREIGN),
                    Effect::Param(value) => {
                        this.seed(value, this.sites + this.params.len() as u32);
                        this.params.push(value);
                    }
                    Effect::Derive { value, from } => {
                        this.interior[value.index()] = true;
                        copies.push((value, from));
                    }
                    Effect::Flow { value, from } => {
                        this.joins.push(value);
                        copies.push((value, from));
                    }
                    Effect::Store { holder, value } => stores.push((holder, value)),
                    _ => {}
                }
            }
        }
        this.joins.sort_unstable();
        this.joins.dedup();

        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(value, from) in &copies {
                changed |= this.absorb(value, from);
            }
            for &(holder, value) in &stores {
                let roots = this.sites(holder).filter_map(|site| holders[site.index()]);
                for root in roots.collect::<Vec<_>>() {
                    changed |= this.absorb(root, value);
                }
            }
        }
        this
    }

    fn seed(&mut self, value: ValueId, code: u32) {
        let set = &mut self.sets[value.index()];
        if let Err(position) = set.binary_search(&code) {
            set.insert(position, code);
        }
    }

    /// Returns whether `value` learnt anything from `from`.
    fn absorb(&mut self, value: ValueId, from: ValueId) -> bool {
        let (value, from) = (value.index(), from.index());
        let shifted = self.interior[from] && !std::mem::replace(&mut self.interior[value], true);
        if self.saturated[value] {
            self.lost.extend_from_slice(&self.sets[from]);
            return shifted;
        }
        let known = &self.sets[value];
        let new = self.sets[from].iter().filter(|code| known.binary_search(code).is_err());
        let new: Set = new.copied().collect();
        let set = &mut self.sets[value];
        set.extend_from_slice(&new);
        set.sort();
        if set.len() > MOST_ORIGINS {
            self.lost.extend(std::mem::replace(set, Set::from_slice(&[FOREIGN])));
            self.saturated[value] = true;
        }
        shifted || !new.is_empty()
    }

    #[inline]
    fn decode(&self, code: u32) -> Origin {
        match code.checked_sub(self.sites) {
            None => Origin::Site(SiteId(code)),
            Some(_) if code == FOREIGN => Origin::Foreign,
            Some(index) => Origin::Param(index),
        }
    }

    #[inline]
    pub fn origins(&self, value: ValueId) -> impl Iterator<Item = Origin> {
        self.sets[value.index()].iter().map(|&code| self.decode(code))
    }

    #[inline]
    pub fn sites(&self, value: ValueId) -> impl Iterator<Item = SiteId> + Clone {
        let codes = self.sets[value.index()].iter();
        codes.take_while(|&&code| code < self.sites).map(|&code| SiteId(code))
    }

    /// The one site that a value must point to.
    pub fn only_site(&self, value: ValueId) -> Option<SiteId> {
        self.sites(value).next().filter(|_| self.sets[value.index()].len() == 1)
    }

    /// Whether a value may point to memory that its function did not allocate.
    pub fn may_be_outside(&self, value: ValueId) -> bool {
        self.sets[value.index()].last().is_some_and(|&code| code >= self.sites)
    }

    /// Whether a value may point to a site or a parameter.
    pub fn is_tracked(&self, value: ValueId) -> bool {
        self.sets[value.index()].first().is_some_and(|&code| code != FOREIGN)
    }

    /// The origins that some set should hold and does not. They must not be planned.
    pub fn lost(&self) -> impl Iterator<Item = Origin> {
        self.lost.iter().map(|&code| self.decode(code))
    }
}
