//! Chooses a bank for each group, so that all fit and the faster banks get the most weight.
//!
//! That is a knapsack problem for every moment at once. Greedy orders come first. If none fits, a
//! backtracking search looks for any division that does. Then the best is improved, a few
//! neighbouring groups at a time, by branch and bound, which is exact for a small program.

use std::cmp::Reverse;

use super::groups::Group;
use super::load::{Calls, Load};

/// How often a greedy order is tried again, with what did not fit moved to its front.
const PROMOTIONS: usize = 16;
/// How many groups are chosen anew together.
const WINDOW: usize = 12;
/// Up to this many, all of them are at the end.
const FEW_GROUPS: usize = 40;

/// A bank's position in its space: 0 is the fastest.
type Rank = usize;

pub(super) struct Found {
    /// For each group.
    pub ranks: Vec<Rank>,
    /// If not, it is the closest that was seen.
    pub fits: bool,
}

/// Groups are known by their positions in `groups`.
struct Search<'a> {
    groups: &'a [Group],
    loads: Vec<Load<'a>>,
    limits: Vec<u64>,
    ranks: Vec<Option<Rank>>,
    work: u64,
}

pub(super) fn divide(groups: &[Group], calls: &Calls, limits: &[u64], steps: u64) -> Found {
    let loads = limits.iter().map(|_| Load::new(calls)).collect();
    let ranks = vec![None; groups.len()];
    let mut search = Search { groups, loads, limits: limits.to_vec(), ranks, work: 0 };
    let mut free = Vec::new();
    for (id, group) in groups.iter().enumerate() {
        match group.pinned {
            Some(rank) => search.put(id, rank),
            None => free.push(id),
        }
    }
    for (limit, load) in search.limits.iter_mut().zip(&search.loads) {
        *limit = load.peak().max(*limit);
    }
    free.sort_by_key(|&id| groups[id].stays.first().map(|stay| (stay.function, stay.steps.start)));
    if search.fit(&free, steps / 2) {
        search.improve(&free, search.work + steps / 2);
    }
    let fits = search.loads.iter().zip(limits).all(|(load, &limit)| load.peak() <= limit);
    Found { ranks: search.ranks.into_iter().flatten().collect(), fits }
}

/// The groups with the most weight for their `cost` first.
fn by_density(groups: &[Group], ids: &[usize], cost: impl Fn(&Group) -> u128) -> Vec<usize> {
    let mut order = ids.to_vec();
    order.sort_by_cached_key(|&id| {
        Reverse((groups[id].weight.min(u64::MAX.into()) << 64) / cost(&groups[id]).max(1))
    });
    order
}

impl Search<'_> {
    fn put(&mut self, id: usize, rank: Rank) {
        self.work += self.loads[rank].add(&self.groups[id]);
        self.ranks[id] = Some(rank);
    }

    fn take(&mut self, id: usize) -> Option<Rank> {
        let rank = self.ranks[id].take()?;
        self.work += self.loads[rank].remove(&self.groups[id]);
        Some(rank)
    }

    fn put_all(&mut self, choices: &[(usize, Rank)]) {
        choices.iter().for_each(|&(id, rank)| self.put(id, rank));
    }

    fn take_all(&mut self, ids: &[usize]) -> Vec<(usize, Rank)> {
        ids.iter().filter_map(|&id| Some((id, self.take(id)?))).collect()
    }

    /// Puts a group in the fastest bank from `first` on that has room, and returns that.
    fn put_fastest(&mut self, id: usize, first: Rank) -> Option<Rank> {
        (first..self.loads.len()).find(|&rank| {
            self.put(id, rank);
            self.loads[rank].peak() <= self.limits[rank] || self.take(id).is_none()
        })
    }

    /// A byte counts 16 times as much in each faster bank, and not at all in the slowest.
    fn gain(&self, id: usize, rank: Rank) -> u128 {
        match self.loads.len() - 1 - rank {
            0 => 0,
            slower => (self.groups[id].weight + 1) << (4 * slower.min(6)),
        }
    }

    fn total_gain(&self, choices: &[(usize, Rank)]) -> u128 {
        choices.iter().map(|&(id, rank)| self.gain(id, rank)).sum()
    }

    /// Gives each of `ids`, which are in time order, a bank. Returns whether all fit.
    fn fit(&mut self, ids: &[usize], steps: u64) -> bool {
        let mut by_size = ids.to_vec();
        by_size.sort_by_key(|&id| Reverse(self.groups[id].size));
        let orders = [
            by_density(self.groups, ids, |group| group.size.into()),
            by_density(self.groups, ids, Group::area),
            by_size.clone(),
        ];
        let greedy: Vec<_> = orders.into_iter().filter_map(|o| self.greedy(o, steps / 8)).collect();
        let best = greedy.into_iter().min_by_key(|choices| Reverse(self.total_gain(choices)));
        let best = best.or_else(|| {
            let mut orders = [ids, &by_size].into_iter();
            orders.find_map(|order| self.backtrack(order, None, self.work + steps / 3))
        });
        match &best {
            Some(choices) => self.put_all(choices),
            None => self.overfill(&by_size),
        }
        best.is_some()
    }

    /// Like `backtrack`, it leaves the banks as they were.
    fn greedy(&mut self, mut order: Vec<usize>, steps: u64) -> Option<Vec<(usize, Rank)>> {
        let deadline = self.work + steps;
        for _ in 0..PROMOTIONS {
            let (placed, failed): (Vec<_>, Vec<_>) =
                order.iter().partition(|&&id| self.put_fastest(id, 0).is_some());
            let choices = self.take_all(&placed);
            if failed.is_empty() || self.work > deadline {
                return failed.is_empty().then_some(choices);
            }
            order = [failed, placed].concat();
        }
        None
    }

    /// The best choices for `ids` that gain more than `to_beat`; without that, the first that fit.
    fn backtrack(
        &mut self,
        ids: &[usize],
        mut to_beat: Option<u128>,
        deadline: u64,
    ) -> Option<Vec<(usize, Rank)>> {
        // The most that the groups so far and the rest can gain.
        let mut hope: u128 = ids.iter().map(|&id| self.gain(id, 0)).sum();
        let loss = |this: &Self, id, rank| this.gain(id, 0) - this.gain(id, rank);
        let (mut path, mut first, mut best) = (Vec::new(), 0, None);
        while self.work < deadline {
            let promising = to_beat.is_none_or(|to_beat| hope > to_beat);
            if promising && path.len() == ids.len() {
                best = Some(path.clone());
                if to_beat.replace(hope).is_none() {
                    break;
                }
            } else if promising && let Some(rank) = self.put_fastest(ids[path.len()], first) {
                hope -= loss(self, ids[path.len()], rank);
                path.push((ids[path.len()], rank));
                first = 0;
                continue;
            }
            let Some((id, rank)) = path.pop() else { break };
            self.take(id);
            (hope, first) = (hope + loss(self, id, rank), rank + 1);
        }
        self.take_all(ids);
        best
    }

    /// Puts each group where it overflows least, which is the slower bank of two equal ones.
    fn overfill(&mut self, ids: &[usize]) {
        for &id in ids {
            if self.put_fastest(id, 0).is_none() {
                let slowest_first = (0..self.limits.len()).rev();
                let growth = |&rank: &Rank| {
                    let before = self.loads[rank].peak().max(self.limits[rank]);
                    self.put(id, rank);
                    let after = self.loads[rank].peak();
                    self.take(id);
                    // Better one bank that is far too small than several that are a little.
                    (before == self.limits[rank], after.saturating_sub(before))
                };
                let rank = slowest_first.min_by_key(growth).unwrap_or(0);
                self.put(id, rank);
            }
        }
    }

    /// `ids` are in time order, and all have banks in which they fit.
    fn improve(&mut self, ids: &[usize], deadline: u64) {
        let mut improved = true;
        while std::mem::take(&mut improved) && ids.len() > WINDOW {
            for start in (0..ids.len() - WINDOW / 2).step_by(WINDOW / 2) {
                improved |= self.choose_anew(&ids[start..ids.len().min(start + WINDOW)], deadline);
            }
        }
        if ids.len() <= FEW_GROUPS {
            self.choose_anew(ids, deadline);
        }
    }

    /// Returns whether it found better banks.
    fn choose_anew(&mut self, ids: &[usize], deadline: u64) -> bool {
        if self.work >= deadline {
            return false;
        }
        let old = self.take_all(ids);
        let mut order = ids.to_vec();
        order.sort_by_key(|&id| Reverse(self.groups[id].weight));
        let better = self.backtrack(&order, Some(self.total_gain(&old)), deadline);
        self.put_all(better.as_ref().unwrap_or(&old));
        better.is_some()
    }
}
