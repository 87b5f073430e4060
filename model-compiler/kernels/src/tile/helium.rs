//! A tile of a dense layer with `VMLADAV`, which adds the products of two vectors to a register.
//!
//! That must be one of the eight even registers. Four sums at a time then move into a vector, to
//! be rescaled and stored.

use super::Tile;
use super::dsp::load_biases;
use super::ends::Column;
use super::taps::{Block, Run, walk};
use crate::code::table::Field;
use crate::code::{Code, Control, Home, Pointer, Register, Roles, emit};
use crate::layer::{Finish, Width};
use crate::machine::{Helium, Machine, Place, Registers, Thumb2};

const SUMS: [Register; 8] = ["r0", "r2", "r4", "r6", "r8", "r10", "r12", "lr"];
const WORDS: [Register; 2] = ["r7", "r9"];
const INPUTS: [Register; 2] = ["q0", "q1"];
const WEIGHTS: [Register; 2] = ["q2", "q3"];

/// How a vector of inputs is fetched.
#[derive(Clone, Copy, PartialEq)]
pub enum Load {
    /// As neighbouring elements, each widened to a lane of this width.
    Whole(Width),
    /// As four words from anywhere, for windows with short rows.
    Words,
}

pub fn loads(input: Width) -> Vec<Load> {
    match input {
        Width::I8 => vec![Load::Whole(Width::I8), Load::Whole(Width::I16), Load::Words],
        _ => vec![Load::Whole(Width::I16), Load::Whole(Width::I32)],
    }
}

pub fn allot() -> (&'static dyn Control, Registers) {
    let homes = ["r1", "r3", "r5"].map(Home::Register).to_vec();
    let roles = Roles { homes, counters: vec!["r11"], scratch: WORDS[0] };
    (Thumb2::Dsp.control(), Registers { roles, sums: SUMS.to_vec(), values: WORDS.to_vec() })
}

/// Fills the first lanes of `vector` from up to four registers.
fn gather(code: &mut Code, vector: Register, words: &[Register]) {
    for lane in 0..words.len().min(2) {
        match words.get(lane + 2) {
            Some(high) => emit!(
                code,
                "vmov {vector}[{}], {vector}[{lane}], {}, {high}",
                lane + 2,
                words[lane]
            ),
            None => emit!(code, "vmov.32 {vector}[{lane}], {}", words[lane]),
        }
    }
}

/// Lanes without a word keep what they held, and meet weights of zero.
fn load_words(code: &mut Code, vector: Register, runs: &[Run], base: i64) {
    for lane in 0..runs.len().min(2) {
        for (run, word) in runs[lane..].iter().step_by(2).zip(WORDS) {
            let place = Place {
                pointer: Pointer::Input,
                offset: base + run.offset,
                width: Width::I32,
                lanes: 1,
            };
            Thumb2::Dsp.load(code, word, place);
        }
        match lane + 2 < runs.len() {
            true => {
                emit!(code, "vmov {vector}[{}], {vector}[{lane}], {}", lane + 2, WORDS.join(", "))
            }
            false => emit!(code, "vmov.32 {vector}[{lane}], {}", WORDS[0]),
        }
    }
}

fn block(
    code: &mut Code,
    tile: &Tile,
    columns: &[Column],
    load: Load,
    block: &Block,
) -> Option<()> {
    let (vectors, pieces) = match load {
        Load::Whole(lane) => (Helium(lane), 1),
        Load::Words => (Helium(Width::I8), 4),
    };
    let (width, lanes, bits) = (tile.layer.input, vectors.lanes(), vectors.0.bits());
    for runs in block.runs(lanes / pieces, width.bytes())?.chunks(pieces as usize) {
        for (pixel, input) in (0..tile.pixels.trips).zip(INPUTS) {
            let base = tile.at(pixel, 0).input;
            match load {
                Load::Words => load_words(code, input, runs, base),
                _ => vectors.load(
                    code,
                    input,
                    Place { pointer: Pointer::Input, offset: base + runs[0].offset, width, lanes },
                ),
            }
        }
        for (column, weights) in columns.iter().zip(WEIGHTS.into_iter().cycle()) {
            let taps = runs.iter().flat_map(|run| &run.taps).chain(std::iter::repeat(&None));
            let field = |tap: &Option<_>| {
                tap.map_or(Field::Constant(0), |tap| {
                    Field::Weight(tile.at(0, column.first).plus(tap, 1))
                })
            };
            let first = code.fields(Width::I8, taps.take(lanes as usize).map(field));
            let (table, sign) = (code.step_past(first, lanes), if bits == 8 { "" } else { "s" });
            emit!(code, "vldrb.{sign}{bits} {weights}, [{table}], #{lanes}");
            for (sum, input) in column.sums.iter().zip(INPUTS) {
                emit!(code, "vmladava.s{bits} {sum}, {input}, {weights}");
            }
        }
    }
    Some(())
}

pub fn write(code: &mut Code, tile: &Tile, registers: &Registers, load: Load) -> Option<()> {
    let columns = &tile.columns(1, &registers.sums);
    let accumulates = tile.layer.finish == Finish::Accumulate;
    if accumulates {
        tile.start(code, &Thumb2::Dsp, columns, &registers.values);
    } else {
        load_biases(
            code,
            columns,
            columns.iter().map(|own| Field::Bias(tile.at(0, own.first))).collect(),
        );
    }
    walk(code, tile.taps, tile.unroll, 16, &|code, taps| block(code, tile, columns, load, taps))?;
    let vectors = Helium(Width::I32);
    let is_contiguous = tile.channels.output == tile.layer.output().bytes();
    if accumulates || !is_contiguous {
        tile.finish(code, &Thumb2::Dsp, columns, &registers.values);
        return Some(());
    }
    let gathered = tile.columns(vectors.lanes(), &INPUTS);
    for (vector, four) in gathered.iter().zip(columns.chunks(4)) {
        for (pixel, sums) in vector.sums.iter().enumerate() {
            gather(code, sums, &four.iter().map(|column| column.sums[pixel]).collect::<Vec<_>>());
        }
    }
    tile.prepare_lanes(code, &vectors)?;
    tile.finish(code, &vectors, &gathered, &WEIGHTS);
    Some(())
}
