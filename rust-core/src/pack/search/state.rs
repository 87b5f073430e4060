//! A partial packing, the changes that led to it, and the test of whether it can be finished.

use std::ops::Range;

use super::domain::Domain;
use super::graph::Graph;
use super::nogoods::{Bound, Nogoods};
use crate::pack::instance::Instance;

/// What was learnt from a failed placement: while `premises` hold, one of `supports` lies under
/// the block.
pub struct Wait {
    pub premises: Vec<Bound>,
    pub supports: Vec<Support>,
}

#[derive(Clone, Copy)]
pub struct Support {
    pub block: u32,
    pub rise: i64,
}

/// Why a group of waiting blocks was raised: the lowest of them lies on one of `supports`.
pub struct Push {
    pub waits: Vec<u32>,
    pub supports: Vec<Support>,
}

#[derive(Clone, Copy)]
pub enum Change {
    /// The decision that a block lies under all its unplaced neighbours.
    Placed(u32),
    /// The block last placed raised this one.
    Lifted { block: u32, from: i64, rise: i64 },
    /// The last of `waits` was added, for this block.
    Postponed(u32),
    /// A support of this block was placed.
    Released { block: u32, wait: u32 },
    /// The last of `pushes` was added.
    PushBegan,
    /// The last of `pushes` raised this block.
    Pushed { block: u32, from: i64 },
}

/// Why a partial packing cannot be finished.
pub struct Conflict {
    pub bounds: Vec<Bound>,
    /// Whether `bounds` is one of the nogoods already.
    pub known: bool,
}

pub struct State<'a> {
    instance: &'a Instance,
    domains: &'a [Domain],
    pub graph: &'a Graph,
    capacity: i64,
    /// The least offset open to each block; its offset, once placed.
    pub lowest: Vec<i64>,
    pub placed: Vec<bool>,
    /// What each block waits for, as an index into `waits`.
    pub waiting: Vec<Option<u32>>,
    pub waits: Vec<Wait>,
    pub pushes: Vec<Push>,
    pub trail: Vec<Change>,
    pub nogoods: Nogoods,
    /// The bytes yet to place in each section.
    unplaced: Vec<i64>,
    /// How many unplaced blocks start at or before each section and end after it.
    links: Vec<i32>,
    /// In each section, a block that was low enough for those bytes when last looked at.
    witness: Vec<u32>,
    /// The blocks that rose since the last check.
    risen: Vec<u32>,
    pub steps: u64,
}

impl<'a> State<'a> {
    pub fn new(
        instance: &'a Instance,
        graph: &'a Graph,
        domains: &'a [Domain],
        capacity: u64,
    ) -> Self {
        let blocks = instance.len();
        let mut links = vec![0; instance.sections];
        for id in 0..blocks {
            relink(&mut links, instance.hull(id), 1);
        }
        Self {
            instance,
            domains,
            graph,
            capacity: capacity as i64,
            lowest: (instance.blocks.iter().zip(domains))
                .map(|(block, domain)| domain.first_from(block.floor() as i64))
                .collect(),
            placed: vec![false; blocks],
            waiting: vec![None; blocks],
            waits: Vec::new(),
            pushes: Vec::new(),
            trail: Vec::new(),
            nogoods: Nogoods::new(blocks),
            unplaced: instance.loads().into_iter().map(|l| l as i64).collect(),
            links,
            witness: graph.members.iter().map(|members| members[0]).collect(),
            risen: (0..blocks as u32).collect(),
            steps: 0,
        }
    }

    /// Puts a block at its lowest offset, under all its unplaced neighbours.
    pub fn place(&mut self, block: u32) {
        let id = block as usize;
        self.trail.push(Change::Placed(block));
        self.set_placed(id, true);
        self.steps += self.graph.edges[id].len() as u64;
        for edge in &self.graph.edges[id] {
            let (upper, rise) = (edge.upper, edge.rise);
            if self.placed[upper as usize] {
                continue;
            }
            let supported = |&mut wait: &mut u32| {
                (self.waits[wait as usize].supports.iter()).any(|support| support.block == block)
            };
            if let Some(wait) = self.waiting[upper as usize].take_if(supported) {
                self.trail.push(Change::Released { block: upper, wait });
            }
            if let Some(from) = self.raise(upper, self.lowest[id] + rise) {
                let block = upper;
                self.trail.push(Change::Lifted { block, from, rise });
            }
        }
    }

    /// Returns the block's former lowest offset, if it was below `to`.
    pub fn raise(&mut self, block: u32, to: i64) -> Option<i64> {
        let from = self.lowest[block as usize];
        (from < to).then(|| {
            self.lowest[block as usize] = self.domains[block as usize].first_from(to);
            self.risen.push(block);
            from
        })
    }

    fn set_placed(&mut self, id: usize, placed: bool) {
        self.placed[id] = placed;
        let (hull, sign) = (self.instance.hull(id), if placed { -1 } else { 1 });
        self.steps += 2 + hull.len() as u64 / 8;
        relink(&mut self.links, hull, sign);
        for piece in self.instance.pieces(id) {
            let bytes = (piece.high - piece.low) as i64 * i64::from(sign);
            for unplaced in &mut self.unplaced[piece.sections()] {
                *unplaced += bytes;
            }
            self.steps += 1;
        }
    }

    /// The earliest sections whose unplaced blocks conflict with no others.
    pub fn first_stretch(&mut self) -> Range<u32> {
        let start = self.unplaced.iter().take_while(|&&bytes| bytes == 0).count();
        let end = start + 1 + self.links[start..].iter().take_while(|&&n| n > 0).count();
        self.steps += end as u64 / 8;
        start as u32..end as u32
    }

    /// Takes back the last change, and returns it.
    pub fn undo(&mut self) -> Option<Change> {
        let change = self.trail.pop()?;
        self.steps += 1;
        match change {
            Change::Placed(block) => self.set_placed(block as usize, false),
            Change::Lifted { block, from, .. } | Change::Pushed { block, from } => {
                self.lowest[block as usize] = from;
            }
            Change::Postponed(block) => {
                self.waiting[block as usize] = None;
                self.waits.pop();
            }
            Change::Released { block, wait } => self.waiting[block as usize] = Some(wait),
            Change::PushBegan => drop(self.pushes.pop()),
        }
        Some(change)
    }

    /// Looks at what the blocks that rose since the last call may have broken.
    pub fn check(&mut self) -> Result<(), Conflict> {
        let mut risen = std::mem::take(&mut self.risen);
        let outcome = self.check_sections(&risen).and_then(|()| self.check_blocks(&risen));
        risen.clear();
        self.risen = risen;
        outcome
    }

    /// In each section, the unplaced bytes must fit above the lowest unplaced block.
    fn check_sections(&mut self, risen: &[u32]) -> Result<(), Conflict> {
        let hulls = risen.iter().map(|&block| self.instance.hull(block as usize));
        let hull = hulls.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let hull = hull.unwrap_or(0..0);
        self.steps += (risen.len() + hull.len() / 2) as u64;
        let mut worst = None;
        for section in hull.start as usize..hull.end as usize {
            let room = self.capacity + self.graph.overhang[section] - self.unplaced[section];
            let witness = self.witness[section] as usize;
            if self.unplaced[section] == 0 || !self.placed[witness] && self.lowest[witness] <= room
            {
                continue;
            }
            self.steps += self.graph.members[section].len() as u64 / 2;
            let lowest = |&block: &u32| self.lowest[block as usize];
            let block = self.unplaced_in(section).min_by_key(lowest);
            let block = block.expect("a section with unplaced bytes has an unplaced block");
            let excess = lowest(&block) - room;
            self.witness[section] = block;
            if excess > 0 {
                worst = worst.max(Some((excess, section, room)));
            }
        }
        let Some((_, section, room)) = worst else {
            return Ok(());
        };
        let too_high = |block| Bound { block, at: room + 1 };
        Err(Conflict { bounds: self.unplaced_in(section).map(too_high).collect(), known: false })
    }

    fn unplaced_in(&self, section: usize) -> impl Iterator<Item = u32> {
        let members = self.graph.members[section].iter().copied();
        members.filter(|&block| !self.placed[block as usize])
    }

    fn check_blocks(&mut self, risen: &[u32]) -> Result<(), Conflict> {
        for &block in risen {
            let id = block as usize;
            let own = &self.instance.blocks[id];
            let fitting = self.capacity - own.size as i64;
            let highest = own.fixed.map_or(fitting, |at| fitting.min(at as i64));
            if self.lowest[id] > highest {
                let bounds = vec![Bound { block, at: highest + 1 }];
                return Err(Conflict { bounds, known: true });
            }
            if let Some(nogood) = self.nogoods.violated(id, &self.lowest, &mut self.steps) {
                let bounds = self.nogoods.bounds(nogood).to_vec();
                return Err(Conflict { bounds, known: true });
            }
        }
        Ok(())
    }
}

fn relink(links: &mut [i32], hull: Range<u32>, change: i32) {
    for count in &mut links[hull.start as usize..hull.end as usize - 1] {
        *count += change;
    }
}
