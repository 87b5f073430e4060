//! The input: one basic block, as loop nests that read and write the elements of buffers.

use std::ops::{Range, RangeInclusive};

use super::Linear;
use crate::model::id;

id!(
    /// A buffer of a [`Block`].
    BufferId
);

/// No buffer is larger and no loop is longer, so that sums of them cannot overflow.
const LIMIT: i64 = 1 << 40;

/// What may be done with a buffer's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The block's operations are all that can see it.
    Local,
    /// The last operation hands it on, so its final contents need an allocation of their own.
    Yielded,
    /// As `Yielded`, but it leaves the program's care, and its bytes do not count.
    Returned,
    /// Memory that is not the block's, as one element. Its accesses only keep their order.
    Outside,
}

/// An array in row-major order.
#[derive(Clone, Debug)]
pub struct Buffer {
    /// The size of each dimension.
    pub shape: Vec<i64>,
    /// The bytes of one element.
    pub element_bytes: i64,
    /// A power of two.
    pub alignment: i64,
    /// Buffers of one kind can stand in for each other.
    pub kind: u32,
    /// Whether it can be a part of a larger allocation.
    pub poolable: bool,
    /// What may be done with it.
    pub role: Role,
}

impl Buffer {
    /// The number of its elements.
    pub fn elements(&self) -> i64 {
        self.shape.iter().fold(1, |product, &size| product.saturating_mul(size))
    }

    /// The bytes that it takes, with the padding of its alignment.
    pub fn bytes(&self) -> u64 {
        if self.role == Role::Outside {
            return 0;
        }
        ((self.elements() * self.element_bytes) as u64).next_multiple_of(self.alignment as u64)
    }

    /// The distance in elements between neighbours along each dimension, and then the whole size.
    pub(super) fn pitches(&self) -> impl Iterator<Item = i64> {
        let sizes = std::iter::once(&1).chain(self.shape.iter().rev());
        sizes.scan(1, |pitch, size| {
            *pitch *= size;
            Some(*pitch)
        })
    }
}

/// One operand of an operation.
#[derive(Clone, Debug)]
pub struct Access {
    /// `None` for memory that nothing in the block writes.
    pub buffer: Option<BufferId>,
    /// The element that each point of the loops touches. `None` is any element; such a write
    /// leaves the others as they were.
    pub index: Option<Linear>,
    /// For a read without an index: bounds on the elements that it touches.
    pub lookup: Option<Lookup>,
    /// For a read by an operation with reduction loops: it is the start of a running result.
    pub accumulator: bool,
}

/// Reads whose positions are bounded but not linear, as in a resize or a reversal. Each touches the
/// element `base + axes[0].stride * p0 + ...`, for positions `p` within the axes' bounds.
#[derive(Clone, Debug)]
pub struct Lookup {
    /// The element where every position is zero.
    pub base: i64,
    /// The dimensions of the view that is read.
    pub axes: Vec<LookupAxis>,
}

/// One dimension of a [`Lookup`].
#[derive(Clone, Debug)]
pub struct LookupAxis {
    /// The elements between two neighbouring positions.
    pub stride: i64,
    /// The loop that the bounds depend on.
    pub follows: Option<usize>,
    /// The positions that each trip of that loop may read. Without a loop there is one entry.
    pub bounds: Vec<RangeInclusive<i64>>,
}

impl Lookup {
    /// Whether it has bounds for every trip of these loops, which keep it below `limit`.
    fn stays_below(&self, limit: i64, loops: &[i64]) -> bool {
        let greatest = self.axes.iter().try_fold(self.base, |sum, axis| {
            let trips = axis.follows.map_or(Some(&1), |l| loops.get(l))?;
            let sound = axis.stride >= 0
                && axis.bounds.len() as i64 == *trips
                && axis.bounds.iter().all(|bounds| *bounds.start() >= 0 && !bounds.is_empty());
            let highest = axis.bounds.iter().map(|bounds| *bounds.end()).max().filter(|_| sound)?;
            sum.checked_add(axis.stride.checked_mul(highest)?)
        });
        self.base >= 0 && greatest.is_some_and(|greatest| greatest < limit)
    }
}

/// What an operation does at one point of its loops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// It passes on an operand or a constant.
    Free,
    /// A few quick instructions.
    Cheap,
    /// More than that.
    Costly,
    /// Arithmetic that a compiler may round differently next to other arithmetic.
    Inexact,
    /// Something that a later pass replaces as a whole. It may be cut into steps, but is fused with
    /// nothing. If it reduces and reads no accumulator, each step must finish its results.
    Sealed,
    /// It brings data in from outside. Its two loops are over rows and over the neighbouring
    /// elements of a row, and it has one write. It may be cut into runs of rows, and put off until
    /// they are needed, but each row is asked for once and in order, even if nothing reads it.
    Source,
    /// It is not a loop nest that we understand. It runs once, and keeps its place among its like.
    Opaque,
}

impl Work {
    /// Whether it may share a loop nest with another operation.
    pub(super) fn is_fusable(self) -> bool {
        matches!(self, Self::Free | Self::Cheap | Self::Costly)
    }
}

/// A perfect loop nest.
#[derive(Clone, Debug)]
pub struct Op {
    /// The trips of each loop, the outermost first.
    pub loops: Vec<i64>,
    /// What it reads.
    pub reads: Vec<Access>,
    /// What it writes. A write with an index touches one element for each point of the loops that
    /// do not reduce.
    pub writes: Vec<Access>,
    /// For each loop, whether it has several trips that all write the same elements.
    pub reduces: Vec<bool>,
    /// Its body.
    pub work: Work,
    /// The bytes that are live inside it, besides its operands.
    pub inner_bytes: u64,
}

impl Op {
    /// The loops that reduce, or those that do not, as `(index, trips)`.
    pub(super) fn loops_that(&self, reduce: bool) -> impl Iterator<Item = (usize, i64)> {
        self.loops.iter().copied().enumerate().filter(move |&(l, _)| self.reduces[l] == reduce)
    }

    pub(super) fn first_reduction(&self) -> Option<usize> {
        self.reduces.iter().position(|&reduces| reduces)
    }

    /// Whether it finishes each element before it starts the next.
    pub(super) fn reduces_innermost(&self) -> bool {
        let first = self.first_reduction().unwrap_or(self.loops.len());
        self.loops_that(false).all(|(l, trips)| l < first || trips == 1)
    }
}

/// Operations in the order in which they run.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// What they touch.
    pub buffers: Vec<Buffer>,
    /// Indexed by [`OpId`](crate::OpId).
    pub ops: Vec<Op>,
}

impl Block {
    /// The most bytes live at once if nothing changes.
    pub fn peak(&self) -> u64 {
        let mut lives: Vec<Option<Range<usize>>> = vec![None; self.buffers.len()];
        for (at, op) in self.ops.iter().enumerate() {
            for buffer in op.reads.iter().chain(&op.writes).filter_map(|access| access.buffer) {
                lives[buffer.index()].get_or_insert(at..at).end = at + 1;
            }
        }
        let counted = self.buffers.iter().zip(lives).filter(|(b, _)| b.role != Role::Returned);
        let live =
            profile(self.ops.len(), counted.filter_map(|(b, life)| Some((life?, b.bytes()))));
        live.iter().zip(&self.ops).map(|(bytes, op)| bytes + op.inner_bytes).max().unwrap_or(0)
    }

    pub(super) fn validate(&self) -> Result<(), &'static str> {
        let sized = |size: &i64| (1..=LIMIT).contains(size);
        for buffer in &self.buffers {
            let bytes = buffer.elements().saturating_mul(buffer.element_bytes);
            if !buffer.shape.iter().chain([&bytes, &buffer.alignment]).all(sized) {
                return Err("a buffer is empty or too large");
            }
        }
        for op in &self.ops {
            if op.reduces.len() != op.loops.len() || !op.loops.iter().all(sized) {
                return Err("a loop is empty or too long");
            }
            for access in op.reads.iter().chain(&op.writes) {
                self.validate_access(op, access)?;
            }
            let mut indices = op.writes.iter().filter_map(|write| write.index.as_ref());
            if !indices.all(|index| {
                index.is_injective(op.loops_that(false))
                    && op.loops_that(true).all(|(l, _)| index.term(l) == 0)
            }) {
                return Err("a write does not follow its operation's loops");
            }
            if op.writes.iter().any(|write| write.buffer.is_none()) {
                return Err("a write names no buffer");
            }
            if op.work == Work::Source && !self.is_filled_by(op) {
                return Err("a source does not fill one buffer, row by row");
            }
        }
        Ok(())
    }

    fn is_filled_by(&self, op: &Op) -> bool {
        let ([], [write], &[rows, row]) = (&op.reads[..], &op.writes[..], &op.loops[..]) else {
            return false;
        };
        let terms = vec![row * i64::from(rows > 1), i64::from(row > 1)];
        write.index == Some(Linear { constant: 0, terms })
            && write.buffer.is_some_and(|id| self.buffers[id.index()].elements() == rows * row)
    }

    fn validate_access(&self, op: &Op, access: &Access) -> Result<(), &'static str> {
        let elements = match access.buffer {
            Some(id) => self.buffers.get(id.index()).ok_or("a buffer does not exist")?.elements(),
            None => LIMIT,
        };
        if let Some(lookup) = &access.lookup {
            let is_written = op.writes.iter().any(|write| write.buffer == access.buffer);
            if access.index.is_some() || is_written || !lookup.stays_below(elements, &op.loops) {
                return Err("a lookup is no plain read within its buffer");
            }
        }
        let Some(index) = &access.index else { return Ok(()) };
        let within = index.stays_below(elements, &op.loops)
            && index.terms.iter().zip(&op.loops).all(|(&term, &trips)| trips > 1 || term == 0);
        if within { Ok(()) } else { Err("an index leaves its buffer") }
    }
}

/// The sum of the bytes that are live at each of `length` times.
pub(super) fn profile(length: usize, lives: impl Iterator<Item = (Range<usize>, u64)>) -> Vec<u64> {
    let mut changes = vec![(0, 0); length + 1];
    for (life, bytes) in lives {
        changes[life.start].0 += bytes;
        changes[life.end].1 += bytes;
    }
    let live = changes[..length].iter().scan(0, |live, (born, dead)| {
        *live = *live + born - dead;
        Some(*live)
    });
    live.collect()
}
