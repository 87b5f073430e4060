//! Generate, plan and check: the one function behind the property tests and the fuzz target.

pub mod dice;
pub mod generate;
pub mod graph;
pub mod interpret;
pub mod listing;
mod machine;
mod shrink;

use cbm_core::{Options, Plan, Program, Strategy};

use dice::Dice;
use generate::Features;

pub const STRATEGIES: [Strategy; 5] =
    [Strategy::Trivial, Strategy::TreeScan, Strategy::Defrag, Strategy::Pack, Strategy::Auto];
const _: () = assert!(STRATEGIES.len() == Strategy::ALL.len(), "a strategy is not tested");

/// How many random paths each plan is run on.
pub const RUNS: u64 = 6;

/// Settings for small programs, which a short search serves as well as a long one.
pub fn options(strategy: Strategy) -> Options {
    let mut options = Options::default();
    (options.strategy, options.budget) = (strategy, 2_000);
    options
}

/// Makes a program of any kind from `bytes`, plans it with every strategy, and runs the plans.
///
/// # Panics
/// If the checker or the interpreter finds a plan wrong.
pub fn generate_plan_check(bytes: &[u8]) -> Vec<Plan> {
    let dice = &mut Dice::new(bytes);
    let features = Features::roll(dice);
    let (poison, persistent, timeline) = (dice.one_in(2), dice.one_in(2), dice.one_in(4));
    let program = generate::program(dice, features);
    let plans = STRATEGIES.map(|strategy| {
        let mut options = options(strategy);
        (options.poison, options.persistent, options.timeline) = (poison, persistent, timeline);
        expect_property(&program, &options, |_, _| Ok(()))
    });
    plans.into()
}

/// Plans a program, runs the plan, and asks `property` of it.
///
/// # Panics
/// If any of that fails. The message lists the smallest failing program that it can find.
pub fn expect_property(
    program: &Program,
    options: &Options,
    property: impl Fn(&Program, &Plan) -> Result<(), String>,
) -> Plan {
    let attempt = |program: &Program| {
        let plan = cbm_core::plan(program, options).map_err(|error| (error.to_string(), None))?;
        match interpret::run(program, &plan, RUNS).and_then(|()| property(program, &plan)) {
            Ok(()) => Ok(plan),
            Err(problem) => Err((problem, Some(listing::listing(program, Some(&plan))))),
        }
    };
    attempt(program).unwrap_or_else(|_| {
        let small = shrink::shrink(program, |program| attempt(program).is_err());
        let (problem, text) = attempt(&small).expect_err("shrinking keeps the failure");
        panic!("{problem}\n{options:?}\n{}", text.unwrap_or_else(|| listing::listing(&small, None)))
    })
}
