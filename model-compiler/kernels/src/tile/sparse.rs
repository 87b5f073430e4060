//! A tile of a fully connected layer on RV32, which skips each input that is a real zero.
//!
//! No weight of such a layer is used twice, so each product takes a load, a multiplication and an
//! addition. But a ReLU leaves many zeros, and testing for one costs only two instructions for all
//! of a tile's channels.

use super::Tile;
use super::taps::walk;
use crate::code::table::Field;
use crate::code::{Code, Pointer, emit};
use crate::layer::{Finish, Layer, Width};
use crate::machine::{Machine, Place, Registers, RiscV};

/// The least zero point shows that no input is negative, as after a ReLU.
pub fn suits(layer: &Layer) -> bool {
    layer.finish != Finish::Accumulate && layer.input == Width::I8 && layer.input_zero == -128
}

pub fn write(code: &mut Code, tile: &Tile, registers: &Registers) -> Option<()> {
    let columns = &tile.columns(1, &registers.sums);
    let (&input, weights) = registers.values.split_first()?;
    let place = |pointer, offset, width| Place { pointer, offset, width, lanes: 1 };
    for column in columns {
        let bias = code.fields(Width::I32, [Field::CentredBias(tile.at(0, column.first))]);
        RiscV.load(code, column.sums[0], place(Pointer::Table, bias, Width::I32));
    }
    walk(code, tile.taps, tile.unroll, 1, &|code, block| {
        for &tap in &block.taps {
            let first = code.fields(
                Width::I8,
                columns.iter().map(|own| Field::Weight(tile.at(0, own.first).plus(tap, 1))),
            );
            // No pointer may move in what is skipped.
            code.address(Pointer::Table, first, 0..=1024, 1);
            RiscV.load(code, input, place(Pointer::Input, tap.input, Width::I8));
            code.control.add(code, input, (-tile.layer.input_zero).into());
            emit!(code, "beqz {input}, 1f");
            let before = code.text.cycles;
            for group in columns.chunks(weights.len()) {
                for (column, weight) in group.iter().zip(weights) {
                    RiscV.load(
                        code,
                        weight,
                        place(Pointer::Table, first + column.first, Width::I8),
                    );
                }
                for (column, weight) in group.iter().zip(weights) {
                    RiscV.multiply_add(code, column.sums[0], [input, weight], None);
                }
            }
            // The estimate takes half of the inputs for zeros.
            code.text.cycles = before.midpoint(code.text.cycles);
            code.label(1);
        }
        Some(())
    })?;
    tile.finish(code, &RiscV, columns, &registers.values);
    Some(())
}
