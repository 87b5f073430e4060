//! A model that breaks the rules gets an error, never a panic.

use cbm_core::Effect::{self, Access, Alloc, Argument, Call, Derive, Flow, Free, Param};
use cbm_core::{BlockId, Error, Function, FunctionId, Program, Site, SiteId, SpaceId, ValueId};
use fastrand::Rng;

use crate::fuzzing::interpret::all_effects;
use crate::fuzzing::listing::listing;
use crate::fuzzing::{STRATEGIES, options};
use crate::seeds;

/// Plans a function with one buffer, in value 0, after an edit.
fn plan_after(edit: impl FnOnce(&mut Function)) -> Result<cbm_core::Plan, Error> {
    let mut main = Function::new("main");
    let buffer = main.alloc(Site::new(8, 8));
    main.add_op([Access(buffer)]);
    edit(&mut main);
    cbm_core::plan(&Program { functions: vec![main] }, &cbm_core::Options::default())
}

#[test]
fn a_broken_rule_is_named() {
    const BUFFER: ValueId = ValueId(0);
    type Edit = fn(&mut Function);
    let cases: [(&str, Edit); 12] = [
        ("undeclared value", |f| _ = f.add_op([Access(ValueId(1))])),
        ("undeclared value", |f| _ = f.add_op([Flow { value: BUFFER, from: ValueId(u32::MAX) }])),
        ("undeclared site", |f| _ = f.add_op([Alloc(BUFFER, SiteId(1))])),
        ("undeclared function", |f| _ = f.add_op([Call(FunctionId(1))])),
        ("second value", |f| {
            let other = f.add_value();
            f.add_op([Alloc(other, SiteId(0))]);
        }),
        ("frees twice", |f| _ = f.add_op([Free(BUFFER), Free(BUFFER)])),
        ("calls nothing", |f| _ = f.add_op([Argument(BUFFER)])),
        ("for each parameter", |f| _ = f.add_op([Call(FunctionId(0)), Argument(BUFFER)])),
        ("outside the entry block", |f| {
            f.add_block();
            f.add_op([Param(BUFFER)]);
        }),
        ("no edge", |f| f.add_edge(BlockId(0), BlockId(1))),
        ("power of two", |f| _ = f.add_site(Site::new(8, 0))),
        ("space", |f| _ = f.add_site(Site { space: SpaceId(u32::MAX), ..Site::new(8, 8) })),
    ];
    for (words, edit) in cases {
        let result = plan_after(edit);
        assert!(
            matches!(&result, Err(Error::Malformed { problem, .. }) if problem.contains(words)),
            "{words}: {result:?}"
        );
    }
}

#[test]
fn sizes_that_overflow_are_refused() {
    for (size, count) in [(u64::MAX, 1), (1 << 61, 8)] {
        let result = plan_after(|main| {
            let buffers: Vec<_> = (0..count).map(|_| main.alloc(Site::new(size, 8))).collect();
            main.add_op(buffers.into_iter().map(Access));
        });
        assert!(matches!(result, Err(Error::TooLarge(_))), "{result:?}");
    }
}

#[test]
fn an_empty_program_needs_no_arena() {
    let plan = cbm_core::plan(&Program::default(), &cbm_core::Options::default()).unwrap();
    assert_eq!(plan.totals.arena_bytes, 0);
}

/// Effects and edges with no regard for dominance, or for any other rule.
fn scrambled(rng: &mut Rng) -> Function {
    let mut function = Function::new("scrambled");
    function.entry = rng.bool();
    for _ in 0..3 {
        function.add_site(Site::new(rng.u64(..12), 1 << rng.u8(..3)));
    }
    let values = [(); 5].map(|()| function.add_value());
    let blocks = rng.u32(1..5);
    for block in 0..blocks {
        if block > 0 {
            function.add_block();
            function.add_edge(BlockId(rng.u32(..block)), BlockId(block));
            function.add_edge(BlockId(rng.u32(..blocks)), BlockId(rng.u32(1..blocks)));
        }
        for _ in 0..rng.u8(..5) {
            let effects = (0..rng.u8(..4)).map(|_| {
                let ([value, from], site) =
                    ([(); 2].map(|()| values[rng.u8(..5) as usize]), rng.u32(..3));
                match rng.u8(..40) {
                    0..=9 => Alloc(ValueId(site), SiteId(site)),
                    10..=12 => Flow { value, from },
                    13 => Derive { value, from },
                    14 => Free(value),
                    15 => Effect::Keep(value),
                    16 => Effect::Store { holder: from, value },
                    17 => Effect::Return(value),
                    18 => Effect::Foreign(value),
                    19 => Call(FunctionId(rng.u32(..2))),
                    20 if rng.u8(..8) == 0 => Param(value),
                    21 if rng.u8(..8) == 0 => Effect::Result(value),
                    _ => Access(value),
                }
            });
            function.add_op(effects);
        }
    }
    function
}

#[test]
fn a_scrambled_model_is_planned_or_refused() {
    let mut planned = 0;
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let program = Program { functions: vec![scrambled(rng), scrambled(rng)] };
        match cbm_core::plan(&program, &options(STRATEGIES[seed as usize % 5])) {
            Ok(_) => planned += 1,
            Err(Error::Malformed { .. }) => {}
            // A view may break the rules on dominance and on allocating again. Only the checker sees that.
            Err(Error::Rejected(_))
                if program
                    .functions
                    .iter()
                    .flat_map(all_effects)
                    .any(|e| matches!(e, Derive { .. })) => {}
            Err(error) => panic!("seed {seed}: {error}\n{}", listing(&program, None)),
        }
    }
    assert!(planned > 100, "only {planned} were planned");
}
