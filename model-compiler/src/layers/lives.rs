//! Finds when each buffer holds something, from what touches it.

use std::ops::Range;

use super::survey::{Buffer, Touch, Trace};
use super::timeline::Timeline;

/// A buffer, from the write that begins its contents to their last use.
pub struct Life {
    pub buffer: usize,
    pub steps: Range<usize>,
    /// The operation that computes the contents.
    pub writer: Option<usize>,
    /// Whether `writer` reads the arena. One that only fills a border does not.
    has_source: bool,
    pub input: Option<usize>,
    pub output: Option<usize>,
}

/// A reason why a buffer is live at some steps.
struct Use {
    steps: Range<usize>,
    buffer: usize,
    overwrites: bool,
    /// As in [`Life`].
    writer: Option<(usize, bool)>,
}

impl Buffer {
    pub fn overlaps(&self, other: &Self) -> bool {
        self.offset < other.offset + other.bytes && other.offset < self.offset + self.bytes
    }
}

pub fn find(trace: &Trace, timeline: &Timeline) -> Vec<Life> {
    let mut lives: Vec<Life> = Vec::new();
    // The lives that a later use may carry on.
    let mut open: Vec<usize> = Vec::new();
    for Use { steps, buffer, overwrites, writer } in uses(trace, timeline) {
        let used = &trace.buffers[buffer];
        // The plan has been checked, so what another buffer is written over must be dead. Only the
        // members of a pool share bytes while they are live.
        open.retain(|&life| {
            let (life, held) = (&lives[life], &trace.buffers[lives[life].buffer]);
            let is_kin = held.pool.is_some() && held.pool == used.pool;
            let is_lost =
                if life.buffer == buffer { overwrites } else { held.overlaps(used) && !is_kin };
            !is_lost || life.steps.end > steps.start
        });
        let index = open.iter().copied().find(|&life| lives[life].buffer == buffer);
        let index = index.unwrap_or_else(|| {
            let (steps, has_source) = (steps.clone(), false);
            lives.push(Life { buffer, steps, writer: None, has_source, input: None, output: None });
            open.push(lives.len() - 1);
            lives.len() - 1
        });
        let life = &mut lives[index];
        life.steps.end = life.steps.end.max(steps.end);
        if let Some((writer, has_source)) = writer
            && (life.writer.is_none() || (has_source && !life.has_source))
        {
            (life.writer, life.has_source) = (Some(writer), has_source);
        }
    }
    mark_ports(&mut lives, trace, timeline.end);
    lives
}

/// In order of time.
fn uses(trace: &Trace, timeline: &Timeline) -> Vec<Use> {
    let mut uses = Vec::new();
    for (moment, steps) in trace.moments.iter().zip(&timeline.moments) {
        let has_source = moment.touches.iter().any(|touch| !touch.writes);
        uses.extend(moment.touches.iter().map(|&Touch { buffer, writes, overwrites }| {
            let writer = moment.operation.filter(|_| writes).map(|op| (op, has_source));
            Use { steps: steps.clone(), buffer, overwrites, writer }
        }));
    }
    // What one trip of a loop leaves for the next is live all through the loop.
    for each in &trace.loops {
        let mut is_seen = vec![false; trace.buffers.len()];
        let body = &trace.moments[each.moments[0]..each.moments[1]];
        for &Touch { buffer, overwrites, .. } in body.iter().flat_map(|moment| &moment.touches) {
            let is_first = !std::mem::replace(&mut is_seen[buffer], true);
            if is_first && !overwrites && trace.buffers[buffer].depth <= each.depth {
                let steps = timeline.steps(each.moments);
                uses.push(Use { steps, buffer, overwrites, writer: None });
            }
        }
    }
    uses.sort_by_key(|each| each.steps.start);
    uses
}

/// An input is live from the start of a run, and an output until its end.
fn mark_ports(lives: &mut [Life], trace: &Trace, end: usize) {
    for (port, &offset) in trace.inputs.iter().enumerate() {
        let there =
            lives.iter_mut().filter(|life| Some(trace.buffers[life.buffer].offset) == offset);
        if let Some(life) = there.min_by_key(|life| (life.steps.start, life.writer.is_some())) {
            (life.input, life.steps.start) = (Some(port), 0);
        }
    }
    for (port, &offset) in trace.outputs.iter().enumerate() {
        let there = lives.iter_mut().filter(|life| {
            let Buffer { offset: start, bytes, .. } = trace.buffers[life.buffer];
            offset.is_some_and(|offset| (start..start + bytes).contains(&offset))
        });
        if let Some(life) = there.max_by_key(|life| (life.steps.end, life.writer)) {
            (life.output, life.steps.end) = (Some(port), end);
        }
    }
}

/// The bytes that are live at each step. Those that two members of a pool share count once.
pub fn profile(lives: &[Life], trace: &Trace, steps: usize) -> Vec<u64> {
    let mut upwards: Vec<_> = lives.iter().collect();
    upwards.sort_by_key(|life| trace.buffers[life.buffer].offset);
    let (mut bytes, mut tops) = (vec![0; steps], vec![0; steps]);
    for life in upwards {
        let buffer = &trace.buffers[life.buffer];
        let top = buffer.offset + buffer.bytes;
        for step in life.steps.clone() {
            bytes[step] += top.saturating_sub(buffer.offset.max(tops[step]));
            tops[step] = top.max(tops[step]);
        }
    }
    bytes
}
