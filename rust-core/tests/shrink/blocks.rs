//! Small blocks over maps of `ROWS` rows, each of `WIDTH` bytes.

use cbm_core::shrink::{
    Access, Block, Buffer, BufferId, Linear, Lookup, LookupAxis, Op, Role, Work,
};

pub const ROWS: i64 = 40;
pub const WIDTH: i64 = 32;

pub fn buffer(block: &mut Block, rows: i64, role: Role) -> BufferId {
    let (shape, kind) = (vec![rows, WIDTH], rows as u32);
    block.buffers.push(Buffer {
        shape,
        element_bytes: 1,
        alignment: 1,
        kind,
        poolable: true,
        role,
    });
    BufferId::new(block.buffers.len() - 1)
}

fn access(buffer: BufferId, terms: &[i64], accumulator: bool) -> Access {
    let index = Some(Linear { constant: 0, terms: terms.to_vec() });
    Access { buffer: Some(buffer), index, lookup: None, accumulator }
}

fn add(block: &mut Block, loops: &[i64], reads: Vec<Access>, write: Access, work: Work) {
    let index = write.index.clone().unwrap_or_default();
    let reduces = (0..loops.len()).map(|l| loops[l] > 1 && index.term(l) == 0).collect();
    let loops = loops.to_vec();
    block.ops.push(Op { loops, reads, writes: vec![write], reduces, work, inner_bytes: 0 });
}

/// An operation that may read and write all of a buffer.
pub fn opaque(block: &mut Block, buffer: BufferId) {
    let whole = Access { buffer: Some(buffer), index: None, lookup: None, accumulator: false };
    add(block, &[], vec![whole.clone()], whole, Work::Opaque);
}

/// A new map that is computed from constants.
pub fn computed(block: &mut Block, rows: i64) -> BufferId {
    let map = buffer(block, rows, Role::Local);
    add(block, &[rows, WIDTH], Vec::new(), access(map, &[WIDTH, 1], false), Work::Costly);
    map
}

/// A new map that a function delivers.
pub fn input(block: &mut Block) -> BufferId {
    let map = buffer(block, ROWS, Role::Local);
    add(block, &[ROWS, WIDTH], Vec::new(), access(map, &[WIDTH, 1], false), Work::Source);
    map
}

/// An input passes an opaque operation, and is copied below three rows of zeros for a stencil.
pub fn padded_input() -> Block {
    let mut block = Block::default();
    let map = input(&mut block);
    let state = buffer(&mut block, 1, Role::Returned);
    opaque(&mut block, state);
    let padded = pad(&mut block, map);
    let output = stencil(&mut block, padded, Role::Returned);
    opaque(&mut block, output);
    block
}

/// A copy of `map` below three rows of zeros.
fn pad(block: &mut Block, map: BufferId) -> BufferId {
    let padded = buffer(block, ROWS + 3, Role::Local);
    let whole = |buffer| access(buffer, &[WIDTH, 1], false);
    add(block, &[ROWS + 3, WIDTH], Vec::new(), whole(padded), Work::Free);
    let index = Some(Linear { constant: 3 * WIDTH, terms: vec![WIDTH, 1] });
    add(block, &[ROWS, WIDTH], vec![whole(map)], Access { index, ..whole(padded) }, Work::Free);
    padded
}

/// A fill, and then a sum into it of each element of `input` and of its neighbours in a square of
/// `3 x 2`, which wraps from the end of one row into the next.
pub fn stencil(block: &mut Block, input: BufferId, role: Role) -> BufferId {
    let rows = block.buffers[input.index()].shape[0] - 3;
    let output = buffer(block, rows, role);
    let result = |accumulator| access(output, &[WIDTH, 1], accumulator);
    add(block, &[rows, WIDTH], Vec::new(), result(false), Work::Free);
    let reads = vec![access(input, &[WIDTH, 1, WIDTH, 1], false), result(true)];
    add(block, &[rows, WIDTH, 3, 2], reads, result(false), Work::Cheap);
    output
}

/// Adds up all rows of `input`, by two reduction loops.
pub fn total(block: &mut Block, input: BufferId) -> BufferId {
    let rows = block.buffers[input.index()].shape[0];
    let output = buffer(block, 1, Role::Returned);
    add(block, &[WIDTH], Vec::new(), access(output, &[1], false), Work::Free);
    let reads = vec![access(input, &[0, WIDTH, 1], false), access(output, &[1], true)];
    add(block, &[WIDTH, rows, WIDTH], reads, access(output, &[1], false), Work::Cheap);
    output
}

/// A map is copied below three rows of zeros, which a stencil reads. The map is then added to the
/// stencil's result.
pub fn residual() -> Block {
    let mut block = Block::default();
    let map = computed(&mut block, ROWS);
    let padded = pad(&mut block, map);
    let whole = |buffer| access(buffer, &[WIDTH, 1], false);
    let branch = stencil(&mut block, padded, Role::Local);
    let sum = buffer(&mut block, ROWS, Role::Returned);
    add(&mut block, &[ROWS, WIDTH], vec![whole(branch), whole(map)], whole(sum), Work::Cheap);
    opaque(&mut block, sum);
    block
}

/// A map of `rows` rows, of which row `r` reads anywhere in row `from(r)` of a map.
pub fn resize(rows: i64, from: impl Fn(i64) -> i64) -> Block {
    let mut block = Block::default();
    let map = computed(&mut block, ROWS);
    let bounds = (0..rows).map(|row| from(row)..=from(row)).collect();
    let axes = vec![
        LookupAxis { stride: WIDTH, follows: Some(0), bounds },
        LookupAxis { stride: 1, follows: None, bounds: vec![0..=WIDTH - 1] },
    ];
    let read =
        Access { index: None, lookup: Some(Lookup { base: 0, axes }), ..access(map, &[], false) };
    let output = buffer(&mut block, rows, Role::Returned);
    add(&mut block, &[rows, WIDTH], vec![read], access(output, &[WIDTH, 1], false), Work::Costly);
    opaque(&mut block, output);
    block
}

/// A map gets a reflected row above and below, and a stencil reads it.
pub fn reflection() -> Block {
    let mut block = Block::default();
    let map = computed(&mut block, ROWS);
    let padded = buffer(&mut block, ROWS + 2, Role::Local);
    for (from, to, rows) in [(1, 0, 1), (0, 1, ROWS), (ROWS - 2, ROWS + 1, 1)] {
        let at = |buffer, row: i64| {
            let terms = vec![if rows > 1 { WIDTH } else { 0 }, 1];
            Access {
                index: Some(Linear { constant: row * WIDTH, terms }),
                ..access(buffer, &[], false)
            }
        };
        add(&mut block, &[rows, WIDTH], vec![at(map, from)], at(padded, to), Work::Free);
    }
    let output = stencil(&mut block, padded, Role::Returned);
    opaque(&mut block, output);
    block
}

/// Each row of a map is combined with two numbers that come from its own sum.
pub fn softmax() -> Block {
    let mut block = Block::default();
    let map = computed(&mut block, ROWS);
    let [sums, scales] = [(); 2].map(|()| {
        let id = buffer(&mut block, ROWS, Role::Local);
        block.buffers[id.index()] =
            Buffer { shape: vec![ROWS], kind: 0, ..block.buffers[0].clone() };
        id
    });
    let (whole, each) = (|id| access(id, &[WIDTH, 1], false), |id| access(id, &[1], false));
    add(&mut block, &[ROWS], Vec::new(), each(sums), Work::Free);
    add(
        &mut block,
        &[ROWS, WIDTH],
        vec![whole(map), access(sums, &[1], true)],
        each(sums),
        Work::Cheap,
    );
    add(&mut block, &[ROWS], vec![each(sums)], each(scales), Work::Costly);
    let output = buffer(&mut block, ROWS, Role::Returned);
    add(
        &mut block,
        &[ROWS, WIDTH],
        vec![whole(map), each(sums), each(scales)],
        whole(output),
        Work::Cheap,
    );
    opaque(&mut block, output);
    block
}

/// A map and `layers` stencils, whose last result is returned.
pub fn chain(rows: i64, layers: usize) -> Block {
    let mut block = Block::default();
    let mut map = computed(&mut block, rows);
    for layer in 1..=layers {
        map = stencil(&mut block, map, if layer == layers { Role::Returned } else { Role::Local });
    }
    opaque(&mut block, map);
    block
}

/// One stencil between two operations that need its input and its output whole.
pub fn filter() -> Block {
    let mut block = Block::default();
    let input = buffer(&mut block, ROWS, Role::Local);
    opaque(&mut block, input);
    let output = stencil(&mut block, input, Role::Local);
    opaque(&mut block, output);
    block
}
