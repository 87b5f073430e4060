//! When unseen code may hold a site's address: from a `Keep` to a `Free` of that site alone.

use super::points_to::PointsTo;
use crate::graph::{Borders, Cfg, Direction, Set, SharedSets, WorkingSet, solve};
use crate::model::{BlockId, Effect, Function, OpId, SiteId};

/// An operation that starts or stops keeping a site.
#[derive(Clone, Copy)]
pub(crate) struct Keeping {
    pub op: OpId,
    pub site: SiteId,
    pub starts: bool,
}

pub(crate) struct Kept {
    sets: SharedSets<SiteId>,
    /// The sites that may be kept. Like `changes`, it is empty if none ever is.
    borders: Borders,
    /// For each block, in order.
    changes: Vec<Vec<Keeping>>,
    /// Kept anywhere. These lists are sorted.
    pub ever: Vec<SiteId>,
    /// Allocated again while they may be kept.
    pub(super) unbounded: Vec<SiteId>,
    /// Possibly kept when the function returns, and not ended by that.
    pub(super) at_exit: Vec<SiteId>,
}

impl Kept {
    pub(super) fn new(function: &Function, cfg: &Cfg, points_to: &PointsTo) -> Self {
        let mut this = Self {
            sets: SharedSets::new(function.sites.len()),
            borders: Borders::default(),
            changes: Vec::new(),
            ever: Vec::new(),
            unbounded: Vec::new(),
            at_exit: Vec::new(),
        };
        if !function.notable_effects().any(|effect| effect.kept().is_some()) {
            return this;
        }
        this.changes.resize(cfg.block_count(), Vec::new());
        let mut kept = WorkingSet::new(function.sites.len());
        this.borders = solve(cfg, Direction::Forward, &mut this.sets, |sets, block, at_start| {
            kept.load(sets, at_start);
            let changes = &mut this.changes[block.index()];
            changes.clear();
            for op in cfg.ops(block) {
                let effects = function.effects(op);
                for effect in effects {
                    if let Effect::Alloc(_, site) = *effect
                        && kept.contains(site)
                    {
                        this.unbounded.push(site);
                    }
                }
                for effect in effects {
                    if let Effect::Free(value) = *effect {
                        let freed = points_to.only_site(value).filter(|&site| kept.remove(site));
                        changes.extend(freed.map(|site| Keeping { op, site, starts: false }));
                    }
                }
                let sites =
                    effects.iter().filter_map(Effect::kept).flat_map(|v| points_to.sites(v));
                for site in sites.filter(|&site| kept.insert(site)) {
                    changes.push(Keeping { op, site, starts: true });
                    this.ever.push(site);
                }
            }
            kept.save(sets)
        });
        let exits = cfg.order.iter().filter(|&&block| cfg.successors(block).is_empty());
        let ends = exits.map(|exit| this.borders.ends[exit.index()]);
        let at_exit = ends.fold(Set::default(), |a, b| this.sets.union(a, b));
        this.at_exit = this.sets.members(at_exit);
        this.at_exit.retain(|site| !function.sites[site.index()].scoped);
        for sites in [&mut this.ever, &mut this.unbounded] {
            sites.sort_unstable();
            sites.dedup();
        }
        this
    }

    /// Shows `see` each site that may be kept at only one of the end of `from` and the start of
    /// `to`, and whether that is the start. Something must [`ever`](Self::ever) be kept.
    pub fn compare(&self, from: BlockId, to: BlockId, see: impl FnMut(SiteId, bool)) {
        self.sets.compare(self.borders.ends[from.index()], self.borders.starts[to.index()], see);
    }

    pub fn changes(&self, block: BlockId) -> &[Keeping] {
        self.changes.get(block.index()).map_or(&[], Vec::as_slice)
    }
}
