//! When unseen code may hold a site's address: from a `Keep` to a `Free` of that site alone.

use super::points_to::PointsTo;
use crate::graph::{Cfg, Direction};
use crate::model::{BlockId, Effect, Function, OpId, SiteId};

#[derive(Default)]
pub(crate) struct Kept {
    /// The sites that may be kept at the end of each block; empty if nothing ever is.
    at_end: Vec<Vec<u32>>,
    /// For each block, the operations that start (`true`) or stop keeping a site, in order.
    changes: Vec<Vec<(OpId, SiteId, bool)>>,
    /// Kept anywhere. These lists are sorted.
    pub(super) ever: Vec<SiteId>,
    /// Allocated again while they may be kept.
    pub(super) unbounded: Vec<SiteId>,
    /// Possibly kept when the function returns, and not ended by that.
    pub(super) at_exit: Vec<SiteId>,
}

impl Kept {
    pub(super) fn new(function: &Function, cfg: &Cfg, points_to: &PointsTo) -> Self {
        let mut this = Self::default();
        if !function.effects.iter().any(|effect| effect.kept().is_some()) {
            return this;
        }
        this.changes.resize(cfg.block_count(), Vec::new());
        this.at_end = cfg.solve(Direction::Forward, function.sites.len(), |block, kept| {
            let changes = &mut this.changes[block.index()];
            changes.clear();
            for op in cfg.ops(block) {
                let effects = function.effects(op);
                for effect in effects {
                    if let Effect::Alloc(_, site) = *effect
                        && kept.contains(site.0)
                    {
                        this.unbounded.push(site);
                    }
                }
                for effect in effects {
                    if let Effect::Free(value) = *effect {
                        let freed = points_to.only_site(value).filter(|site| kept.remove(site.0));
                        changes.extend(freed.map(|site| (op, site, false)));
                    }
                }
                let sites =
                    effects.iter().filter_map(Effect::kept).flat_map(|v| points_to.sites(v));
                for site in sites.filter(|site| kept.insert(site.0)) {
                    changes.push((op, site, true));
                    this.ever.push(site);
                }
            }
        });
        for &block in cfg.order.iter().filter(|&&block| cfg.successors(block).is_empty()) {
            let sites = this.at_end[block.index()].iter().map(|&site| SiteId(site));
            this.at_exit.extend(sites.filter(|site| !function.sites[site.index()].scoped));
        }
        for sites in [&mut this.ever, &mut this.unbounded, &mut this.at_exit] {
            sites.sort_unstable();
            sites.dedup();
        }
        this
    }

    pub fn at_end(&self, block: BlockId) -> impl Iterator<Item = SiteId> {
        self.at_end.get(block.index()).into_iter().flatten().map(|&site| SiteId(site))
    }

    pub fn changes(&self, block: BlockId) -> &[(OpId, SiteId, bool)] {
        self.changes.get(block.index()).map_or(&[], Vec::as_slice)
    }
}
