//! Large programs of extreme shapes, for the tests of scale and the benchmarks.

use cbm_core::Effect::{Access, Alloc, Flow};
use cbm_core::{BlockId, Function, Program, Site, ValueId};
use fastrand::Rng;

fn program(function: Function) -> Program {
    Program { functions: vec![function] }
}

/// Allocates a buffer, in the operation that first writes it and reads `inputs`.
fn compute(function: &mut Function, site: Site, inputs: &[ValueId]) -> ValueId {
    let (value, site) = (function.add_value(), function.add_site(site));
    function.add_op(
        [Alloc(value, site), Access(value)].into_iter().chain(inputs.iter().copied().map(Access)),
    );
    value
}

fn buffer(rng: &mut Rng) -> Site {
    Site::new(16 * rng.u64(1..=64), 16)
}

fn block_after(function: &mut Function, predecessors: &[BlockId]) -> BlockId {
    let block = function.add_block();
    predecessors.iter().for_each(|&from| function.add_edge(from, block));
    block
}

/// Overwrites one of the `variables` with a scalar made from two others.
fn assign_scalar(function: &mut Function, rng: &mut Rng, variables: &mut [ValueId]) {
    let [a, b, result] = [(); 3].map(|()| rng.u32(..variables.len() as u32) as usize);
    function.add_op([Access(variables[a]), Access(variables[b])]);
    variables[result] = compute(function, Site::new(1 << rng.u32(..4), 1), &[]);
}

fn scalars(function: &mut Function, rng: &mut Rng) -> Vec<ValueId> {
    (0..400).map(|_| compute(function, Site::new(1 << rng.u32(..4), 1), &[])).collect()
}

/// A full binary tree with `per_block` packed scalars in each block, over 400 variables.
pub fn scalar_tree(depth: u32, per_block: u32) -> Program {
    let (mut function, mut rng) = (Function::new("tree"), Rng::with_seed(1));
    let mut open = vec![(None, depth, scalars(&mut function, &mut rng))];
    while let Some((parent, below, mut variables)) = open.pop() {
        let block = parent.map_or(BlockId(0), |parent| block_after(&mut function, &[parent]));
        (0..per_block).for_each(|_| assign_scalar(&mut function, &mut rng, &mut variables));
        if below > 0 {
            open.extend([variables.clone(), variables].map(|own| (Some(block), below - 1, own)));
        }
    }
    program(function)
}

/// One block of scalars, with two operations for each.
pub fn long_block(ops: usize) -> Program {
    let (mut function, mut rng) = (Function::new("block"), Rng::with_seed(2));
    let mut variables = scalars(&mut function, &mut rng);
    (0..ops / 2).for_each(|_| assign_scalar(&mut function, &mut rng, &mut variables));
    program(function)
}

/// Layers of a network: each buffer is made from the last, and from one a little before it.
pub fn layers(count: usize) -> Program {
    let (mut function, mut rng) = (Function::new("layers"), Rng::with_seed(3));
    let mut buffers = vec![compute(&mut function, buffer(&mut rng), &[])];
    for last in 0..count - 1 {
        let skip = last.saturating_sub(rng.u8(..8).into());
        buffers.push(compute(&mut function, buffer(&mut rng), &[buffers[last], buffers[skip]]));
    }
    program(function)
}

/// Buffers that are all live at once.
pub fn crowd(count: usize) -> Program {
    let (mut function, mut rng) = (Function::new("crowd"), Rng::with_seed(4));
    let buffers: Vec<_> =
        (0..count).map(|_| compute(&mut function, buffer(&mut rng), &[])).collect();
    for value in buffers {
        function.add_op([Access(value)]);
    }
    program(function)
}

/// Branches inside branches, with a temporary in each arm, all in one loop.
pub fn nested_branches(depth: usize) -> Program {
    let (mut function, mut rng) = (Function::new("nested"), Rng::with_seed(5));
    let total = compute(&mut function, buffer(&mut rng), &[]);
    let mut arm = |function: &mut Function, predecessors: &[BlockId]| {
        let block = block_after(function, predecessors);
        compute(function, buffer(&mut rng), &[total]);
        block
    };
    let mut tests = vec![arm(&mut function, &[BlockId(0)])];
    for level in 0..depth {
        tests.push(arm(&mut function, &[tests[level]]));
    }
    let mut inner = tests[depth];
    for &test in tests[..depth].iter().rev() {
        let otherwise = arm(&mut function, &[test]);
        inner = arm(&mut function, &[inner, otherwise]);
    }
    let latch = arm(&mut function, &[inner]);
    function.add_edge(latch, tests[0]);
    arm(&mut function, &[inner]);
    program(function)
}

/// Branches in a row. Each arm makes a temporary, and from it a result that the next branch reads.
pub fn diamonds(count: usize) -> Program {
    let (mut function, mut rng) = (Function::new("diamonds"), Rng::with_seed(6));
    let (mut test, mut input) = (BlockId(0), compute(&mut function, buffer(&mut rng), &[]));
    for _ in 0..count {
        let (value, site) = (function.add_value(), buffer(&mut rng));
        let arms = [(); 2].map(|()| {
            let arm = block_after(&mut function, &[test]);
            let temporary = compute(&mut function, buffer(&mut rng), &[input]);
            let from = compute(&mut function, site, &[temporary]);
            function.add_op([Flow { value, from }]);
            arm
        });
        (test, input) = (block_after(&mut function, &arms), value);
    }
    function.add_op([Access(input)]);
    program(function)
}

fn buffers(function: &mut Function, rng: &mut Rng, count: usize) -> Vec<ValueId> {
    (0..count).map(|_| compute(function, buffer(rng), &[])).collect()
}

fn read_each(mut function: Function, values: Vec<ValueId>) -> Program {
    values.into_iter().for_each(|value| _ = function.add_op([Access(value)]));
    program(function)
}

/// Buffers that are written, held over as many branches with a temporary each, and then read.
pub fn held(count: usize) -> Program {
    let (mut function, mut rng) = (Function::new("held"), Rng::with_seed(7));
    let (mut test, values) = (BlockId(0), buffers(&mut function, &mut rng, count));
    for _ in 0..count {
        let busy = block_after(&mut function, &[test]);
        compute(&mut function, buffer(&mut rng), &[]);
        let empty = block_after(&mut function, &[test]);
        test = block_after(&mut function, &[busy, empty]);
    }
    read_each(function, values)
}

/// Branches in a row, whose results are all read at the end.
pub fn held_results(count: usize) -> Program {
    let (mut function, mut rng) = (Function::new("results"), Rng::with_seed(8));
    let (mut test, mut values) = (BlockId(0), Vec::new());
    for _ in 0..count {
        let (value, site) = (function.add_value(), buffer(&mut rng));
        let arms = [(); 2].map(|()| {
            let arm = block_after(&mut function, &[test]);
            let from = compute(&mut function, site, &[]);
            function.add_op([Flow { value, from }]);
            arm
        });
        test = block_after(&mut function, &arms);
        values.push(value);
    }
    read_each(function, values)
}

/// Buffers that are held past as many branches, whose first arm returns.
pub fn held_past_exits(count: usize) -> Program {
    let (mut function, mut rng) = (Function::new("exits"), Rng::with_seed(9));
    let (mut test, values) = (BlockId(0), buffers(&mut function, &mut rng, count));
    for _ in 0..count {
        block_after(&mut function, &[test]);
        test = block_after(&mut function, &[test]);
    }
    read_each(function, values)
}

/// A chain of `else if` in a loop. Each link writes a buffer that only the last `else` reads.
pub fn held_down_a_chain(depth: usize) -> Program {
    let (mut function, mut rng) = (Function::new("chain"), Rng::with_seed(11));
    let header = block_after(&mut function, &[BlockId(0)]);
    let (mut inner, mut values, mut arms) = (header, Vec::new(), Vec::new());
    for _ in 0..depth {
        values.push(compute(&mut function, buffer(&mut rng), &[]));
        arms.push(block_after(&mut function, &[inner]));
        compute(&mut function, buffer(&mut rng), &[]);
        inner = block_after(&mut function, &[inner]);
    }
    values.into_iter().for_each(|value| _ = function.add_op([Access(value)]));
    for arm in arms.into_iter().rev() {
        inner = block_after(&mut function, &[arm, inner]);
    }
    let latch = block_after(&mut function, &[inner]);
    function.add_edge(latch, header);
    block_after(&mut function, &[inner]);
    program(function)
}

/// Branches inside branches, each of which holds a buffer until those inside it have ended.
pub fn nested_holders(depth: usize) -> Program {
    let (mut function, mut rng) = (Function::new("holders"), Rng::with_seed(10));
    let (mut inner, mut levels) = (BlockId(0), Vec::new());
    for _ in 0..depth {
        levels.push((inner, compute(&mut function, buffer(&mut rng), &[])));
        inner = block_after(&mut function, &[inner]);
    }
    for (test, value) in levels.into_iter().rev() {
        let otherwise = block_after(&mut function, &[test]);
        inner = block_after(&mut function, &[inner, otherwise]);
        function.add_op([Access(value)]);
    }
    program(function)
}
