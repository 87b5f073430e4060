//! Why a program could not be planned.

use crate::check::CheckError;
use crate::plan::Source;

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
}
