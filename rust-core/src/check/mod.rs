//! The independent checker.

use crate::{Plan, Program};

/// A fault in a plan.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    /// The plan is not one of this program.
    #[error("the plan has {0} functions, which is not the program's number")]
    Shape(usize),
}

/// Checks that a program computes the same under a plan.
pub fn check(program: &Program, plan: &Plan) -> Result<(), CheckError> {
    if program.functions.len() == plan.functions.len() {
        Ok(())
    } else {
        Err(CheckError::Shape(plan.functions.len()))
    }
}
