//! MaxLive by its definition, one path at a time.

use std::collections::{BTreeMap, BTreeSet};

use cbm_core::{BlockId, Effect, Function, OpId, SiteId, SpaceId};

use crate::fuzzing::interpret::all_effects;

/// The peaks of all spaces, summed, for an acyclic function whose pointers have one source each.
///
/// A buffer is live at an operation if the path so far has accessed it and some continuation will
/// read it before overwriting it, or if the operation accesses it.
pub fn max_live(function: &Function) -> u64 {
    let mut sites = BTreeMap::new();
    for effect in all_effects(function) {
        match effect {
            Effect::Alloc(value, site) => sites.insert(value, site),
            Effect::Derive { value, from } => sites.insert(value, sites[&from]),
            _ => None,
        };
    }
    let accessed = |ops: &[OpId]| -> BTreeSet<SiteId> {
        let effects = ops.iter().flat_map(|&op| function.effects(op));
        let site = |effect: &Effect| match effect {
            Effect::Access(value) | Effect::Overwrite(value) => Some(sites[value]),
            _ => None,
        };
        effects.filter_map(site).collect()
    };
    let needed = |ops: &[OpId]| {
        let mut needed = BTreeSet::new();
        for &op in ops[1..].iter().rev() {
            accessed(&[op]).iter().for_each(|site| _ = needed.remove(site));
            for effect in function.effects(op) {
                if let Effect::Access(value) = effect {
                    needed.insert(sites[value]);
                }
            }
        }
        needed.into_iter().chain(accessed(&ops[..1]))
    };
    let paths = paths(function);
    let mut peaks = BTreeMap::<SpaceId, u64>::new();
    for path in &paths {
        for now in 0..path.len() {
            let continuations = paths.iter().filter(|other| other.starts_with(&path[..=now]));
            let wanted: BTreeSet<_> =
                continuations.flat_map(|other| needed(&other[now..])).collect();
            let mut live = BTreeMap::<SpaceId, u64>::new();
            for site in
                accessed(&path[..=now]).intersection(&wanted).map(|id| function.sites()[id.index()])
            {
                *live.entry(site.space).or_default() += site.size.next_multiple_of(site.alignment);
            }
            for (space, bytes) in live {
                let peak = peaks.entry(space).or_default();
                *peak = bytes.max(*peak);
            }
        }
    }
    peaks.values().sum()
}

/// The operations of each path from the entry to an exit.
fn paths(function: &Function) -> Vec<Vec<OpId>> {
    let (mut done, mut open) = (Vec::new(), vec![(BlockId(0), Vec::new())]);
    while let Some((block, mut ops)) = open.pop() {
        ops.extend(function.ops(block));
        let waiting = open.len();
        open.extend(
            function
                .edges()
                .iter()
                .filter(|edge| edge.0 == block)
                .map(|edge| (edge.1, ops.clone())),
        );
        if open.len() == waiting {
            done.push(ops);
        }
    }
    done
}
