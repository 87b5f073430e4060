//! Divides the buffers of a memory space among its banks.
//!
//! Placement can reach the peak of whatever buffers an arena is given. So a division fits if each
//! bank's peak does, and offsets play no part in the choice. Where pins or the strategy make an
//! arena higher than its peak, the bank is given a lower limit and the division is made again.

mod groups;
mod load;
mod max_tree;
mod search;

use groups::Group;
use load::Calls;

use crate::model::{Bank, Program, SpaceId};
use crate::options::Options;
use crate::plan::Plan;
use crate::subject::Subject;

/// A step of this search costs about as much as this many of the packer's.
const STEP_COST: u64 = 16;

pub(crate) struct Arenas {
    pub count: usize,
    /// Each bank with its arena.
    pub banks: Vec<(Bank, SpaceId)>,
}

/// A space's fastest bank takes the space's arena, and each of the others a new one.
pub(crate) fn arenas(program: &Program, banks: &[Bank]) -> Arenas {
    let sites = program.functions.iter().flat_map(|function| &function.sites);
    let spaces = sites.map(|site| site.space).chain(banks.iter().map(|bank| bank.space));
    let mut arenas =
        Arenas { count: spaces.max().map_or(0, |last| last.index() + 1), banks: vec![] };
    for bank in banks {
        let mut arena = bank.space;
        if arenas.banks.iter().any(|(faster, _)| faster.space == bank.space) {
            arena = SpaceId::new(arenas.count);
            arenas.count += 1;
        }
        arenas.banks.push((bank.clone(), arena));
    }
    arenas
}

/// For each function, the arena of each of its own sites that is in a bank.
pub(crate) struct Division(Vec<Vec<Option<SpaceId>>>);

impl Division {
    pub fn apply(&self, subject: &mut Subject) {
        for analysis in &mut subject.analyses {
            for object in &mut analysis.objects.all {
                let source = analysis.body.source(object.site);
                let arena = self.0[source.function.index()][source.site.index()];
                object.space = arena.unwrap_or(object.space);
            }
        }
    }
}

/// The banks of one space, the fastest first, and what there is to put in them.
struct Space {
    arenas: Vec<SpaceId>,
    capacities: Vec<u64>,
    /// The peaks that the next division may reach.
    limits: Vec<u64>,
    groups: Vec<Group>,
    /// Whether the last division stayed within the limits.
    fitted: bool,
}

pub(crate) struct Divider {
    spaces: Vec<Space>,
    calls: Calls,
    /// The number of sites in each function.
    sites: Vec<usize>,
    steps: u64,
    rounds: u32,
}

impl Divider {
    /// Every object of `subject` must still be in its site's space.
    pub fn new(subject: &Subject, options: &Options, banks: &[(Bank, SpaceId)]) -> Self {
        let fastest = banks.iter().filter(|(bank, arena)| bank.space == *arena);
        let spaces = fastest.map(|&(_, space)| {
            let own = banks.iter().filter(|(bank, _)| bank.space == space);
            let (capacities, arenas): (Vec<_>, _) = own.map(|(b, id)| (b.capacity, *id)).unzip();
            let groups = groups::find(subject, options.strategy, space, banks);
            Space { arenas, limits: capacities.clone(), capacities, groups, fitted: false }
        });
        let sites = subject.analyses.iter().map(|analysis| analysis.objects.bindings.len());
        Self {
            spaces: spaces.collect(),
            calls: Calls::new(subject),
            sites: sites.collect(),
            steps: options.budget / STEP_COST,
            rounds: 0,
        }
    }

    pub fn divide(&mut self) -> Division {
        let mut arenas: Vec<_> = self.sites.iter().map(|&sites| vec![None; sites]).collect();
        for space in &mut self.spaces {
            let found = search::divide(&space.groups, &self.calls, &space.limits, self.steps);
            space.fitted = found.fits;
            for (group, rank) in space.groups.iter().zip(found.ranks) {
                for source in &group.sources {
                    arenas[source.function.index()][source.site.index()] = Some(space.arenas[rank]);
                }
            }
        }
        self.rounds += 1;
        Division(arenas)
    }

    /// Lowers the limit of each bank that overflows in the last division's plan: at first just
    /// enough to get another division, and later by all of the excess. Returns whether that is
    /// worth a try.
    pub fn tighten(&mut self, plan: &Plan) -> bool {
        let mut changed = false;
        for space in &mut self.spaces {
            for (rank, arena) in space.arenas.iter().map(|id| plan.arenas[id.index()]).enumerate() {
                let excess = arena.bytes.saturating_sub(space.capacities[rank]);
                if excess > 0 {
                    let cut = (excess >> 6_u32.saturating_sub(self.rounds)).max(1);
                    let limit = space.limits[rank].min(arena.max_live_bytes.max(1));
                    space.limits[rank] = limit.saturating_sub(cut);
                    changed |= limit > 0;
                }
            }
        }
        changed && self.spaces.iter().all(|space| space.fitted)
    }
}
