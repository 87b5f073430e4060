//! Shares slots among the sites that meet at joins, and finds room for older instances.
//!
//! Sites of one size that can reach the same join form a web. When a site of the web is allocated,
//! each live pointer into the web holds at most one slot, so one more slot than there are such
//! pointers always suffices: the program picks a free one as it runs. Where the pointers' targets
//! are known, a slot is chosen here instead.

use std::collections::BTreeMap;
use std::ops::Range;

use petgraph::unionfind::UnionFind;

use super::escape::Unplanned;
use super::points_to::PointsTo;
use super::{Body, Change, Kept, Pointers};
use crate::graph::{Cfg, SparseSet};
use crate::model::{Effect, Function, SiteId, ValueId};
use crate::plan::Reason;

pub(super) struct Pools {
    /// For each site, why it is left.
    pub left: Vec<Option<Reason>>,
    /// The sites that are in some pool: the pool's number, and the slots of it that they may take.
    pub members: BTreeMap<SiteId, (usize, Range<u32>)>,
    /// The number of slots in each pool.
    pub sizes: Vec<u32>,
    pub avoided: Vec<(SiteId, ValueId)>,
    /// For each site that can have several instances, how many more than one.
    pub older: BTreeMap<SiteId, u32>,
}

/// The live pointers into its web when each site is allocated, with the sites in time order.
type Web = Vec<(SiteId, Vec<ValueId>)>;

/// Without `share`, only the instances of one site share a pool.
pub(super) fn find(
    body: &Body,
    cfg: &Cfg,
    points_to: &PointsTo,
    pointers: &Pointers,
    kept: &Kept,
    unplanned: &mut Unplanned,
    share: bool,
) -> Pools {
    let function = &*body.function;
    let sites = || (0..function.sites.len()).map(SiteId::new);
    let is_planned = |site| unplanned.reason(body.source(site)).is_none();
    let may_share = |site| share && kept.ever.binary_search(&site).is_err();
    let web_of = find_webs(function, points_to, pointers, is_planned, may_share);
    let mut pools = Pools {
        left: Vec::new(),
        members: BTreeMap::new(),
        sizes: Vec::new(),
        avoided: Vec::new(),
        older: BTreeMap::new(),
    };
    for web in observe(function, cfg, points_to, pointers, &web_of).into_values() {
        // A kept instance has holders that no pointer here shows.
        if let [(site, live)] = &web[..]
            && !live.is_empty()
            && kept.ever.binary_search(site).is_ok()
        {
            unplanned.leave(body.source(*site), Reason::Unbounded);
        } else {
            pools.add(&web, points_to);
        }
    }
    pools.avoided.sort_unstable();
    pools.left = sites().map(|site| unplanned.reason(body.source(site))).collect();
    pools
}

/// Each site that may be live through a copy of its pointer, with a number for its web.
fn find_webs(
    function: &Function,
    points_to: &PointsTo,
    pointers: &Pointers,
    is_planned: impl Fn(SiteId) -> bool,
    may_share: impl Fn(SiteId) -> bool,
) -> Vec<Option<u32>> {
    if points_to.joins.is_empty() {
        return Vec::new();
    }
    let mut joined = vec![false; function.sites.len()];
    let mut webs = UnionFind::<u32>::new(function.sites.len());
    for &join in points_to.joins.iter().filter(|&&join| pointers.is_used(join)) {
        let mut first_of_shape = BTreeMap::new();
        for site in points_to.sites(join).filter(|&site| is_planned(site)) {
            joined[site.index()] = true;
            if may_share(site) {
                let shape = function.sites[site.index()];
                let key =
                    (shape.size.next_multiple_of(shape.alignment), shape.alignment, shape.space);
                webs.union(*first_of_shape.entry(key).or_insert(site.0), site.0);
            }
        }
    }
    (0..).zip(joined).map(|(site, joined)| joined.then(|| webs.find_mut(site))).collect()
}

fn observe(
    function: &Function,
    cfg: &Cfg,
    points_to: &PointsTo,
    pointers: &Pointers,
    web_of: &[Option<u32>],
) -> BTreeMap<u32, Web> {
    let mut webs = BTreeMap::<u32, Web>::new();
    if web_of.iter().all(Option::is_none) {
        return webs;
    }
    let bases = bases(function, cfg);
    let mut live = SparseSet::new(function.value_count());
    // A superset of each web's live pointers, thinned when it is read.
    let mut seen = vec![Vec::new(); web_of.len()];
    let note = |seen: &mut [Vec<ValueId>], value: ValueId| {
        for web in points_to.sites(value).filter_map(|site| web_of[site.index()]) {
            if seen[web as usize].last() != Some(&value) {
                seen[web as usize].push(value);
            }
        }
    };
    let allocates =
        |effect: &Effect| matches!(effect, Effect::Alloc(_, s) if web_of[s.index()].is_some());
    let mut positions = BTreeMap::new();
    for &block in cfg.order.iter().rev() {
        if !cfg.ops(block).flat_map(|op| function.effects(op)).any(allocates) {
            continue;
        }
        pointers.load(cfg, block, &mut live);
        live.members().iter().for_each(|&value| note(&mut seen, ValueId(value)));
        for op in cfg.ops(block).rev() {
            pointers.step_back(function.effects(op), &mut live, |change, live| match change {
                Change::Starts(value) => note(&mut seen, value),
                Change::Ends(_) => {}
                Change::Allocates(site) => {
                    let Some(number) = web_of[site.index()] else {
                        return;
                    };
                    let seen = &mut seen[number as usize];
                    seen.retain(|value| live.contains(value.0));
                    seen.sort_unstable();
                    seen.dedup();
                    let web = webs.entry(number).or_default();
                    let position = *positions.entry(site).or_insert_with(|| {
                        web.push((site, Vec::new()));
                        web.len() - 1
                    });
                    let held = &mut web[position].1;
                    held.extend(seen.iter().map(|value| bases[value.index()]));
                    held.sort_unstable();
                    held.dedup();
                }
            });
        }
    }
    webs.values_mut().for_each(|web| web.reverse());
    webs
}

/// The value that each one is a view of, or itself. Views of one value hold one instance.
fn bases(function: &Function, cfg: &Cfg) -> Vec<ValueId> {
    let mut bases: Vec<_> = (0..function.value_count()).map(ValueId::new).collect();
    let mut derived = vec![false; bases.len()];
    for op in cfg.order.iter().flat_map(|&block| cfg.ops(block)) {
        for effect in function.effects(op) {
            if let Effect::Derive { value, from } = *effect {
                let again = std::mem::replace(&mut derived[value.index()], true);
                bases[value.index()] = if again { value } else { bases[from.index()] };
            }
        }
    }
    bases
}

impl Pools {
    fn add(&mut self, web: &Web, points_to: &PointsTo) {
        let positions: BTreeMap<_, _> = web.iter().enumerate().map(|(at, w)| (w.0, at)).collect();
        let mut conflicts = Vec::new();
        for (site, live) in web {
            let targets = live.iter().flat_map(|&value| points_to.sites(value));
            conflicts.push(targets.filter_map(|site| positions.get(&site).copied()).collect());
            let own = live.iter().filter(|&&value| points_to.sites(value).any(|s| s == *site));
            self.older.insert(*site, own.count() as u32);
        }
        let enough = web.iter().map(|(_, live)| live.len() as u32 + 1).max().unwrap_or(1);
        let slots = colour(&conflicts, enough).unwrap_or_else(|| pick(web, &conflicts, enough));
        let pool = self.sizes.len();
        self.sizes.push(slots.iter().map(|slots| slots.end).max().unwrap_or(0));
        for ((site, live), slots) in web.iter().zip(slots) {
            if slots.len() > 1 {
                self.avoided.extend(live.iter().map(|&value| (*site, value)));
            }
            self.members.insert(*site, (pool, slots));
        }
    }
}

/// The lowest slot below `limit` outside all of `taken`.
fn lowest_free(taken: impl Iterator<Item = Range<u32>>, limit: u32) -> Option<Range<u32>> {
    let mut free = vec![true; limit as usize];
    taken.flatten().for_each(|slot| free[slot as usize] = false);
    let slot = free.iter().position(|&free| free)? as u32;
    Some(slot..slot + 1)
}

/// One fixed slot for each site, if `limit` slots allow it.
fn colour(conflicts: &[Vec<usize>], limit: u32) -> Option<Vec<Range<u32>>> {
    let mut earlier = vec![Vec::new(); conflicts.len()];
    for (site, others) in conflicts.iter().enumerate() {
        for &other in others {
            if other == site {
                return None;
            }
            earlier[site.max(other)].push(site.min(other));
        }
    }
    let mut slots: Vec<Range<u32>> = Vec::new();
    for others in earlier {
        slots.push(lowest_free(others.iter().map(|&other| slots[other].clone()), limit)?);
    }
    Some(slots)
}

/// A fixed slot for each site that earlier ones leave one to, and a choice for the rest.
fn pick(web: &Web, conflicts: &[Vec<usize>], limit: u32) -> Vec<Range<u32>> {
    let mut slots: Vec<Range<u32>> = Vec::new();
    for ((_, live), others) in web.iter().zip(conflicts) {
        let taken = others.iter().map(|&other| slots.get(other).cloned().unwrap_or(0..limit));
        slots.push(lowest_free(taken, limit).unwrap_or(0..live.len() as u32 + 1));
    }
    slots
}
