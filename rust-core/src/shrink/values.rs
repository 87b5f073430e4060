//! Names what a buffer holds between two writes, and finds who uses it.
//!
//! This is what takes apart a buffer that serves several layers: a write of the whole buffer makes
//! a value that owes nothing to the one before.

use super::{Access, Block, BufferId, Op, Role, Work};
use crate::OpId;
use crate::model::id;

id!(
    /// The contents of a buffer between two writes.
    ValueId
);

#[derive(Clone)]
pub struct Value {
    pub buffer: BufferId,
    /// `None` for what the buffer holds at first.
    pub writer: Option<OpId>,
    /// The operation that makes the next value by changing this one where it lies.
    pub updater: Option<OpId>,
    /// The reads of it by operations that matter, and one for a partial write over it.
    pub uses: u32,
    /// The most reductions on a path that leads to it.
    pub depth: u32,
}

/// What one write replaces, and what it leaves.
#[derive(Clone, Copy)]
pub struct Write {
    pub old: ValueId,
    pub new: ValueId,
    /// Whether some elements stay as they were.
    pub partial: bool,
}

pub struct Values {
    pub all: Vec<Value>,
    /// For each read of each operation.
    pub reads: Vec<Vec<Option<ValueId>>>,
    /// For each write of each operation.
    pub writes: Vec<Vec<Write>>,
    /// For each buffer, the value that it ends with.
    pub last: Vec<ValueId>,
}

impl std::ops::Index<ValueId> for Values {
    type Output = Value;

    fn index(&self, id: ValueId) -> &Value {
        &self.all[id.index()]
    }
}

fn is_partial(block: &Block, op: &Op, write: &Access, buffer: BufferId) -> bool {
    let written = op.loops_that(false).fold(1i64, |all, (_, trips)| all.saturating_mul(trips));
    write.index.is_none() || written < block.buffers[buffer.index()].elements()
}

/// Whether an operation must run even if nothing in the block reads what it writes.
pub fn is_observed(block: &Block, op: &Op) -> bool {
    let mut written = op.writes.iter().filter_map(|write| write.buffer);
    matches!(op.work, Work::Opaque | Work::Source)
        || written.any(|id| block.buffers[id.index()].role == Role::Outside)
}

impl Values {
    pub fn new(block: &Block) -> Self {
        let initial = |buffer| Value { buffer, writer: None, updater: None, uses: 0, depth: 0 };
        let mut values = Self {
            all: (0..block.buffers.len()).map(BufferId::new).map(initial).collect(),
            reads: Vec::new(),
            writes: Vec::new(),
            last: (0..block.buffers.len()).map(ValueId::new).collect(),
        };
        for (id, op) in block.ops.iter().enumerate() {
            values.add(block, OpId::new(id), op);
        }
        values.count_uses(block);
        values
    }

    fn add(&mut self, block: &Block, id: OpId, op: &Op) {
        let current = |read: &Access| read.buffer.map(|buffer| self.last[buffer.index()]);
        let reads: Vec<_> = op.reads.iter().map(current).collect();
        let deepest = reads.iter().flatten().map(|&value| self[value].depth).max().unwrap_or(0);
        let depth = deepest + u32::from(op.first_reduction().is_some());
        let mut writes = Vec::new();
        for (write, buffer) in op.writes.iter().filter_map(|write| Some((write, write.buffer?))) {
            let (old, new) = (self.last[buffer.index()], ValueId::new(self.all.len()));
            let partial = is_partial(block, op, write, buffer);
            if partial || op.first_reduction().is_some() {
                self.all[old.index()].updater = Some(id);
            }
            let depth = if partial { depth.max(self[old].depth) } else { depth };
            self.all.push(Value { buffer, writer: Some(id), updater: None, uses: 0, depth });
            self.last[buffer.index()] = new;
            writes.push(Write { old, new, partial });
        }
        self.reads.push(reads);
        self.writes.push(writes);
    }

    fn count_uses(&mut self, block: &Block) {
        for (id, op) in block.ops.iter().enumerate().rev() {
            let writes = &self.writes[id];
            if is_observed(block, op) || writes.iter().any(|w| self.all[w.new.index()].uses > 0) {
                let kept = writes.iter().filter(|write| write.partial).map(|write| write.old);
                for value in self.reads[id].iter().flatten().copied().chain(kept) {
                    self.all[value.index()].uses += 1;
                }
            }
        }
    }
}
