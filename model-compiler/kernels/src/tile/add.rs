//! A tile of an addition or a subtraction, whose two inputs first get a common scale.

use super::Tile;
use crate::code::table::Field;
use crate::code::{Code, Pointer};
use crate::layer::{Width, Work};
use crate::machine::{Combine, Machine, Place, Registers, Scaling};

pub fn write(
    code: &mut Code,
    tile: &Tile,
    machine: &dyn Machine,
    registers: &Registers,
) -> Option<()> {
    let Work::Add { terms, subtracts } = tile.layer.work else { return None };
    let (width, free) = (tile.layer.input, &registers.values);
    (machine.lanes() == 1 || [tile.channels.input, tile.channels.other] == [width.bytes(); 2])
        .then_some(())?;
    tile.prepare_lanes(code, machine)?;
    let (first, second) = registers.sums.split_at(registers.sums.len() / 2);
    let sides = [first, second].map(|sums| tile.columns(machine.lanes(), sums));
    for ((columns, term), pointer) in sides.iter().zip(terms).zip([Pointer::Input, Pointer::Other])
    {
        code.borrow(pointer, free[0], |code| {
            for column in columns {
                let at = tile.at(0, column.first);
                let offset = if pointer == Pointer::Input { at.input } else { at.other };
                machine.load(
                    code,
                    column.sums[0],
                    Place { pointer, offset, width, lanes: column.lanes },
                );
            }
        });
        let values: Vec<_> = columns.iter().map(|column| column.sums[0]).collect();
        machine.offset_and_shift(code, &values, term.offset, term.left);
        if let Some((scale, rounding)) = term.scale {
            let [multiplier, shift] = machine
                .encoding()
                .map(|encode| vec![Field::Constant(encode(scale)); machine.lanes() as usize]);
            let (multiplier, shift) =
                (code.fields(Width::I32, multiplier), code.fields(Width::I8, shift));
            code.align();
            machine.scale(
                code,
                &values,
                Scaling { multiplier, shift, rounding, zero_point: 0 },
                free,
            );
        }
    }
    for (left, right) in sides[0].iter().zip(&sides[1]) {
        machine.combine(
            code,
            if subtracts { Combine::Subtract } else { Combine::Add },
            left.sums[0],
            right.sums[0],
        );
    }
    tile.finish(code, machine, &sides[0], free);
    Some(())
}
