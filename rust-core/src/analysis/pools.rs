//! Shares storage among the sites that meet at joins, and finds room for older instances.
//!
//! Sites of one size that can reach the same join form a *web*, and take their objects from one
//! *pool* of seats. When a site of the web is allocated, each live pointer into the web holds at
//! most one seat, so one more seat than there are such pointers always suffices: the program picks
//! a free one as it runs. Where the pointers' targets are known, a seat is chosen here instead.

use std::collections::BTreeMap;
use std::ops::Range;

use petgraph::unionfind::UnionFind;

use super::body::Body;
use super::kept::Kept;
use super::pointers::{Change, Pointers};
use super::points_to::PointsTo;
use super::unplanned::Unplanned;
use crate::graph::Cfg;
use crate::model::{Effect, Function, SiteId, ValueId, id};
use crate::plan::Reason;

id!(
    /// A pool of one function.
    PoolId
);
id!(
    /// A web, by the number of one of its sites.
    WebId
);

/// Which sites may take their objects from one pool.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    /// Those of a web. A value at a join is then often one known object.
    Webs,
    /// Only the instances of one site. Each site is then free to have an offset of its own.
    Sites,
}

/// Consecutive positions in a pool.
type Seats = Range<u32>;

pub(super) struct Member {
    pub pool: PoolId,
    /// Those that the site may take.
    pub seats: Seats,
}

#[derive(Default)]
pub(super) struct Pools {
    pub members: BTreeMap<SiteId, Member>,
    /// The number of seats in each pool.
    pub sizes: Vec<u32>,
    pub avoided: Vec<(SiteId, ValueId)>,
    /// For each site that can have several instances, how many more than one.
    pub older: BTreeMap<SiteId, u32>,
}

/// The live pointers into its web when each site is allocated, with the sites in time order.
type Web = Vec<(SiteId, Vec<ValueId>)>;

pub(super) fn find(
    body: &Body,
    cfg: &Cfg,
    points_to: &PointsTo,
    pointers: &Pointers,
    kept: &Kept,
    unplanned: &mut Unplanned,
    sharing: Sharing,
) -> Pools {
    let function = &*body.function;
    let is_planned = |site| unplanned.reason(body.source(site)).is_none();
    let may_share = |site| {
        sharing == Sharing::Webs
            && kept.ever.binary_search(&site).is_err()
            && function.placement(site).offset.is_none()
    };
    let web_of = find_webs(function, points_to, pointers, is_planned, may_share);
    let mut pools = Pools::default();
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
    pools
}

/// The web of each site that may be live through a copy of its pointer.
fn find_webs(
    function: &Function,
    points_to: &PointsTo,
    pointers: &Pointers,
    is_planned: impl Fn(SiteId) -> bool,
    may_share: impl Fn(SiteId) -> bool,
) -> Vec<Option<WebId>> {
    if points_to.joins.is_empty() {
        return Vec::new();
    }
    let mut joined = vec![false; function.sites.len()];
    let mut webs = UnionFind::new(function.sites.len());
    for &join in points_to.joins.iter().filter(|&&join| pointers.is_used(join)) {
        let mut first_of_shape = BTreeMap::new();
        for site in points_to.sites(join).filter(|&site| is_planned(site)) {
            joined[site.index()] = true;
            if may_share(site) {
                let (shape, bank) = (function.sites[site.index()], function.placement(site).bank);
                let key = (shape.rounded_size(), shape.alignment, shape.space, bank);
                webs.union(first_of_shape.entry(key).or_insert(site).index(), site.index());
            }
        }
    }
    let web = |(site, joined): (usize, bool)| joined.then(|| WebId::new(webs.find_mut(site)));
    joined.into_iter().enumerate().map(web).collect()
}

fn observe(
    function: &Function,
    cfg: &Cfg,
    points_to: &PointsTo,
    pointers: &Pointers,
    web_of: &[Option<WebId>],
) -> BTreeMap<WebId, Web> {
    let mut webs = BTreeMap::<WebId, Web>::new();
    if web_of.iter().all(Option::is_none) {
        return webs;
    }
    let bases = bases(function, cfg);
    // A superset of each web's live pointers, thinned when it is read.
    let mut seen = vec![Vec::new(); web_of.len()];
    let mut positions = BTreeMap::new();
    pointers.walk_back(|_, change, live| match change {
        Change::Starts(value) => {
            for web in points_to.sites(value).filter_map(|site| web_of[site.index()]) {
                if seen[web.index()].last() != Some(&value) {
                    seen[web.index()].push(value);
                }
            }
        }
        Change::Ends(_) | Change::Absent(_) => {}
        Change::Allocates(site) => {
            let Some(id) = web_of[site.index()] else {
                return;
            };
            let seen = &mut seen[id.index()];
            seen.retain(|&value| live.contains(value));
            seen.sort_unstable();
            seen.dedup();
            let web = webs.entry(id).or_default();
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
    webs.values_mut().for_each(|web| web.reverse());
    webs
}

/// The value that each one is a view of, or itself. Views of one value hold one instance.
fn bases(function: &Function, cfg: &Cfg) -> Vec<ValueId> {
    let mut bases: Vec<_> = (0..function.value_count()).map(ValueId::new).collect();
    let mut derived = vec![false; bases.len()];
    for &op in cfg.order.iter().flat_map(|&block| function.notable_ops_in(block)) {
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
        let seats = colour(&conflicts, enough).unwrap_or_else(|| pick(web, &conflicts, enough));
        let pool = PoolId::new(self.sizes.len());
        self.sizes.push(seats.iter().map(|seats| seats.end).max().unwrap_or(0));
        for ((site, live), seats) in web.iter().zip(seats) {
            if seats.len() > 1 {
                self.avoided.extend(live.iter().map(|&value| (*site, value)));
            }
            self.members.insert(*site, Member { pool, seats });
        }
    }
}

/// The lowest seat below `limit` outside all of `taken`.
fn lowest_free(taken: impl Iterator<Item = Seats>, limit: u32) -> Option<Seats> {
    let mut free = vec![true; limit as usize];
    taken.flatten().for_each(|seat| free[seat as usize] = false);
    let seat = free.iter().position(|&free| free)? as u32;
    Some(seat..seat + 1)
}

/// One fixed seat for each site, if `limit` seats allow it. `conflicts` holds positions in the web.
fn colour(conflicts: &[Vec<usize>], limit: u32) -> Option<Vec<Seats>> {
    let mut earlier = vec![Vec::new(); conflicts.len()];
    for (site, others) in conflicts.iter().enumerate() {
        for &other in others {
            if other == site {
                return None;
            }
            earlier[site.max(other)].push(site.min(other));
        }
    }
    let mut seats: Vec<Seats> = Vec::new();
    for others in earlier {
        seats.push(lowest_free(others.iter().map(|&other| seats[other].clone()), limit)?);
    }
    Some(seats)
}

/// A fixed seat for each site that earlier ones leave one to, and a choice for the rest.
fn pick(web: &Web, conflicts: &[Vec<usize>], limit: u32) -> Vec<Seats> {
    let mut seats: Vec<Seats> = Vec::new();
    for ((_, live), others) in web.iter().zip(conflicts) {
        let taken = others.iter().map(|&other| seats.get(other).cloned().unwrap_or(0..limit));
        seats.push(lowest_free(taken, limit).unwrap_or(0..live.len() as u32 + 1));
    }
    seats
}
