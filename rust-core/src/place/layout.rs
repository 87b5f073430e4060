//! Where each slot is at each point, and a replay of that for whoever needs it.

use super::Problem;
use super::away::{Away, Difference, Snapshot};
use crate::graph::Trie;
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

/// Offsets count from the frame's floor.
#[derive(Default)]
pub(crate) struct Layout {
    pub height: u64,
    /// Each slot's first offset.
    pub homes: Vec<u64>,
    /// Whether each slot is ever elsewhere; empty, like all that follows, if none is.
    pub roams: Vec<bool>,
    /// For each block, the slots that are elsewhere at its start, and at its end before the moves
    /// on its edge.
    pub(super) away: Away,
    pub(super) entries: Vec<Trie>,
    pub(super) exits: Vec<Trie>,
    /// The births that are elsewhere. These lists are in time order.
    pub(super) strays: Vec<(OpId, SlotId, u64)>,
    /// The touches that are elsewhere.
    pub displacements: Vec<(OpId, SlotId, u64)>,
    pub relocations: Vec<Relocation>,
    /// The code that carries out the relocations.
    pub actions: Vec<(Point, Action)>,
}

/// What a replay meets, in time order.
#[derive(Clone, Copy)]
pub(crate) enum Sight {
    /// The slot ended the block before in time, and does not start this one at the same offset.
    Left(BlockId, SlotId),
    /// The reverse.
    Arrived(BlockId, SlotId),
    Moved(Relocation),
    Born(Point, SlotId),
    /// The point is the one after the last use.
    Died(Point, SlotId),
    /// Before the moves on the block's edge.
    End(BlockId),
}

impl Layout {
    pub(super) fn fixed(homes: Vec<u64>, height: u64) -> Self {
        Self { homes, height, ..Self::default() }
    }

    /// Shows `see` everything that happens, with the offsets of the slots that are live then.
    #[inline]
    pub fn replay(&self, problem: Problem, mut see: impl FnMut(Sight, &[u64])) {
        let Problem { cfg, lifetimes, .. } = problem;
        let mut offsets = self.homes.clone();
        let (mut relocations, mut strays) =
            (self.relocations.iter().peekable(), self.strays.iter().peekable());
        let (mut previous, mut difference) = (Snapshot::default(), Difference::default());
        for &block in &cfg.order {
            let table = |tables: &[Trie]| tables.get(block.index()).copied().unwrap_or_default();
            let (live, away) = (lifetimes.live.starts[block.index()], table(&self.entries));
            self.away.compare(lifetimes, previous, Snapshot { live, away }, &mut difference);
            difference.leaving.iter().for_each(|&slot| see(Sight::Left(block, slot), &offsets));
            for &slot in &difference.arriving {
                offsets[slot.index()] =
                    self.away.get(away, slot).unwrap_or(self.homes[slot.index()]);
                see(Sight::Arrived(block, slot), &offsets);
            }
            for touches in lifetimes.touches(block).chunk_by(|a, b| a.op == b.op) {
                let (op, at) = (touches[0].op, Point { block, before: touches[0].op });
                while let Some(moved) = relocations.next_if(|moved| moved.at == at) {
                    offsets[moved.slot.index()] = moved.to;
                    see(Sight::Moved(*moved), &offsets);
                }
                for slot in touches.iter().filter(|t| t.is_birth()).map(|t| t.slot()) {
                    let stray = strays.next_if(|stray| (stray.0, stray.1) == (op, slot));
                    offsets[slot.index()] = stray.map_or(self.homes[slot.index()], |stray| stray.2);
                    see(Sight::Born(at, slot), &offsets);
                }
                let after = Point { block, before: OpId(op.0 + 1) };
                for touch in touches.iter().filter(|touch| touch.is_death()) {
                    see(Sight::Died(after, touch.slot()), &offsets);
                }
            }
            see(Sight::End(block), &offsets);
            while relocations.next_if(|moved| moved.at.block == block).is_some() {}
            previous =
                Snapshot { live: lifetimes.live.ends[block.index()], away: table(&self.exits) };
        }
    }

    /// Each stretch of time that a slot spends at one offset. Those of one slot are in order.
    pub fn segments(&self, problem: Problem) -> Vec<(SlotId, Segment)> {
        let cfg = problem.cfg;
        let end_of_time = cfg.order.last().map_or(0, |&block| cfg.span(block).end);
        let latest = vec![None; self.homes.len()];
        let mut tracker = Tracker { segments: Vec::new(), latest, end_of_time };
        self.replay(problem, |sight, offsets| match sight {
            Sight::Left(block, slot) => tracker.end(slot, cfg.span(block).start),
            Sight::Arrived(block, slot) => {
                tracker.begin(slot, cfg.span(block).start, offsets[slot.index()]);
            }
            Sight::Moved(Relocation { at, slot, to, .. }) => {
                tracker.end(slot, cfg.time(at));
                tracker.begin(slot, cfg.time(at), to);
            }
            Sight::Born(at, slot) => tracker.begin(slot, cfg.time(at), offsets[slot.index()]),
            Sight::Died(at, slot) => tracker.end(slot, cfg.time(at)),
            Sight::End(_) => {}
        });
        tracker.segments
    }
}

struct Tracker {
    segments: Vec<(SlotId, Segment)>,
    /// The position of each slot's newest segment.
    latest: Vec<Option<u32>>,
    end_of_time: u32,
}

impl Tracker {
    /// Continues the slot's last segment if there is no break.
    fn begin(&mut self, slot: SlotId, start: u32, offset: u64) {
        let end = self.end_of_time;
        match self.newest(slot).filter(|last| last.end == start && last.offset == offset) {
            Some(last) => last.end = end,
            None => {
                self.latest[slot.index()] = Some(self.segments.len() as u32);
                self.segments.push((slot, Segment { start, end, offset }));
            }
        }
    }

    fn end(&mut self, slot: SlotId, end: u32) {
        self.newest(slot).expect("a live slot has a segment").end = end;
    }

    fn newest(&mut self, slot: SlotId) -> Option<&mut Segment> {
        Some(&mut self.segments[self.latest[slot.index()]? as usize].1)
    }
}

/// Each stretch of time in which a slot is live. Those of one slot are in order.
pub(crate) fn spans(problem: Problem) -> Vec<(SlotId, Segment)> {
    Layout::fixed(vec![0; problem.slots.len()], 0).segments(problem)
}
