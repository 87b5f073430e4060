//! The ways in which a schedule can be wrong.

use crate::OpId;

/// What is wrong with a schedule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// A read finds other contents than in the block as written.
    #[error("in step {step}, operation {} does not find its input in buffer {buffer}", .op.0)]
    WrongContents {
        /// The reader.
        op: OpId,
        /// The step of its stage.
        step: i64,
        /// The index of the buffer that it reads.
        buffer: usize,
    },
    /// A step writes over what it has yet to read, or over its other results.
    #[error("step {1} of operation {op} writes over bytes that it still needs", op = .0.0)]
    Clobbers(OpId, i64),
    /// An access leaves its store.
    #[error("operation {} reaches outside its store", .0.0)]
    OutOfBounds(OpId),
    /// The stage of this operation does not compute what the operation did.
    #[error("operation {op} {1}", op = .0.0)]
    Altered(OpId, &'static str),
    /// A store, a slide or the final state of memory is wrong.
    #[error("{0}")]
    Invalid(&'static str),
    /// The accesses are so scattered that following them would take too long.
    #[error("its accesses are too scattered to be checked")]
    TooScattered,
}
