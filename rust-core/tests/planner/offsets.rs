//! The direct call gives an offset only if that is all there is to know.

use cbm_core::Effect::Escape;
use cbm_core::{FunctionId, NoOffset, Program, Reason, Strategy, ValueId};

use crate::examples;
use crate::fuzzing::options;

fn offset(program: &Program, strategy: Strategy, id: u32, value: u32) -> Result<u64, NoOffset> {
    let plan = cbm_core::plan(program, &options(strategy)).unwrap();
    Ok(plan.offsets(program, FunctionId(id)).of(ValueId(value))?.offset)
}

#[test]
fn a_buffer_that_moves_has_no_offset() {
    let all = |strategy| [0, 1, 2, 3].map(|v| offset(&examples::fragmented(), strategy, 0, v));
    assert_eq!(all(Strategy::TreeScan), [Ok(0), Ok(2), Ok(4), Ok(6)]);
    assert_eq!(all(Strategy::Defrag), [Ok(0), Ok(2), Err(NoOffset::Moves), Ok(4)]);
}

#[test]
fn whatever_else_has_no_offset_says_why() {
    let escaping = examples::sequence(|first| vec![Escape(first, 7)]);
    for (program, function, value, why) in [
        (escaping, 0, 0, NoOffset::Left(Reason::Stated(7))),
        (examples::viewed(), 0, 2, NoOffset::NotAllocated),
        (examples::carried(), 0, 2, NoOffset::Picked),
        (examples::two_calls(), 1, 2, NoOffset::FromCaller),
    ] {
        assert_eq!(offset(&program, Strategy::Pack, function, value), Err(why));
    }
}
