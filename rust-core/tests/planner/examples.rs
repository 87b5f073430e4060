//! Small programs that each show one thing.

use cbm_core::Effect::{self, Access, Argument, Call, Derive, Flow, Param, Return};
use cbm_core::{BlockId, Function, FunctionId, Program, Site, ValueId};

fn packed<const N: usize>(function: &mut Function, sizes: [u64; N]) -> [ValueId; N] {
    sizes.map(|size| function.alloc(Site::new(size, 1)))
}

/// Appends an operation for each list, which accesses its values.
fn access(function: &mut Function, ops: &[&[ValueId]]) {
    for values in ops {
        function.add_op(values.iter().copied().map(Access));
    }
}

fn block_after(function: &mut Function, from: BlockId) -> BlockId {
    let block = function.add_block();
    function.add_edge(from, block);
    block
}

fn program<const N: usize>(functions: [Function; N]) -> Program {
    Program { functions: functions.into() }
}

/// The paper's: four bytes are made from the last use of `b`, whose two lie between `a` and `c`.
pub fn fragmented() -> Program {
    let mut main = Function::new("main");
    let [a, b, c, d] = packed(&mut main, [2, 2, 2, 4]);
    access(&mut main, &[&[a], &[b], &[c], &[b], &[d], &[a, c, d]]);
    program([main])
}

/// One buffer is used only in `then`, and another is made in `else`.
pub fn either_arm() -> Program {
    let mut main = Function::new("main");
    let [early] = packed(&mut main, [1000]);
    access(&mut main, &[&[early]]);
    block_after(&mut main, BlockId(0));
    access(&mut main, &[&[early]]);
    block_after(&mut main, BlockId(0));
    let [late] = packed(&mut main, [1000]);
    access(&mut main, &[&[late]]);
    program([main])
}

/// Two buffers, one after the other. The first one's operation ends with `effects`.
pub fn sequence(effects: impl FnOnce(ValueId) -> Vec<Effect>) -> Program {
    let mut main = Function::new("main");
    let [first, second] = [8, 8].map(|size| main.alloc(Site::new(size, 8)));
    main.add_op([Access(first)].into_iter().chain(effects(first)));
    access(&mut main, &[&[second]]);
    program([main])
}

/// A buffer is last used through a view, after a temporary.
pub fn viewed() -> Program {
    let mut main = Function::new("main");
    let [whole, temporary] = packed(&mut main, [8, 8]);
    let view = main.add_value();
    main.add_op([Derive { value: view, from: whole }]);
    access(&mut main, &[&[whole], &[temporary], &[view]]);
    program([main])
}

/// A buffer is live across a branch, one arm of which has a temporary.
pub fn across_branch() -> Program {
    let mut main = Function::new("main");
    let [outer, temporary] = packed(&mut main, [8, 8]);
    access(&mut main, &[&[outer]]);
    let [empty, busy] = [(); 2].map(|()| block_after(&mut main, BlockId(0)));
    access(&mut main, &[&[temporary]]);
    let join = block_after(&mut main, empty);
    main.add_edge(busy, join);
    access(&mut main, &[&[outer]]);
    program([main])
}

/// Ends the newest block, which is a loop's body, with a latch and an exit.
fn close_loop(function: &mut Function, body: BlockId, latch: &[Effect]) {
    let back = block_after(function, body);
    function.add_op(latch.iter().copied());
    function.add_edge(back, body);
    block_after(function, body);
}

/// A loop first accesses a buffer from outside it, then a temporary.
pub fn across_trips() -> Program {
    let mut main = Function::new("main");
    let [outer] = packed(&mut main, [8]);
    let body = block_after(&mut main, BlockId(0));
    let [temporary] = packed(&mut main, [8]);
    access(&mut main, &[&[outer], &[temporary]]);
    close_loop(&mut main, body, &[]);
    program([main])
}

/// Each trip makes a fresh buffer from the one before.
pub fn carried() -> Program {
    let mut main = Function::new("main");
    let [initial] = packed(&mut main, [8]);
    let state = main.add_value();
    main.add_op([Access(initial), Flow { value: state, from: initial }]);
    let body = block_after(&mut main, BlockId(0));
    let [next] = packed(&mut main, [8]);
    access(&mut main, &[&[state, next]]);
    close_loop(&mut main, body, &[Flow { value: state, from: next }]);
    program([main])
}

/// Two calls of a function that has a temporary and returns a fresh buffer.
pub fn two_calls() -> Program {
    let mut main = Function::new("main");
    let [input] = packed(&mut main, [8]);
    access(&mut main, &[&[input]]);
    let results = [(); 2].map(|()| {
        let result = main.add_value();
        main.add_op([Call(FunctionId(1)), Argument(input), Effect::Result(result)]);
        result
    });
    access(&mut main, &[&results]);

    let mut callee = Function::new("f1");
    callee.entry = false;
    let param = callee.add_value();
    callee.add_op([Param(param)]);
    let [temporary, fresh] = packed(&mut callee, [16, 4]);
    access(&mut callee, &[&[param, temporary], &[temporary, fresh]]);
    callee.add_op([Return(fresh)]);
    program([main, callee])
}
