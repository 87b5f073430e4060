//! The ids, times and constants in which all parts of the checker speak.

use crate::model::{ObjectId, id};

id!(
    /// A [`Target`] of one function: its objects under their own ids, then its parameters.
    TargetId
);

impl From<ObjectId> for TargetId {
    #[inline]
    fn from(object: ObjectId) -> Self {
        Self(object.0)
    }
}

/// What a pointer can point to, besides unplanned memory.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Object(ObjectId),
    /// Whatever is passed as the parameter with this index.
    Param(usize),
}

/// Counts the operations of a function, in the order in which they are checked, from 1.
pub(super) type Time = u32;
/// The horizon of a target that is never accessed, and of one that is ever kept.
pub(super) const NEVER: Time = 0;
pub(super) const FOREVER: Time = Time::MAX;

/// A target on some bytes of the arena.
#[derive(Clone, Copy)]
pub(super) struct Resident {
    pub start: u64,
    pub end: u64,
    pub target: TargetId,
    /// The time of its last access. After that it may be forgotten.
    pub horizon: Time,
}
