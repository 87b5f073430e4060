//! Where each slot is at each point, and a replay of that for whoever needs it.

use super::Problem;
use crate::graph::SparseSet;
use crate::last_use::SlotId;
use crate::model::{BlockId, OpId};
use crate::plan::{Action, Point};
use crate::report::Segment;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Relocation {
    pub at: Point,
    pub slot: SlotId,
    pub from: u64,
    pub to: u64,
}

#[derive(Default)]
pub(crate) struct Layout {
    pub height: u64,
    /// Each slot's first offset.
    pub homes: Vec<u64>,
    /// Whether each slot is ever elsewhere; empty if none is.
    pub roams: Vec<bool>,
    /// For each block, the offsets of its live-in slots and of its births; empty if none roams.
    pub(super) entries: Vec<Vec<u64>>,
    pub(super) births: Vec<Vec<u64>>,
    /// In time order, like `actions`, which carry them out.
    pub relocations: Vec<Relocation>,
    pub actions: Vec<(Point, Action)>,
}

/// What a replay meets, in time order.
#[derive(Clone, Copy)]
pub(crate) enum Sight {
    Enter(BlockId),
    Moved(Relocation),
    Born(Point, SlotId),
    /// After the operation's moves and births.
    Op(OpId),
    /// The point is the one after the last use.
    Died(Point, SlotId),
    /// Before the moves on the block's edge.
    Leave(BlockId),
}

impl Layout {
    pub(super) fn fixed(homes: Vec<u64>, height: u64) -> Self {
        Self { homes, height, ..Self::default() }
    }

    pub(super) fn roaming(blocks: usize) -> Self {
        Self {
            entries: vec![Vec::new(); blocks],
            births: vec![Vec::new(); blocks],
            ..Self::default()
        }
    }

    /// Works out `homes` and `roams` once a scan has filled in the rest.
    pub(super) fn settle(mut self, problem: Problem) -> Self {
        let mut homes = vec![None; problem.slots.len()];
        let mut roams = vec![false; problem.slots.len()];
        for &block in &problem.cfg.order {
            let born = problem.lifetimes.events(block).iter().filter(|event| event.birth);
            let born = born.map(|event| &event.slot).zip(&self.births[block.index()]);
            // Any other block starts where its predecessor left off.
            let is_join = problem.cfg.predecessors(block).len() > 1;
            let entering = problem
                .lifetimes
                .live_in(block)
                .iter()
                .zip(&self.entries[block.index()])
                .take_while(|_| is_join);
            for (&slot, &offset) in entering.chain(born) {
                roams[slot as usize] |= *homes[slot as usize].get_or_insert(offset) != offset;
            }
        }
        self.relocations.iter().for_each(|moved| roams[moved.slot as usize] = true);
        self.homes = homes.into_iter().map(|home| home.unwrap_or(0)).collect();
        if roams.contains(&true) {
            return Self { roams, ..self };
        }
        Self::fixed(self.homes, self.height)
    }

    /// Shows `see` everything that happens, with the offsets of the slots that are live then.
    pub fn replay(&self, problem: Problem, mut see: impl FnMut(Sight, &SparseSet, &[u64])) {
        let Problem { cfg, lifetimes, .. } = problem;
        let mut offsets = self.homes.clone();
        let mut live = SparseSet::new(offsets.len());
        let mut relocations = self.relocations.iter().peekable();
        for &block in &cfg.order {
            live.reset(lifetimes.live_in(block));
            let entry = self.entries.get(block.index()).into_iter().flatten();
            lifetimes
                .live_in(block)
                .iter()
                .zip(entry)
                .for_each(|(&id, &at)| offsets[id as usize] = at);
            see(Sight::Enter(block), &live, &offsets);
            let mut births = self.births.get(block.index()).into_iter().flatten();
            let mut events = lifetimes.events(block).iter().peekable();
            for op in cfg.ops(block) {
                let at = Point { block, before: op };
                while let Some(moved) = relocations.next_if(|moved| moved.at == at) {
                    offsets[moved.slot as usize] = moved.to;
                    see(Sight::Moved(*moved), &live, &offsets);
                }
                while let Some(event) = events.next_if(|event| event.op == op && event.birth) {
                    live.insert(event.slot);
                    if let Some(&offset) = births.next() {
                        offsets[event.slot as usize] = offset;
                    }
                    see(Sight::Born(at, event.slot), &live, &offsets);
                }
                see(Sight::Op(op), &live, &offsets);
                while let Some(event) = events.next_if(|event| event.op == op) {
                    live.remove(event.slot);
                    see(
                        Sight::Died(Point { block, before: OpId(op.0 + 1) }, event.slot),
                        &live,
                        &offsets,
                    );
                }
            }
            see(Sight::Leave(block), &live, &offsets);
            while relocations.next_if(|moved| moved.at.block == block).is_some() {}
        }
    }

    /// Each stretch of time that a slot spends at one offset. Those of one slot are in order.
    pub fn segments(&self, problem: Problem) -> Vec<(SlotId, Segment)> {
        let cfg = problem.cfg;
        let mut tracker =
            Tracker { segments: Vec::new(), latest: vec![usize::MAX; self.homes.len()] };
        self.replay(problem, |sight, live, offsets| match sight {
            Sight::Enter(block) => {
                let time = cfg.span(block).start;
                live.members().iter().for_each(|&id| tracker.begin(id, time, offsets[id as usize]));
            }
            Sight::Moved(Relocation { at, slot, to, .. }) => {
                tracker.end(slot, cfg.time(at));
                tracker.begin(slot, cfg.time(at), to);
            }
            Sight::Born(at, slot) => tracker.begin(slot, cfg.time(at), offsets[slot as usize]),
            Sight::Op(_) => {}
            Sight::Died(at, slot) => tracker.end(slot, cfg.time(at)),
            Sight::Leave(block) => {
                live.members().iter().for_each(|&id| tracker.end(id, cfg.span(block).end));
            }
        });
        tracker.segments
    }
}

struct Tracker {
    segments: Vec<(SlotId, Segment)>,
    /// The position of each slot's newest segment.
    latest: Vec<usize>,
}

impl Tracker {
    /// Continues the slot's last segment if there is no break.
    fn begin(&mut self, slot: SlotId, start: u32, offset: u64) {
        let latest = self.segments.get(self.latest[slot as usize]);
        if !latest.is_some_and(|(_, last)| last.end == start && last.offset == offset) {
            self.latest[slot as usize] = self.segments.len();
            self.segments.push((slot, Segment { start, end: start, offset }));
        }
    }

    fn end(&mut self, slot: SlotId, end: u32) {
        self.segments[self.latest[slot as usize]].1.end = end;
    }
}
