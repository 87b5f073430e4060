//! When each object of one arena is live.
//!
//! An object is live where some path has accessed it and some pointer to it is still going to be
//! accessed, or may be kept. A backward walk finds its last uses; a forward one starts it at its
//! first access. It also dies on each edge that leads to no further use. The time is linear in the
//! code plus the live sets at block boundaries, times the nesting of loops.

use crate::analysis::{Analysis, Change};
use crate::graph::{Cfg, Direction, SparseSet};
use crate::model::{BlockId, FunctionId, ObjectId, OpId, SpaceId, ValueId};

/// An object or a callee's frame: an index into a function's table of [`Slot`]s, in which the
/// objects come first.
pub(crate) type SlotId = u32;

/// Something that needs bytes in one arena.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    /// 0 if it needs nothing here.
    pub size: u64,
    pub alignment: u64,
    pub pinned: bool,
    /// Whether it is a callee's frame, which starts at offset 0.
    pub frame: bool,
}

/// A birth comes just before its operation, and a death just after.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub op: OpId,
    pub slot: SlotId,
    pub birth: bool,
}

pub(crate) struct Lifetimes {
    live_in: Vec<Vec<SlotId>>,
    /// For each block, by operation, with an operation's births before its deaths.
    events: Vec<Vec<Event>>,
    /// The objects that only some of the paths to a join have accessed.
    pub partly_live: Vec<SlotId>,
}

impl Lifetimes {
    /// The frame of `callees[i]` is the `i`th slot after the objects.
    pub fn new(analysis: &Analysis, cfg: &Cfg, space: SpaceId, callees: &[FunctionId]) -> Self {
        let (function, objects) = (&*analysis.body.function, &analysis.objects);
        let here: Vec<_> = (objects.all.iter()).map(|object| object.room(space) > 0).collect();
        let needs = last_uses(analysis, cfg);
        let mut live_in = vec![Vec::new(); cfg.block_count()];
        let mut events = vec![Vec::new(); cfg.block_count()];
        let live_out = cfg.solve(Direction::Forward, here.len(), |block, live| {
            let needs = &needs[block.index()];
            let (live_in, events) = (&mut live_in[block.index()], &mut events[block.index()]);
            *live_in = needs.at_start.iter().copied().filter(|&id| live.contains(id)).collect();
            live.reset(live_in);
            events.clear();
            events.reserve(2 * needs.last_uses.len());
            let mut last_uses = needs.last_uses.iter().rev().peekable();
            for op in cfg.ops(block) {
                for effect in function.effects(op) {
                    effect.each_accessed(|value| {
                        for &ObjectId(slot) in objects.of(value) {
                            if here[slot as usize] && live.insert(slot) {
                                events.push(Event { op, slot, birth: true });
                            }
                        }
                    });
                }
                if !callees.is_empty()
                    && let Some(Ok(index)) =
                        function.callee(op).map(|id| callees.binary_search(&id))
                {
                    let slot = (here.len() + index) as SlotId;
                    events.extend([true, false].map(|birth| Event { op, slot, birth }));
                }
                while let Some(&(_, slot)) = last_uses.next_if(|(at, _)| *at == op) {
                    if live.remove(slot) {
                        events.push(Event { op, slot, birth: false });
                    }
                }
            }
        });
        let partly_live = partly_live(cfg, &live_in, &live_out, here.len());
        Self { live_in, events, partly_live }
    }

    pub fn live_in(&self, block: BlockId) -> &[SlotId] {
        &self.live_in[block.index()]
    }

    pub fn events(&self, block: BlockId) -> &[Event] {
        &self.events[block.index()]
    }

    /// The greatest total weight of the slots live together.
    pub fn peak(&self, cfg: &Cfg, weights: &[u64]) -> Peak {
        let mut peak = Peak::default();
        for &block in &cfg.order {
            let mut bytes = self.live_in(block).iter().map(|&slot| weights[slot as usize]).sum();
            if bytes > peak.bytes {
                peak = Peak { bytes, block, events: 0 };
            }
            for (index, event) in self.events(block).iter().enumerate() {
                if event.birth {
                    bytes += weights[event.slot as usize];
                } else {
                    bytes -= weights[event.slot as usize];
                }
                if bytes > peak.bytes {
                    peak = Peak { bytes, block, events: index + 1 };
                }
            }
        }
        peak
    }

    /// The slots live at a peak, sorted.
    pub fn live_at(&self, peak: Peak, slots: usize) -> Vec<SlotId> {
        let mut live = SparseSet::new(slots);
        live.extend(self.live_in(peak.block));
        for event in &self.events(peak.block)[..peak.events] {
            if event.birth {
                live.insert(event.slot);
            } else {
                live.remove(event.slot);
            }
        }
        let mut live = live.members().to_vec();
        live.sort_unstable();
        live
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Peak {
    pub bytes: u64,
    block: BlockId,
    /// How many of the block's events have happened.
    events: usize,
}

/// What a block and the code after it are going to use.
#[derive(Clone, Default)]
struct Needs {
    at_start: Vec<SlotId>,
    /// Last to first.
    last_uses: Vec<(OpId, SlotId)>,
}

/// Counts the live pointers and the keepers of each object.
struct Holders {
    counts: Vec<u32>,
    held: SparseSet,
}

impl Holders {
    /// Returns whether this is the only holder.
    #[inline]
    fn add(&mut self, id: SlotId) -> bool {
        self.counts[id as usize] += 1;
        self.held.insert(id)
    }

    #[inline]
    fn remove(&mut self, id: SlotId) {
        self.counts[id as usize] -= 1;
        if self.counts[id as usize] == 0 {
            self.held.remove(id);
        }
    }
}

fn last_uses(analysis: &Analysis, cfg: &Cfg) -> Vec<Needs> {
    let Analysis { body, pointers, kept, objects, .. } = analysis;
    let mut all = vec![Needs::default(); cfg.block_count()];
    let mut live = SparseSet::new(body.function.value_count());
    let mut holders =
        Holders { counts: vec![0; objects.all.len()], held: SparseSet::new(objects.all.len()) };
    for &block in &cfg.order {
        pointers.load(cfg, block, &mut live);
        for &value in live.members() {
            objects.of(ValueId(value)).iter().for_each(|id| _ = holders.add(id.0));
        }
        kept.at_end(block)
            .flat_map(|site| objects.of_site(site))
            .for_each(|id| _ = holders.add(id));

        let Needs { at_start, last_uses } = &mut all[block.index()];
        last_uses.reserve(cfg.span(block).len());
        let mut changes = kept.changes(block);
        for op in cfg.ops(block).rev() {
            let here;
            (changes, here) = changes.split_at(changes.partition_point(|change| change.0 < op));
            for &(_, site, _) in here.iter().filter(|change| !change.2) {
                let last = objects.of_site(site).filter(|&id| holders.add(id));
                last_uses.extend(last.map(|id| (op, id)));
            }
            pointers.step_back(body.function.effects(op), &mut live, |change, _| match change {
                Change::Starts(value) => {
                    for id in objects.of(value) {
                        if holders.add(id.0) {
                            last_uses.push((op, id.0));
                        }
                    }
                }
                Change::Ends(value) => objects.of(value).iter().for_each(|id| holders.remove(id.0)),
                Change::Allocates(_) => {}
            });
            for &(_, site, _) in here.iter().filter(|change| change.2) {
                objects.of_site(site).for_each(|id| holders.remove(id));
            }
        }
        *at_start = holders.held.members().to_vec();
        at_start.iter().for_each(|&id| holders.counts[id as usize] = 0);
        holders.held.reset(&[]);
    }
    all
}

fn partly_live(
    cfg: &Cfg,
    live_in: &[Vec<SlotId>],
    live_out: &[Vec<SlotId>],
    objects: usize,
) -> Vec<SlotId> {
    let mut found = SparseSet::new(objects);
    let mut arrivals = vec![0; objects];
    for &join in cfg.order.iter().filter(|&&block| cfg.predecessors(block).len() > 1) {
        let forward = cfg.predecessors(join).iter().filter(|&&from| !cfg.is_back_edge(from, join));
        let arriving = || forward.clone().flat_map(|from| &live_out[from.index()]);
        arriving().for_each(|&id| arrivals[id as usize] += 1);
        let paths = forward.clone().count();
        for &id in &live_in[join.index()] {
            if (1..paths).contains(&arrivals[id as usize]) {
                found.insert(id);
            }
        }
        arriving().for_each(|&id| arrivals[id as usize] = 0);
    }
    found.members().to_vec()
}
