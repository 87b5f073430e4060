//! Good plans, changed at random. The interpreter judges the checker's verdicts.

use cbm_core::{
    Action, Binding, BlockId, Home, ObjectId, OpId, Plan, Point, Program, SpaceId, Step, Strategy,
    ValueId, check,
};
use fastrand::Rng;

use crate::fuzzing::generate::Extras;
use crate::fuzzing::graph::Shape;
use crate::fuzzing::listing::listing;
use crate::fuzzing::{STRATEGIES, expect_property, interpret, options};
use crate::properties::program;
use crate::seeds;

fn any<'a, T>(rng: &mut Rng, items: &'a mut [T]) -> Option<&'a mut T> {
    let index = rng.u32(..items.len().max(1) as u32);
    items.get_mut(index as usize)
}

fn remove_any<T>(rng: &mut Rng, items: &mut Vec<T>) -> Option<()> {
    let index = rng.u32(..items.len().max(1) as u32) as usize;
    (index < items.len()).then(|| _ = items.remove(index))
}

/// Gives an object another home, aligned and inside its frame.
fn rehouse(rng: &mut Rng, plan: &mut Plan) -> Option<()> {
    let function = any(rng, &mut plan.functions)?;
    let object = any(rng, &mut function.objects)?;
    let room = function.frames[object.space.index()].checked_sub(object.size)?;
    object.home = Home::Offset(rng.u64(..=room / object.alignment) * object.alignment);
    Some(())
}

/// Changes one thing, unless the plan has nothing of the kind that it picks.
pub fn mutate(rng: &mut Rng, program: &Program, whole: &mut Plan) -> Option<()> {
    let id = rng.u32(..program.functions.len() as u32) as usize;
    let (function, plan) = (&program.functions[id], &mut whole.functions[id]);
    let small = if rng.u8(..32) == 0 { u64::MAX } else { rng.u64(..48) };
    let op = OpId(rng.u32(..=function.op_count() as u32));
    let object = ObjectId(rng.u32(..=plan.objects.len() as u32));
    match rng.u8(..20) {
        0..=3 => rehouse(rng, whole)?,
        4 => remove_any(rng, &mut plan.steps)?,
        5 => remove_any(rng, &mut plan.displacements)?,
        6 => remove_any(rng, &mut plan.roots)?,
        7 => remove_any(rng, &mut plan.avoided)?,
        8 => remove_any(rng, &mut plan.erased_frees)?,
        9 => any(rng, &mut plan.displacements)?.offset = small,
        10 => *any(rng, &mut plan.frames)? = small,
        11 | 12 => {
            *any(rng, &mut plan.bindings)? =
                Binding::Planned { first: object, count: 1 + rng.u32(..4) / 3 }
        }
        13 => any(rng, &mut plan.avoided)?.1 = ValueId(rng.u32(..=function.value_count() as u32)),
        14 => any(rng, &mut plan.objects)?.size = small,
        15 => any(rng, &mut plan.steps)?.at.before = op,
        16 => {
            plan.erased_frees.push(op);
            plan.erased_frees.sort_unstable();
        }
        17 => *any(rng, &mut plan.bindings)? = Binding::Left(cbm_core::Reason::Returned),
        _ => {
            let block = BlockId(rng.u32(..function.block_count() as u32));
            let at = Point { block, before: rng.choice(function.ops(block).collect::<Vec<_>>())? };
            let (low, size) = (rng.u64(..32), rng.u64(..16));
            let action = match rng.u8(..3) {
                0 => Action::Copy { from: low, to: small, size },
                1 => Action::Rotate { start: low, middle: low + size, end: small },
                _ => Action::Poison { offset: small, size },
            };
            plan.steps.push(Step { at, space: SpaceId(0), action });
            plan.steps.sort_by_key(|step| step.at);
        }
    }
    Some(())
}

#[derive(Default)]
pub struct Verdicts {
    accepted: u32,
    rejected: u32,
}

impl Verdicts {
    /// A plan that the checker accepts must run on `runs` random paths.
    pub fn judge(&mut self, seed: u64, program: &Program, plan: &Plan, runs: u64) {
        if check(program, plan).is_err() {
            self.rejected += 1;
            return;
        }
        self.accepted += 1;
        if let Err(problem) = interpret::run(program, plan, runs) {
            panic!("seed {seed}: {problem}\n{}", listing(program, Some(plan)));
        }
    }

    pub fn expect_many_of_each(self) {
        let Self { accepted, rejected } = self;
        assert!(accepted > 1000 && rejected > 1000, "{accepted} accepted, {rejected} rejected");
    }
}

#[test]
fn a_changed_plan_that_the_checker_accepts_still_runs() {
    let mut verdicts = Verdicts::default();
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let program =
            program(seed, Shape::Cyclic, Extras::from_bits_retain(rng.u16(..) & rng.u16(..)));
        let good =
            expect_property(&program, &options(STRATEGIES[seed as usize % 5]), |_, _| Ok(()));
        for _ in 0..24 {
            let mut plan = good.clone();
            if mutate(rng, &program, &mut plan).is_none() || plan == good {
                continue;
            }
            verdicts.judge(seed, &program, &plan, 8);
        }
    }
    verdicts.expect_many_of_each();
}

/// Without joins or frees the checker approximates nothing.
#[test]
fn on_a_tree_the_checker_rejects_only_what_fails_to_run() {
    let mut rejected = 0;
    for seed in seeds(1000) {
        let (rng, program) =
            (&mut Rng::with_seed(seed), program(seed, Shape::Tree, Extras::empty()));
        if interpret::all_effects(&program.functions[0])
            .any(|e| matches!(e, cbm_core::Effect::Free(_)))
        {
            continue;
        }
        let good = cbm_core::plan(&program, &options(Strategy::Pack)).unwrap();
        for _ in 0..8 {
            let mut plan = good.clone();
            rehouse(rng, &mut plan);
            if let Err(error) = check(&program, &plan) {
                rejected += 1;
                let listing = listing(&program, Some(&plan));
                assert!(
                    interpret::run(&program, &plan, 500).is_err(),
                    "seed {seed}: {error}\n{listing}"
                );
            }
        }
    }
    assert!(rejected > 500, "{rejected} rejected");
}
