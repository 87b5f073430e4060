//! Operations that bring data in from outside, a few rows at a time if asked.
//!
//! A source is a stage like any other, so a cascade gives its buffer a window. What is left to do
//! here is to spare the copy into a padded buffer, and to say what keeps a source whole.

use super::values::{ValueId, Values};
use super::{Access, Block, Delivery, Linear, Op, Role, Schedule, Work};
use crate::OpId;

/// Rows that lie apart take a call each, which shorter ones are not worth.
const SHORTEST_ROW: i64 = 8;

/// The block with each source that is only copied writing to the copy's place, and those changes.
pub fn delivered(block: &Block) -> (Block, Vec<Delivery>) {
    let mut users = vec![Vec::new(); block.buffers.len()];
    for (id, op) in block.ops.iter().enumerate() {
        for buffer in op.reads.iter().chain(&op.writes).filter_map(|access| access.buffer) {
            users[buffer.index()].push(OpId::new(id));
        }
    }
    let own = users.iter().zip(&block.buffers).filter(|(_, buffer)| buffer.role == Role::Local);
    let pairs = own.filter_map(|(users, _)| <[OpId; 2]>::try_from(&users[..]).ok());
    let all: Vec<_> = pairs.filter_map(|[source, copy]| delivery(block, source, copy)).collect();

    let mut changed = block.clone();
    for Delivery { source, copy, loops, index } in &all {
        let write =
            Access { index: Some(index.clone()), ..block.ops[copy.index()].writes[0].clone() };
        let call = &block.ops[source.index()];
        changed.ops[copy.index()] =
            Op { loops: loops.to_vec(), writes: vec![write], ..call.clone() };
        changed.ops[source.index()] = Op { work: Work::Free, writes: Vec::new(), ..call.clone() };
    }
    (changed, all)
}

fn delivery(block: &Block, source: OpId, copy: OpId) -> Option<Delivery> {
    let (call, op) = (&block.ops[source.index()], &block.ops[copy.index()]);
    let ([made], [from], [to]) = (&call.writes[..], &op.reads[..], &op.writes[..]) else {
        return None;
    };
    if call.work != Work::Source || op.work != Work::Free || from.buffer != made.buffer {
        return None;
    }
    // Buffers that cannot share a pool may lie in memories that the source cannot reach.
    if !block.buffers[from.buffer?.index()].poolable || !block.buffers[to.buffer?.index()].poolable
    {
        return None;
    }
    let (read, write) = (from.index.as_ref()?, to.index.as_ref()?);
    let outer = op.loops.iter().position(|&trips| trips > 1)?;
    let (rows, mut row) = (op.loops[outer], 1i64);
    for (l, &trips) in op.loops.iter().enumerate().skip(outer + 1).rev() {
        if trips > 1 && (read.term(l), write.term(l)) != (row, row) {
            return None;
        }
        row = row.checked_mul(trips)?;
    }
    let pitch = write.term(outer);
    let is_all = read.term(outer) == row && rows * row == call.loops[0] * call.loops[1];
    let has_whole_rows =
        row % call.loops[1] == 0 && (pitch == row || pitch > row && row >= SHORTEST_ROW);
    let index = Linear { constant: write.constant, terms: vec![pitch, i64::from(row > 1)] };
    (is_all && has_whole_rows).then_some(Delivery { source, copy, loops: [rows, row], index })
}

/// What stops the rows of a source from being used as they come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// This operation takes the elements, or what is made of them one by one, and is opaque.
    Opaque(OpId),
    /// This one does not go through them from the first row to the last.
    OutOfOrder(OpId),
}

/// What becomes of a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fate {
    /// The source.
    pub source: OpId,
    /// Whether it runs in several steps.
    pub is_streamed: bool,
    /// If it does not, and there is none, then steps would not lower the peak.
    pub obstacle: Option<Obstacle>,
}

/// The fate of each source of a block, under a schedule or as written.
pub fn fates(block: &Block, schedule: Option<&Schedule>) -> Vec<Fate> {
    let ids = (0..block.ops.len()).map(OpId::new);
    let sources: Vec<_> = ids.filter(|id| block.ops[id.index()].work == Work::Source).collect();
    if sources.is_empty() {
        return Vec::new();
    }
    let mut is_cut = vec![false; block.ops.len()];
    if let Some(schedule) = schedule {
        for stage in schedule.parts.iter().flat_map(|part| &part.stages) {
            is_cut[stage.nodes[0].op.index()] = stage.steps() > 1;
        }
        for delivery in &schedule.deliveries {
            is_cut[delivery.source.index()] = is_cut[delivery.copy.index()];
        }
    }
    let values = Values::new(block);
    let fate = |source: OpId| {
        let is_streamed = is_cut[source.index()];
        let obstacle = (!is_streamed).then(|| obstacle(block, &values, source)).flatten();
        Fate { source, is_streamed, obstacle }
    };
    sources.into_iter().map(fate).collect()
}

/// Follows the elements of a source through the operations that only map or move them.
fn obstacle(block: &Block, values: &Values, source: OpId) -> Option<Obstacle> {
    let mut carries = vec![false; values.all.len()];
    carries[values.writes[source.index()][0].new.index()] = true;
    for (at, op) in block.ops.iter().enumerate().skip(source.index() + 1) {
        let is_carried = |value: &Option<ValueId>| value.is_some_and(|v| carries[v.index()]);
        let reads = op.reads.iter().zip(&values.reads[at]).filter(|(_, value)| is_carried(value));
        let mut maps = false;
        for (read, _) in reads {
            if op.work == Work::Opaque {
                return Some(Obstacle::Opaque(OpId::new(at)));
            }
            if !(0..op.loops.len()).any(|l| advances(op, read, l)) {
                return Some(Obstacle::OutOfOrder(OpId::new(at)));
            }
            maps = op.first_reduction().is_none();
        }
        for write in &values.writes[at] {
            carries[write.new.index()] = maps || write.partial && carries[write.old.index()];
        }
    }
    None
}

/// Whether `op` can be cut along loop `l`, and `read` then moves further than one trip reaches.
fn advances(op: &Op, read: &Access, l: usize) -> bool {
    let resumes = op.first_reduction() == Some(l) && op.reads.iter().any(|read| read.accumulator);
    let moves = match (&read.index, &read.lookup) {
        (Some(index), _) => {
            let moved = index.term(l) * (op.loops[l] - 1);
            moved > index.greatest(&op.loops) - index.constant - moved
        }
        (None, Some(lookup)) => {
            lookup.axes.iter().find(|axis| axis.stride > 0).is_some_and(|axis| {
                axis.follows == Some(l) && axis.bounds.is_sorted_by_key(|bounds| *bounds.start())
            })
        }
        (None, None) => false,
    };
    moves && (!op.reduces[l] || resumes)
}
