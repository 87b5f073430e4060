//! The checker refuses each kind of broken plan, and says where.

use cbm_core::Effect::{Access, Argument, Call, Escape, Flow, Foreign, Free, Keep, Pin, Return};
use cbm_core::{
    Action, Binding, BlockId, Fault, Function, FunctionId, FunctionPlan, Home, ObjectId, OpId,
    Plan, Point, Program, Site, SpaceId, Step, Strategy, ValueId, check,
};

use crate::examples;
use crate::fuzzing::options;

/// It moves a buffer only in the example that is there to show it.
fn plan(program: &Program) -> Plan {
    let fragmented = *program == examples::fragmented();
    let strategy = if fragmented { Strategy::Defrag } else { Strategy::Pack };
    cbm_core::plan(program, &options(strategy)).unwrap()
}

fn fault(program: &Program, plan: &Plan) -> Fault {
    check(program, plan).expect_err("the plan is broken").fault
}

/// The fault in a right plan after an edit of its first function.
fn fault_after(program: &Program, edit: impl FnOnce(&mut FunctionPlan)) -> Fault {
    let mut plan = plan(program);
    edit(&mut plan.functions[0]);
    fault(program, &plan)
}

/// The fault in a program's right plan after an edit of the program.
fn fault_if(mut program: Program, edit: impl FnOnce(&mut Program)) -> Fault {
    let plan = plan(&program);
    edit(&mut program);
    fault(&program, &plan)
}

fn stack_on_first(plan: &mut FunctionPlan) {
    plan.objects[1].home = plan.objects[0].home;
}

fn plain_sequence() -> Program {
    examples::sequence(|_| Vec::new())
}

#[test]
fn buffers_of_one_operation_may_not_overlap() {
    let both = examples::sequence(|_| vec![Access(ValueId(1))]);
    assert_eq!(fault_after(&both, stack_on_first), Fault::Overlap);
}

#[test]
fn an_overlap_of_one_byte_is_found() {
    let shift = |plan: &mut FunctionPlan| {
        (plan.objects[0].home, plan.objects[1].home) = (Home::Offset(0), Home::Offset(7));
    };
    assert_eq!(fault_after(&examples::viewed(), shift), Fault::Overwritten);
}

#[test]
fn a_slot_may_not_be_reused_before_a_view_is_done_with_it() {
    let (program, mut plan) = (examples::viewed(), plan(&examples::viewed()));
    stack_on_first(&mut plan.functions[0]);
    assert_eq!(
        check(&program, &plan).unwrap_err().to_string(),
        "in `main`, operation 5, object 0: the object's contents are overwritten while they are needed"
    );
}

#[test]
fn a_slot_may_not_be_reused_on_one_arm_of_a_branch() {
    assert_eq!(fault_after(&examples::across_branch(), stack_on_first), Fault::Overwritten);
}

#[test]
fn a_slot_may_not_be_reused_between_two_trips() {
    assert_eq!(fault_after(&examples::across_trips(), stack_on_first), Fault::Overwritten);
}

#[test]
fn poison_may_not_come_early() {
    let poison = |plan: &mut FunctionPlan| {
        let at = Point { block: BlockId(0), before: OpId(4) };
        plan.steps.push(Step {
            at,
            space: SpaceId(0),
            action: Action::Poison { offset: 0, size: 16 },
        });
    };
    assert_eq!(fault_after(&examples::viewed(), poison), Fault::Overwritten);
}

#[test]
fn a_move_may_not_be_missing() {
    assert_eq!(fault_after(&examples::fragmented(), |plan| plan.steps.clear()), Fault::Overwritten);
}

#[test]
fn a_move_may_not_be_short() {
    let shorten = |plan: &mut FunctionPlan| match &mut plan.steps[0].action {
        Action::Copy { size, .. } => *size -= 1,
        other => panic!("expected a copy, found {other:?}"),
    };
    assert_eq!(fault_after(&examples::fragmented(), shorten), Fault::Overwritten);
}

#[test]
fn an_access_must_follow_its_buffer() {
    let fault = fault_after(&examples::fragmented(), |plan| plan.displacements.clear());
    assert!(matches!(fault, Fault::Misplaced { accessed, left } if accessed != left), "{fault}");
}

#[test]
fn a_moved_buffer_needs_a_root_for_its_pointers() {
    assert_eq!(fault_after(&examples::fragmented(), |plan| plan.roots.clear()), Fault::Underivable);
}

#[test]
fn a_pinned_buffer_may_not_move() {
    let pin = |program: &mut Program| _ = program.functions[0].add_op((0..4).map(ValueId).map(Pin));
    assert_eq!(fault_if(examples::fragmented(), pin), Fault::PinnedMoves);
}

#[test]
fn an_offset_may_not_be_misaligned() {
    let shift = |plan: &mut FunctionPlan| plan.objects[0].home = Home::Offset(4);
    assert_eq!(fault_after(&plain_sequence(), shift), Fault::Misaligned);
}

#[test]
fn the_arena_may_not_be_less_aligned_than_a_buffer() {
    let mut plan = plan(&plain_sequence());
    plan.arenas[0].alignment = 4;
    assert_eq!(fault(&plain_sequence(), &plan), Fault::Misaligned);
}

#[test]
fn a_buffer_may_not_leave_the_arena() {
    let shift = |plan: &mut FunctionPlan| plan.objects[0].home = Home::Offset(8);
    assert_eq!(fault_after(&plain_sequence(), shift), Fault::OutOfBounds);
}

#[test]
fn an_object_may_not_be_smaller_than_its_site() {
    assert_eq!(fault_after(&examples::viewed(), |plan| plan.objects[0].size = 7), Fault::Unfit);
}

#[test]
fn a_kept_buffer_stays_intact_until_it_is_freed() {
    let kept = examples::sequence(|first| vec![Keep(first)]);
    assert_eq!(fault_after(&kept, stack_on_first), Fault::Overwritten);
}

#[test]
fn buffers_that_outlive_their_entry_points_may_not_share_bytes() {
    let kept = examples::sequence(|first| vec![Keep(first)]).functions;
    let program = Program { functions: [kept.clone(), kept].concat() };
    let mut plan = plan(&program);
    plan.functions[1].objects[0].home = plan.functions[0].objects[0].home;
    assert_eq!(fault(&program, &plan), Fault::OutOfBounds);
}

#[test]
fn a_kept_buffer_may_not_be_allocated_again() {
    let keep = |program: &mut Program| {
        let main = &mut program.functions[0];
        main.add_op([Keep(ValueId(1))]);
        main.add_edge(BlockId(3), BlockId(1));
    };
    assert_eq!(fault_if(examples::across_trips(), keep), Fault::Reallocated);
}

#[test]
fn a_free_of_a_planned_buffer_must_be_erased() {
    let freed = examples::sequence(|first| vec![Free(first)]);
    assert_eq!(fault_after(&freed, |plan| plan.erased_frees.clear()), Fault::FreesArena);
}

#[test]
fn a_free_that_may_get_a_foreign_buffer_may_not_be_erased() {
    let freed = examples::sequence(|first| vec![Free(first)]);
    assert_eq!(
        fault_if(freed, |program| _ = program.functions[0].add_op([Foreign(ValueId(0))])),
        Fault::Leaks
    );
}

#[test]
fn a_planned_buffer_may_not_escape_or_leave_an_entry_point() {
    for effect in [Escape(ValueId(0), 0), Return(ValueId(0))] {
        let fault = fault_if(plain_sequence(), |program| _ = program.functions[0].add_op([effect]));
        assert_eq!(fault, Fault::Escapes, "{effect:?}");
    }
}

#[test]
fn nothing_is_planned_under_recursion() {
    let recurse = |program: &mut Program| _ = program.functions[0].add_op([Call(FunctionId(0))]);
    assert_eq!(fault_if(plain_sequence(), recurse), Fault::Reentered);
}

#[test]
fn nothing_is_planned_below_a_concurrent_function() {
    let mut program = examples::two_calls();
    let plan = plan(&program);
    program.functions[0].concurrent = true;
    let error = check(&program, &plan).unwrap_err();
    assert_eq!((error.fault, error.function.as_deref()), (Fault::Reentered, Some("f1")));
}

#[test]
fn a_carried_buffer_may_not_share_one_slot_with_its_successor() {
    let share = |plan: &mut FunctionPlan| {
        plan.bindings.fill(Binding::Planned { first: ObjectId(0), count: 1 })
    };
    assert_eq!(fault_after(&examples::carried(), share), Fault::Reallocated);
}

#[test]
fn a_site_with_several_slots_must_avoid_the_live_pointers() {
    assert_eq!(fault_after(&examples::carried(), |plan| plan.avoided.clear()), Fault::Reallocated);
}

#[test]
fn an_argument_may_not_lie_in_the_frame_of_its_callee() {
    let lower = |plan: &mut FunctionPlan| plan.objects[0].home = Home::Offset(0);
    assert_eq!(fault_after(&examples::two_calls(), lower), Fault::Overlap);
}

#[test]
fn a_buffer_that_is_live_across_a_call_may_not_lie_in_its_frame() {
    let mut program = plain_sequence();
    program.functions[0].add_op([Call(FunctionId(1))]);
    program.functions[0].add_op([Access(ValueId(1))]);
    program.functions.extend(plain_sequence().functions);
    let lower = |plan: &mut FunctionPlan| plan.objects[1].home = Home::Offset(0);
    assert_eq!(fault_after(&program, lower), Fault::Overwritten);
}

#[test]
fn a_malformed_program_has_no_right_plan() {
    let stray = |program: &mut Program| _ = program.functions[0].add_op([Argument(ValueId(0))]);
    assert_eq!(fault_if(plain_sequence(), stray), Fault::Program);
}

#[test]
fn a_frame_must_cover_those_of_its_callees() {
    let mut plan = plan(&examples::two_calls());
    plan.functions[1].frames[0] = plan.arenas[0].bytes + 1;
    plan.arenas[0].bytes += 1;
    assert_eq!(fault(&examples::two_calls(), &plan), Fault::OutOfBounds);
}

#[test]
fn each_call_must_supply_what_its_callee_returns() {
    let both_to_one = |plan: &mut FunctionPlan| plan.supplied[1].op = plan.supplied[0].op;
    assert_eq!(fault_after(&examples::two_calls(), both_to_one), Fault::Table("supplied"));
}

#[test]
fn a_later_free_does_not_make_a_buffer_needed_on_a_path_that_is_done_with_it() {
    let mut main = Function::new("main");
    let [first, second] = [8, 8].map(|size| main.alloc(Site::new(size, 8)));
    let [either, other] = [(); 2].map(|()| main.add_value());
    main.add_op([Access(first), Foreign(other)]);
    let arms = [(first, None), (other, Some(Access(second)))].map(|(from, work)| {
        let arm = main.add_block();
        main.add_op(work);
        main.add_op([Flow { value: either, from }]);
        arm
    });
    let join = main.add_block();
    main.add_op([Keep(either)]);
    main.add_op([Free(first)]);
    for arm in arms {
        main.add_edge(BlockId(0), arm);
        main.add_edge(arm, join);
    }
    assert_eq!(plan(&Program { functions: vec![main] }).totals.arena_bytes, 8);
}
