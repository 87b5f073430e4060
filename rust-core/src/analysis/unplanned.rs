//! The sites that stay out of the plan, and those that must follow them.
//!
//! If one `Free` may release either of two sites, it can be erased only if both are planned, and
//! kept only if neither is. So the two are *tied*: when one is left, so is the other.

use std::collections::{BTreeMap, BTreeSet};

use super::call_graph::{CallGraph, Role};
use crate::model::{FunctionId, SiteId};
use crate::plan::{Reason, Source};

/// Something that is either planned or left.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Party {
    Site(Source),
    /// A parameter that its function frees. It ties together all that the callers pass.
    Param(FunctionId, u32),
}

impl From<Source> for Party {
    fn from(source: Source) -> Self {
        Self::Site(source)
    }
}

/// It only grows.
pub(super) struct Unplanned {
    /// For each function, why none of its sites can be planned.
    barred: Vec<Option<Reason>>,
    left: BTreeMap<Party, Reason>,
    /// What follows each party out, and with which reason if not the same.
    followers: BTreeMap<Party, Vec<(Party, Option<Reason>)>>,
    /// Those that must be left if they are still kept when an entry point returns.
    pub published: BTreeSet<Source>,
}

impl Unplanned {
    pub fn new(calls: &CallGraph) -> Self {
        Self {
            barred: calls.functions().map(|id| barred(calls.role(id))).collect(),
            left: BTreeMap::new(),
            followers: BTreeMap::new(),
            published: BTreeSet::new(),
        }
    }

    #[inline]
    pub fn reason(&self, party: impl Into<Party>) -> Option<Reason> {
        let party = party.into();
        let barred = match party {
            Party::Site(source) => self.barred[source.function.index()],
            Party::Param(..) => None,
        };
        barred.or_else(|| self.left.get(&party).copied())
    }

    /// Whether any of a function's own sites is left.
    pub fn has_any_of(&self, function: FunctionId) -> bool {
        let site = |site| Party::Site(Source { function, site: SiteId(site) });
        self.barred[function.index()].is_some()
            || self.left.range(site(0)..=site(u32::MAX)).next().is_some()
    }

    /// It changes whenever a party is left.
    pub fn count(&self) -> usize {
        self.left.len()
    }

    pub fn leave(&mut self, party: impl Into<Party>, reason: Reason) {
        let mut pending = vec![(party.into(), reason)];
        while let Some((party, reason)) = pending.pop() {
            if self.reason(party).is_none() {
                self.left.insert(party, reason);
                let followers = self.followers.remove(&party).unwrap_or_default();
                pending.extend(followers.iter().map(|&(next, own)| (next, own.unwrap_or(reason))));
            }
        }
    }

    /// The one that follows the other out gets `reason`, or else the other's.
    pub fn tie(&mut self, a: Party, b: Party, reason: Option<Reason>) {
        for (leader, follower) in [(a, b), (b, a)] {
            match self.reason(leader) {
                Some(own) => self.leave(follower, reason.unwrap_or(own)),
                None if a == b => {}
                None => self.followers.entry(leader).or_default().push((follower, reason)),
            }
        }
    }
}

/// Why nothing can be planned in a function.
pub(super) fn barred(role: Role) -> Option<Reason> {
    let recursive = role.recursive.then_some(Reason::Recursive);
    recursive.or(role.concurrent.then_some(Reason::Concurrent))
}
