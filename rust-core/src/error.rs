//! Why a program could not be planned.

use crate::check::CheckError;
use crate::model::BankId;
use crate::plan::{Plan, Source};

/// A failure of [`plan`](crate::plan()).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model breaks a rule of [`Effect`](crate::Effect) or uses an id that it never declared.
    #[error("the model of `{function}` is malformed: {problem}")]
    Malformed {
        /// The function's name.
        function: String,
        /// The broken rule.
        problem: String,
    },
    /// The sum of the sizes reaches 2^62 at this allocation.
    #[error("the sizes of the buffers overflow 64-bit offsets")]
    TooLarge(Source),
    /// The checker refused the planner's own plan, which is a bug in one of them.
    #[error("internal error: the checker rejected the plan: {0}")]
    Rejected(#[from] CheckError),
    /// A site's [`Placement`](crate::Placement) cannot be honoured.
    #[error("this buffer cannot be where it is pinned: {obstacle}")]
    Unplaceable {
        /// The allocation.
        site: Source,
        /// Why not.
        obstacle: Obstacle,
    },
    /// No way was found to fit the buffers into the banks.
    #[error("bank `{}` needs {} bytes, more than its capacity of {}",
        .plan.banks[.bank.index()].0.name,
        .plan.arenas[.plan.banks[.bank.index()].1.index()].bytes,
        .plan.banks[.bank.index()].0.capacity)]
    Overfull {
        /// The first bank that overflows.
        bank: BankId,
        /// The closest plan, which is right in all else. [`Plan::peaks`] has the buffers to blame.
        plan: Box<Plan>,
    },
}

/// Why a buffer cannot have the bank or the offset that it is pinned to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Obstacle {
    /// The bank was not given, or belongs to another space.
    #[error("its memory space has no such bank")]
    NoSuchBank,
    /// The offset is not a multiple of the site's alignment.
    #[error("the offset is not a multiple of its alignment")]
    Misaligned,
    /// The site has several instances at once.
    #[error("several instances of it may be live at once")]
    Repeated,
    /// This allocation, which is pinned to an offset too, is in the way.
    #[error("it overlaps another pinned buffer while both are live")]
    Overlaps(Source),
    /// This allocation of a caller is pinned higher up, and a callee's buffers must all lie on one
    /// side of it.
    #[error("its function's buffers must lie above a pinned buffer that a caller holds")]
    BelowCaller(Source),
    /// The buffer outlives its entry point, so it must lie above all others.
    #[error("it outlives its entry point, so it must lie above all other buffers")]
    Permanent,
}
