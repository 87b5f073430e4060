//! Static memory planning: places a program's buffers in one arena of the least size.
//!
//! Describe a [`Program`] by what its operations do to pointers, call [`plan()`], and rewrite the
//! program as the [`Plan`] says. Every plan has passed the independent [`check()`].
//!
//! ```
//! use cbm_core::{Effect::Access, Function, FunctionId, Options, Program, Site, Strategy};
//!
//! // b = f(a); c = g(b). The first and the last buffer are never live together.
//! let mut main = Function::new("main");
//! let [a, b, c] = [400, 100, 300].map(|size| main.alloc(Site::new(size, 4)));
//! main.add_op([Access(a), Access(b)]);
//! main.add_op([Access(b), Access(c)]);
//!
//! // `Pack` never moves a buffer, so each has one offset.
//! let mut options = Options::default();
//! options.strategy = Strategy::Pack;
//! let program = Program { functions: vec![main] };
//! let plan = cbm_core::plan(&program, &options)?;
//! assert_eq!((plan.totals.trivial_bytes, plan.totals.arena_bytes), (800, 500));
//!
//! let offsets = plan.offsets(&program, FunctionId(0));
//! assert_eq!(offsets.of(a)?.offset, 0);
//! assert_eq!(offsets.of(b)?.offset, 400);
//! assert_eq!(offsets.of(c)?.offset, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The stages, in order: `validate` the model; `analysis` finds aliases and escapes and makes the
//! objects; `last_use` finds when each is live; `banks` divides them among any [`Bank`]s; `place`
//! gives them offsets by a [`Strategy`]; `emit` writes the plan; `check` follows it byte by byte.
//! A tree of nothing but scalars takes a `direct` path past most of them, to the same plan.
//!
//! [`pack`] places plain intervals, with no program around them. [`report`] is the JSON form of a
//! plan.

#![forbid(unsafe_code)]

mod analysis;
mod banks;
mod check;
mod describe;
mod direct;
mod emit;
mod error;
mod graph;
mod last_use;
mod model;
mod offsets;
mod options;
pub mod pack;
mod parallel;
mod place;
mod plan;
mod planner;
pub mod report;
pub mod shrink;
#[doc(hidden)]
pub mod stages;
mod subject;
pub mod treeify;
mod validate;

pub use check::{CheckError, Fault, check};
pub use error::{Error, Obstacle};
pub use model::{
    Bank, BankId, BlockId, Effect, Function, FunctionId, ObjectId, OpId, Placement, Program, Site,
    SiteId, SpaceId, ValueId,
};
pub use offsets::{Location, NoOffset, Offsets};
pub use options::{Options, Strategy};
pub use plan::{
    Action, Arena, Binding, Displacement, FunctionPlan, Home, Object, Plan, Point, Reason, Source,
    Step, Supplied, Totals,
};

/// Plans a program and checks the plan. The same input always gives the same plan.
pub fn plan(program: &Program, options: &Options) -> Result<Plan, Error> {
    plan_in_banks(program, options, &[])
}

/// As [`plan()`], but divides the buffers of each space among its banks, which are given the
/// fastest first. All must fit, and the fastest gets as much [weight](Placement::weight) as it can.
///
/// ```
/// use cbm_core::{Bank, Effect::Access, Function, FunctionId, Options, Program, Site, SiteId};
///
/// let mut main = Function::new("main");
/// let [cold, hot] = [64, 64].map(|size| main.alloc(Site::new(size, 4)));
/// main.placement_mut(SiteId(1)).weight = Some(64_000);
/// main.add_op([Access(cold), Access(hot)]);
///
/// let program = Program { functions: vec![main] };
/// let banks = [Bank::new("fast", 100), Bank::new("slow", 100)];
/// let plan = cbm_core::plan_in_banks(&program, &Options::default(), &banks)?;
/// let arena = plan.offsets(&program, FunctionId(0)).of(hot)?.arena;
/// assert_eq!(plan.bank_of(arena), Some(&banks[0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn plan_in_banks(program: &Program, options: &Options, banks: &[Bank]) -> Result<Plan, Error> {
    validate::validate(program)?;
    validate::validate_placements(program, banks)?;
    let plan = planner::best(program, options, banks)?;
    check::check_valid(program, &plan)?;
    match check::overfull_bank(&plan) {
        Some(bank) => Err(Error::Overfull { bank, plan: Box::new(plan) }),
        None => Ok(plan),
    }
}
