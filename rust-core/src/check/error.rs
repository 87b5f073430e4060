//! What the checker says about a wrong plan.

use std::fmt;

use crate::model::{Function, ObjectId, OpId};

/// A fault in a plan, and where it shows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckError {
    /// The function's name, unless the fault is in the plan as a whole.
    pub function: Option<String>,
    /// The operation at or before which it shows, unless it is in one of the plan's tables.
    pub op: Option<OpId>,
    /// The object, unless the fault concerns no planned one.
    pub object: Option<ObjectId>,
    /// The broken rule.
    pub fault: Fault,
}

/// A rule that a plan can break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// [`plan`](crate::plan()) would refuse the program.
    #[error("the program is malformed")]
    Program,
    /// The named field has the wrong length, is not sorted, or holds something out of range.
    #[error("the plan's `{0}` do not match the program")]
    Table(&'static str),
    /// An object is smaller or less aligned than what it must hold, or in another space.
    #[error("the object cannot hold its buffer")]
    Unfit,
    /// An offset, or the arena itself, is less aligned than an object needs.
    #[error("the object is misaligned")]
    Misaligned,
    /// An object, a step or a callee's frame leaves the frame or the arena.
    #[error("bytes outside the function's frame are used")]
    OutOfBounds,
    /// A planned buffer escapes, or is returned to a caller that did not supply it.
    #[error("a planned buffer escapes")]
    Escapes,
    /// A buffer is planned in a recursive or concurrent function.
    #[error("a buffer is planned in a function that may be entered again")]
    Reentered,
    /// A free that stays may get an address in the arena.
    #[error("a planned buffer may reach a free that is not erased")]
    FreesArena,
    /// A free is erased that may get an unplanned buffer.
    #[error("an erased free may leak an unplanned buffer")]
    Leaks,
    /// An object takes a new instance while the old one is in use.
    #[error("the object is allocated again while its older instance is in use")]
    Reallocated,
    /// A pinned object is displaced.
    #[error("the object is pinned, but accessed away from its home")]
    PinnedMoves,
    /// A displaced object is accessed through a pointer that would not follow it.
    #[error("the object is displaced, but its pointer cannot be derived again")]
    Underivable,
    /// Two buffers of one operation share bytes, or one lies in the callee's frame.
    #[error("the object shares bytes with something else that is in use")]
    Overlap,
    /// On some path the contents are gone before an access, or while they are kept.
    #[error("the object's contents are overwritten while they are needed")]
    Overwritten,
    /// The contents are intact, but not where the access looks.
    #[error("the object is accessed at offset {accessed}, but was left at {left}")]
    Misplaced {
        /// Where the access looks.
        accessed: u64,
        /// Where the contents are.
        left: u64,
    },
    /// An object is not in the bank or at the offset that its site is pinned to.
    #[error("the object is not where its site is pinned")]
    NotAsPinned,
    /// An arena is larger than its bank.
    #[error("a bank holds more than its capacity")]
    Overfull,
}

impl CheckError {
    pub(super) fn global(fault: Fault) -> Self {
        Self { function: None, op: None, object: None, fault }
    }
}

impl fmt::Display for CheckError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(function) = &self.function {
            write!(out, "in `{function}`")?;
            if let Some(op) = self.op {
                write!(out, ", operation {}", op.0)?;
            }
            if let Some(object) = self.object {
                write!(out, ", object {}", object.0)?;
            }
            out.write_str(": ")?;
        }
        self.fault.fmt(out)
    }
}

impl std::error::Error for CheckError {}

/// A [`CheckError`] that does not know its function yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finding {
    op: Option<OpId>,
    object: Option<ObjectId>,
    fault: Fault,
}

impl Fault {
    pub(super) fn at(
        self,
        op: impl Into<Option<OpId>>,
        object: impl Into<Option<ObjectId>>,
    ) -> Finding {
        Finding { op: op.into(), object: object.into(), fault: self }
    }
}

impl Finding {
    pub fn within(self, function: &Function) -> CheckError {
        CheckError {
            function: Some(function.name.clone()),
            op: self.op,
            object: self.object,
            fault: self.fault,
        }
    }
}
