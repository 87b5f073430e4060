//! The boundary between the core and a C++ front end. Both plugins compile this one file.
//!
//! The structs mirror those of `cbm_core`, which documents them. Text comes in as bytes, since
//! C++ does not promise UTF-8. Failures go back as strings, since LLVM has no exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cbm_core::Strategy;

use cbm_core::{Error, SpaceId, report};
use cxx::{CxxString, CxxVector};

#[path = "bridge/model.rs"]
mod model;
#[path = "bridge/plan.rs"]
mod plan;

#[cxx::bridge(namespace = "cbm::core")]
pub mod ffi {
    enum EffectKind {
        Alloc,
        Foreign,
        Param,
        Derive,
        Flow,
        Access,
        Pin,
        Keep,
        Publish,
        Store,
        Escape,
        Free,
        Call,
        Argument,
        Result,
        Return,
        Tentative,
        Overwrite,
    }

    /// `first` and `second` are the variant's fields, in order.
    struct Effect {
        kind: EffectKind,
        first: u32,
        second: u32,
    }

    struct Site {
        size: u64,
        alignment: u64,
        space: u32,
        scoped: bool,
    }

    /// A `weight` of 0 is unknown.
    struct Placement {
        weight: u64,
        offset: u64,
        bank: u32,
        has_offset: bool,
        has_bank: bool,
    }

    struct Bank {
        name: String,
        capacity: u64,
        space: u32,
    }

    struct Edge {
        from: u32,
        to: u32,
    }

    struct Function<'a> {
        name: &'a [u8],
        entry: bool,
        concurrent: bool,
        values: u32,
        sites: &'a [Site],
        edges: &'a [Edge],
        /// One past the last operation of each block.
        block_ends: &'a [u32],
        /// One past the last effect of each operation.
        op_ends: &'a [u32],
        effects: &'a [Effect],
        /// For the first sites; the rest may go anywhere.
        placements: &'a [Placement],
    }

    struct Options {
        /// Its position in `Strategy::ALL`.
        strategy: u8,
        budget: u64,
        poison: bool,
        persistent: bool,
        timeline: bool,
        /// The fastest first.
        banks: Vec<Bank>,
    }

    #[derive(Default)]
    struct Totals {
        arena_bytes: u64,
        max_live_bytes: u64,
        firm_bytes: u64,
        trivial_bytes: u64,
        defragmentations: u64,
        moves: u64,
        bytes_moved: u64,
    }

    /// Every `space` in a plan, but for the one here, is an index into `Plan::arenas`.
    struct Arena {
        bytes: u64,
        alignment: u64,
        max_live_bytes: u64,
        /// The model's memory space that it lies in.
        space: u32,
        /// The name of its bank; empty if it is none.
        bank: String,
        /// Its bank's, or the greatest number. A plan is still given if `bytes` cannot be kept
        /// within this, and the front end must refuse it.
        capacity: u64,
        /// The allocations that are live where it is fullest.
        peak: Vec<Source>,
    }

    struct Source {
        function: u32,
        site: u32,
    }

    /// A site that is left has a `count` of 0.
    struct Binding {
        first: u32,
        count: u32,
    }

    struct Left {
        site: u32,
        /// The number of the `Escape` that is the cause, if `text` is empty.
        stated: u32,
        text: String,
    }

    struct Object {
        size: u64,
        alignment: u64,
        space: u32,
        from_caller: bool,
        /// An argument's index if `from_caller`, else an offset.
        home: u64,
    }

    struct Avoided {
        site: u32,
        value: u32,
    }

    struct Root {
        value: u32,
        object: u32,
    }

    struct Displacement {
        op: u32,
        object: u32,
        offset: u64,
    }

    enum Action {
        Copy,
        Rotate,
        Poison,
    }

    /// Acts on the `size` bytes at `offset`. A copy's source starts at `from`, and a rotation
    /// brings the byte at `from` to the front.
    struct Step {
        block: u32,
        before: u32,
        space: u32,
        action: Action,
        offset: u64,
        size: u64,
        from: u64,
    }

    struct FunctionPlan {
        frames: Vec<u64>,
        bindings: Vec<Binding>,
        left: Vec<Left>,
        /// The call that supplies each further site.
        supplied: Vec<u32>,
        avoided: Vec<Avoided>,
        objects: Vec<Object>,
        displacements: Vec<Displacement>,
        roots: Vec<Root>,
        steps: Vec<Step>,
        erased_frees: Vec<u32>,
    }

    /// A checked plan if `error` is empty.
    #[derive(Default)]
    struct Plan {
        error: String,
        /// The allocations that `error` is about, if there are any.
        culprits: Vec<Source>,
        totals: Totals,
        arenas: Vec<Arena>,
        functions: Vec<FunctionPlan>,
        peak: Vec<Source>,
        whole: Box<Whole>,
    }

    /// What only the front end can tell the report.
    struct Labels<'a> {
        /// Of every site, one function after another; may be empty without a timeline.
        locations: &'a CxxVector<CxxString>,
        /// Likewise, and may always be empty.
        names: &'a CxxVector<CxxString>,
        /// Of the model's memory spaces.
        spaces: &'a CxxVector<CxxString>,
        skipped_locations: &'a CxxVector<CxxString>,
        skipped_reasons: &'a CxxVector<CxxString>,
    }

    extern "Rust" {
        type Whole;

        #[cxx_name = "defaultOptions"]
        fn default_options() -> Options;
        #[cxx_name = "strategyCount"]
        fn strategy_count() -> u8;
        #[cxx_name = "strategyName"]
        fn strategy_name(strategy: u8) -> &'static str;
        #[cxx_name = "strategyHelp"]
        fn strategy_help(strategy: u8) -> &'static str;
        fn plan(functions: &[Function], options: &Options) -> Plan;
        /// Puts the report in `text` and returns true, or puts an error there.
        fn report(plan: &Plan, labels: &Labels, text: &mut String) -> bool;
    }
}

/// The core's own program and plan, kept for the report.
#[derive(Default)]
pub struct Whole {
    program: cbm_core::Program,
    plan: cbm_core::Plan,
}

/// Runs `work`, and turns a panic into a message.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(panic.downcast_ref::<&str>().copied());
        format!("internal error in the planner: {}", cause.unwrap_or("no message"))
    })
}

fn default_options() -> ffi::Options {
    let options = cbm_core::Options::default();
    ffi::Options {
        strategy: 0,
        budget: options.budget,
        poison: options.poison,
        persistent: options.persistent,
        timeline: options.timeline,
        banks: Vec::new(),
    }
}

fn strategy_count() -> u8 {
    Strategy::ALL.len() as u8
}

fn strategy_name(strategy: u8) -> &'static str {
    Strategy::ALL.get(usize::from(strategy)).map_or("", |(_, name, _)| name)
}

fn strategy_help(strategy: u8) -> &'static str {
    Strategy::ALL.get(usize::from(strategy)).map_or("", |(_, _, help)| help)
}

fn plan(functions: &[ffi::Function], options: &ffi::Options) -> ffi::Plan {
    guarded(|| {
        let functions = functions.iter().map(model::function).collect();
        let program = cbm_core::Program { functions };
        let banks: Vec<_> = options.banks.iter().map(model::bank).collect();
        match cbm_core::plan_in_banks(&program, &model::options(options), &banks) {
            Ok(plan) => plan::success(Whole { program, plan }),
            Err(Error::Overfull { plan, .. }) => plan::success(Whole { program, plan: *plan }),
            Err(error) => plan::failure(&error),
        }
    })
    .unwrap_or_else(|error| ffi::Plan { error, ..Default::default() })
}

fn report(plan: &ffi::Plan, labels: &ffi::Labels, text: &mut String) -> bool {
    let json = guarded(|| labelled(&plan.whole, labels).to_json());
    let written = json.is_ok();
    *text = json.unwrap_or_else(|error| error);
    written
}

fn labelled(whole: &Whole, labels: &ffi::Labels) -> report::Document {
    let text = |list: &CxxVector<CxxString>, index: usize| {
        list.get(index).map(CxxString::to_string).unwrap_or_default()
    };
    let mut first_sites = vec![0];
    for function in &whole.program.functions {
        first_sites.push(first_sites[first_sites.len() - 1] + function.sites().len());
    }
    let mut document = whole.plan.document(&whole.program, |source| {
        let index = first_sites[source.function.index()] + source.site.index();
        report::Label { location: text(labels.locations, index), name: text(labels.names, index) }
    });
    for (id, arena) in (0..).map(SpaceId).zip(&mut document.report.arenas) {
        arena.memory_space = text(labels.spaces, whole.plan.space_of(id).index());
    }
    document.report.skipped = (0..labels.skipped_locations.len())
        .map(|index| report::Skipped {
            location: text(labels.skipped_locations, index),
            reason: text(labels.skipped_reasons, index),
        })
        .collect();
    document
}
