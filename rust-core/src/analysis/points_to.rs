//! What each value may point to, anywhere in its function.
//!
//! A holder stands for what is stored in it too: whatever happens to the one is taken to happen
//! to the other.

use crate::graph::{Cfg, SmallSets};
use crate::model::{Effect, Function, SiteId, ValueId};

/// Past this, a set is given up, which bounds the cost of a long chain of joins.
const MOST_ORIGINS: usize = 2048;

/// Where a pointer can come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Site(SiteId),
    Param(u32),
    Foreign,
}

impl Origin {
    #[inline]
    fn site(&self) -> Option<SiteId> {
        match *self {
            Self::Site(site) => Some(site),
            _ => None,
        }
    }
}

pub(super) struct PointsTo {
    sets: SmallSets<Origin>,
    pub params: Vec<ValueId>,
    /// The values that some `Flow` assigns.
    pub joins: Vec<ValueId>,
    /// Whether a value may point elsewhere than to the first byte of its origin.
    pub interior: Vec<bool>,
    /// Whether each site is merged: a pointer to it passes a join, or may point elsewhere too.
    /// Only then does its lifetime depend on which pointers are live.
    merged: Vec<bool>,
    /// The values whose sets were given up and replaced by `Foreign`.
    saturated: Vec<bool>,
    /// The origins that some set should hold and does not. They must not be planned.
    pub lost: Vec<Origin>,
}

impl PointsTo {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let values = function.value_count();
        let mut this = Self {
            sets: SmallSets::new(values),
            params: Vec::new(),
            joins: Vec::new(),
            interior: vec![false; values],
            merged: vec![false; function.sites.len()],
            saturated: vec![false; values],
            lost: Vec::new(),
        };
        for (value, site) in function.allocations() {
            this.sets.insert(value.index(), Origin::Site(site));
        }
        let (mut copies, mut stores) = (Vec::new(), Vec::new());
        for &op in cfg.all_blocks().flat_map(|block| function.notable_ops_in(block)) {
            for effect in function.effects(op) {
                copies.extend(effect.copy());
                match *effect {
                    Effect::Foreign(value) => this.sets.insert(value.index(), Origin::Foreign),
                    Effect::Param(value) => {
                        this.sets.insert(value.index(), Origin::Param(this.params.len() as u32));
                        this.params.push(value);
                    }
                    Effect::Derive { value, .. } => this.interior[value.index()] = true,
                    Effect::Flow { value, .. } => this.joins.push(value),
                    Effect::Store { holder, value } => stores.push((holder, value)),
                    _ => {}
                }
            }
        }
        this.joins.sort_unstable();
        this.joins.dedup();
        this.close(function, &copies, &stores);

        let joined = this.joins.iter().map(|join| this.sets.get(join.index()));
        let merged = joined.chain(this.sets.large().iter().map(Vec::as_slice)).flatten();
        merged.filter_map(Origin::site).for_each(|site| this.merged[site.index()] = true);
        this
    }

    /// Each pair is a value that learns, and one that it learns from.
    fn close(
        &mut self,
        function: &Function,
        copies: &[(ValueId, ValueId)],
        stores: &[(ValueId, ValueId)],
    ) {
        let mut roots = Vec::new();
        if !stores.is_empty() {
            roots.resize(function.sites.len(), ValueId::default());
            function.allocations().for_each(|(value, site)| roots[site.index()] = value);
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(value, from) in copies {
                changed |= self.absorb(value, from);
            }
            for &(holder, value) in stores {
                for site in self.sites(holder).collect::<Vec<_>>() {
                    changed |= self.absorb(roots[site.index()], value);
                }
            }
        }
    }

    /// Returns whether `value` learnt anything from `from`.
    fn absorb(&mut self, value: ValueId, from: ValueId) -> bool {
        let (value, from) = (value.index(), from.index());
        let shifted = self.interior[from] && !std::mem::replace(&mut self.interior[value], true);
        if self.saturated[value] {
            self.lost.extend_from_slice(self.sets.get(from));
            return shifted;
        }
        let grew = self.sets.include(value, from);
        if self.sets.get(value).len() > MOST_ORIGINS {
            self.lost.extend_from_slice(self.sets.get(value));
            self.sets.replace(value, vec![Origin::Foreign]);
            self.saturated[value] = true;
        }
        shifted || grew
    }

    /// Sorted.
    #[inline]
    pub fn origins(&self, value: ValueId) -> &[Origin] {
        self.sets.get(value.index())
    }

    #[inline]
    pub fn sites(&self, value: ValueId) -> impl Iterator<Item = SiteId> + Clone {
        self.origins(value).iter().map_while(Origin::site)
    }

    /// The one site that a value must point to.
    #[inline]
    pub fn only_site(&self, value: ValueId) -> Option<SiteId> {
        match *self.origins(value) {
            [Origin::Site(site)] => Some(site),
            _ => None,
        }
    }

    /// Whether a value may point to memory that its function did not allocate.
    pub fn may_be_outside(&self, value: ValueId) -> bool {
        self.origins(value).last().is_some_and(|origin| origin.site().is_none())
    }

    #[inline]
    pub fn is_merged(&self, site: SiteId) -> bool {
        self.merged[site.index()]
    }

    /// Whether no value [is tracked](Self::is_tracked).
    pub fn tracks_nothing(&self) -> bool {
        self.params.is_empty() && !self.merged.contains(&true)
    }

    /// Whether it matters when a value is live: it may point to a merged site or a parameter.
    #[inline]
    pub fn is_tracked(&self, value: ValueId) -> bool {
        match self.origins(value).first() {
            Some(&Origin::Site(site)) => self.is_merged(site),
            Some(Origin::Param(_)) => true,
            Some(Origin::Foreign) | None => false,
        }
    }
}
