//! The boundary between the core and a C++ front end. Both plugins compile this one file.
//!
//! The structs mirror those of `cbm_core`, which documents them. Text comes in as bytes, since
//! C++ does not promise UTF-8. Failures go back as strings, since LLVM has no exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cbm_core::report;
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
    }

    enum Strategy {
        Auto,
        Trivial,
        TreeScan,
        Defrag,
        Pack,
    }

    struct Options {
        strategy: Strategy,
        budget: u64,
        poison: bool,
        persistent: bool,
        timeline: bool,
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

    struct Arena {
        bytes: u64,
        alignment: u64,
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
        /// The allocation that `error` is about, if there is one.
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
        spaces: &'a CxxVector<CxxString>,
        skipped_locations: &'a CxxVector<CxxString>,
        skipped_reasons: &'a CxxVector<CxxString>,
    }

    extern "Rust" {
        type Whole;

        #[cxx_name = "defaultOptions"]
        fn default_options() -> Options;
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
        strategy: ffi::Strategy::Auto,
        budget: options.budget,
        poison: options.poison,
        persistent: options.persistent,
        timeline: options.timeline,
    }
}

fn plan(functions: &[ffi::Function], options: &ffi::Options) -> ffi::Plan {
    guarded(|| {
        let functions = functions.iter().map(model::function).collect();
        let program = cbm_core::Program { functions };
        match cbm_core::plan(&program, &model::options(options)) {
            Ok(plan) => plan::success(Whole { program, plan }),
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

fn labelled(whole: &Whole, labels: &ffi::Labels) -> report::Report {
    let text = |list: &CxxVector<CxxString>, index: usize| {
        list.get(index).map(CxxString::to_string).unwrap_or_default()
    };
    let mut first_sites = vec![0];
    for function in &whole.program.functions {
        first_sites.push(first_sites[first_sites.len() - 1] + function.sites().len());
    }
    let mut report = whole.plan.report(&whole.program, |source| {
        let index = first_sites[source.function.index()] + source.site.index();
        report::Label { location: text(labels.locations, index), name: text(labels.names, index) }
    });
    for (index, arena) in report.arenas.iter_mut().enumerate() {
        arena.memory_space = text(labels.spaces, index);
    }
    report.skipped = (0..labels.skipped_locations.len())
        .map(|index| report::Skipped {
            location: text(labels.skipped_locations, index),
            reason: text(labels.skipped_reasons, index),
        })
        .collect();
    report
}
