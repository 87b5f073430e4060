//! Static memory planning: places a program's buffers in one arena of the least size.
//!
//! Describe a [`Program`] by what its operations do to pointers, call [`plan()`], and rewrite the
//! program as the [`Plan`] says. Every plan has passed the independent [`check()`].
//!
//! ```
//! use cbm_core::{Effect::Access, Function, Home, Options, Program, Site};
//!
//! // b = f(a); c = g(b). The first and the last buffer are never live together.
//! let mut main = Function::new("main");
//! let [a, b, c] = [400, 100, 300].map(|size| main.alloc(Site::new(size, 4)));
//! main.add_op([Access(a), Access(b)]);
//! main.add_op([Access(b), Access(c)]);
//!
//! let plan = cbm_core::plan(&Program { functions: vec![main] }, &Options::default())?;
//! assert_eq!(plan.totals.trivial_bytes, 800);
//! assert_eq!(plan.totals.arena_bytes, 500);
//! assert!(plan.functions[0].objects.iter().all(|o| matches!(o.home, Home::Offset(_))));
//! # Ok::<(), cbm_core::Error>(())
//! ```
//!
//! The stages, in order: `validate` the model; `analysis` finds aliases and escapes and makes the
//! objects; `last_use` finds when each is live; `place` gives them offsets by a [`Strategy`];
//! `emit` writes the plan; `check` follows it byte by byte.
//!
//! [`pack`] places plain intervals, with no program around them. [`report`] is the JSON form of a
//! plan.

#![forbid(unsafe_code)]

mod analysis;
mod check;
mod describe;
mod emit;
mod error;
mod graph;
mod last_use;
mod model;
mod options;
pub mod pack;
mod place;
mod plan;
mod planner;
pub mod report;
pub mod shrink;
#[doc(hidden)]
pub mod stages;
pub mod treeify;
mod validate;

pub use check::{CheckError, Fault, check};
pub use error::Error;
pub use model::{
    Bank, BankId, BlockId, Effect, Function, FunctionId, ObjectId, OpId, Placement, Program, Site,
    SiteId, SpaceId, ValueId,
};
pub use options::{Options, Strategy};
pub use plan::{
    Action, Arena, Binding, Displacement, FunctionPlan, Home, Object, Plan, Point, Reason, Source,
    Step, Supplied, Totals,
};

/// Plans a program and checks the plan. The same input always gives the same plan.
pub fn plan(program: &Program, options: &Options) -> Result<Plan, Error> {
    validate::validate(program)?;
    let plan = planner::smallest(program, options)?;
    check::check_valid(program, &plan)?;
    Ok(plan)
}
