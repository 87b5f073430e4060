//! A tile of a dense layer with `SMLAD`, which adds two products of 16 bits.
//!
//! A word of the table holds two taps of two channels. `SXTB16` takes the even channel's weights
//! out of it. If the channels are *paired*, nothing takes out the odd one's: each half of the word
//! is `even + 256 * odd`, so its sum is the even channel's plus 256 times the odd one's, and one
//! subtraction at the end parts them. That needs the odd sum to fit in 24 bits.

use super::Tile;
use super::ends::Column;
use super::taps::{Block, walk};
use crate::code::table::Field;
use crate::code::{Code, Control, Home, Pointer, Register, Roles, emit};
use crate::layer::{Finish, Layer, Width, is_within};
use crate::machine::{Machine, Place, Registers, Thumb2};
use crate::nest::Axis;

const SUMS: [Register; 8] = ["r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11"];
const INPUTS: [Register; 2] = ["r1", "r3"];
const WEIGHTS: [Register; 2] = ["r12", "lr"];

pub fn may_pair(layer: &Layer) -> bool {
    layer.finish != Finish::Accumulate
        && layer.channels.iter().all(|channel| {
            !channel.weights.contains(&i8::MIN)
                && is_within(&channel.sums(&layer.input.range()), &(-(1 << 23)..=(1 << 23) - 1))
        })
}

pub fn allot(sums: i64) -> (&'static dyn Control, Registers) {
    let homes = vec![Home::Register("r0"), Home::Slot(0), Home::Register("r2")];
    let counters = SUMS[sums as usize..].to_vec();
    let roles = Roles { homes, counters, scratch: INPUTS[0] };
    (
        Thumb2::Dsp.control(),
        Registers { roles, sums: SUMS.to_vec(), values: [INPUTS, WEIGHTS].concat() },
    )
}

/// Starts each pixel's sums, which are in ascending order, from the same words of the table.
pub fn load_biases(code: &mut Code, columns: &[Column], fields: Vec<Field>) {
    let (bytes, first) = (4 * fields.len() as i64, code.fields(Width::I32, fields));
    let pixels = columns[0].sums.len();
    for pixel in 0..pixels {
        let sums: Vec<_> = columns.iter().map(|column| column.sums[pixel]).collect();
        let is_last = pixel + 1 == pixels;
        let table = code.step_past(first, if is_last { bytes } else { 0 });
        match (&sums[..], is_last) {
            ([only], true) => emit!(code, "ldr {only}, [{table}], #4"),
            ([only], false) => emit!(code, "ldr {only}, [{table}]"),
            _ => emit!(
                code,
                "ldm {table}{}, {{{}}}",
                if is_last { "!" } else { "" },
                sums.join(", ")
            ),
        }
    }
}

struct Writer<'a> {
    tile: &'a Tile<'a>,
    columns: &'a [Column],
    paired: bool,
}

impl Writer<'_> {
    /// Adds the word for two taps of one or two channels to the table.
    fn word(&self, code: &mut Code, channels: &[Column], taps: [Option<Axis>; 2]) -> i64 {
        let first = code.table_bytes;
        for tap in taps {
            let at: Vec<_> = channels
                .iter()
                .filter_map(|own| Some(self.tile.at(0, own.first).plus(tap?, 1)))
                .collect();
            match at[..] {
                [even, odd] if self.paired => {
                    code.fields(Width::I16, [Field::WeightPair(even, odd)])
                }
                [even, odd] => code.fields(Width::I8, [even, odd].map(Field::Weight)),
                [only] => code.fields(Width::I16, [Field::Weight(only)]),
                _ => code.fields(Width::I16, [Field::Constant(0)]),
            };
        }
        first
    }

    /// Multiplies two taps, which `inputs` hold for each pixel, by the weights of all channels.
    /// `widen` runs after the first load of weights, which is quicker next to those of the inputs.
    fn multiply(
        &self,
        code: &mut Code,
        inputs: &[Register],
        taps: [Option<Axis>; 2],
        widen: Vec<String>,
    ) {
        let add = |code: &mut Code, column: &Column, weights: Register| {
            for (sum, input) in column.sums.iter().zip(inputs) {
                emit!(code, "smlad {sum}, {input}, {weights}, {sum}");
            }
        };
        let mut widen = widen.into_iter();
        for group in self.columns.chunks(if self.paired { 4 } else { 2 }) {
            let words: Vec<_> =
                group.chunks(2).map(|channels| self.word(code, channels, taps)).collect();
            let table = code.step_past(words[0], 4 * words.len() as i64);
            match words.len() {
                1 => emit!(code, "ldr {}, [{table}], #4", WEIGHTS[0]),
                _ => emit!(code, "ldrd {}, {}, [{table}], #8", WEIGHTS[0], WEIGHTS[1]),
            }
            widen.by_ref().for_each(|instruction| code.emit(instruction));
            for (channels, word) in group.chunks(2).zip(WEIGHTS) {
                if let [_, odd] = channels {
                    if !self.paired {
                        emit!(code, "sxtb16 {}, {word}, ror #8", WEIGHTS[1]);
                    }
                    add(code, odd, if self.paired { word } else { WEIGHTS[1] });
                    emit!(code, "sxtb16 {word}, {word}");
                }
                add(code, &channels[0], word);
            }
        }
    }

    fn block(&self, code: &mut Code, block: &Block) -> Option<()> {
        let size = self.tile.layer.input.bytes();
        let inputs = &INPUTS[..self.tile.pixels.trips as usize];
        let load = |code: &mut Code, offset: i64| {
            for (pixel, input) in (0..).zip(inputs) {
                let offset = offset + self.tile.at(pixel, 0).input;
                Thumb2::Dsp.load(
                    code,
                    input,
                    Place { pointer: Pointer::Input, offset, width: Width::I32, lanes: 1 },
                );
            }
        };
        for run in block.runs(4 / size, size)? {
            let &[first, second, third, fourth] = &run.taps[..] else {
                load(code, run.offset);
                self.multiply(code, inputs, [run.taps[0], run.taps[1]], Vec::new());
                continue;
            };
            let halves = [([first, third], ""), ([second, fourth], ", ror #8")];
            let halves = halves.into_iter().filter(|(taps, _)| *taps != [None, None]);
            for (index, (taps, turn)) in halves.enumerate() {
                // A lone pixel has a register to keep its word in. Two must load theirs again.
                let widened = if inputs.len() == 1 { &INPUTS[1..] } else { inputs };
                if index == 0 || inputs.len() > 1 {
                    load(code, run.offset);
                }
                let widen = widened
                    .iter()
                    .zip(inputs)
                    .map(|(to, word)| format!("sxtb16 {to}, {word}{turn}"));
                self.multiply(code, widened, taps, widen.collect());
            }
        }
        Some(())
    }
}

pub fn write(code: &mut Code, tile: &Tile, registers: &Registers, paired: bool) -> Option<()> {
    let columns = &tile.columns(1, &registers.sums);
    if tile.layer.finish == Finish::Accumulate {
        tile.start(code, &Thumb2::Dsp, columns, &registers.values);
    } else {
        let bias = |own: i64| match paired && own % 2 == 1 {
            true => Field::BiasPair(tile.at(0, own - 1), tile.at(0, own)),
            false => Field::Bias(tile.at(0, own)),
        };
        load_biases(code, columns, (0..tile.channels.trips).map(bias).collect());
    }
    let writer = Writer { tile, columns, paired };
    walk(code, tile.taps, tile.unroll, 4, &|code, block| writer.block(code, block))?;
    for pair in columns.chunks_exact(2).filter(|_| paired) {
        for (even, odd) in pair[0].sums.iter().zip(&pair[1].sums) {
            emit!(code, "sub {odd}, {odd}, {even}");
            emit!(code, "asr {odd}, {odd}, #8");
        }
    }
    tile.finish(code, &Thumb2::Dsp, columns, &registers.values);
    Some(())
}
