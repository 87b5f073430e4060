//! How a tile's sums begin, and how they become outputs.

use super::Tile;
use crate::code::table::Field;
use crate::code::{Code, Pointer, Register};
use crate::layer::{Finish, Width, Work};
use crate::machine::{Machine, Place, Scaling};
use crate::nest::Axis;

/// The sums of some neighbouring channels, in one register for each pixel.
pub struct Column {
    pub first: i64,
    pub lanes: i64,
    pub sums: Vec<Register>,
}

impl Tile<'_> {
    /// Deals out registers. Those of one pixel keep their order.
    pub(super) fn columns(&self, lanes: i64, sums: &[Register]) -> Vec<Column> {
        let count = ((self.channels.trips - 1) / lanes + 1) as usize;
        let column = |index: usize| Column {
            first: index as i64 * lanes,
            lanes: lanes.min(self.channels.trips - index as i64 * lanes),
            sums: (0..self.pixels.trips as usize)
                .map(|pixel| sums[pixel * count + index])
                .collect(),
        };
        (0..count).map(column).collect()
    }

    /// A field for each lane of `machine`. Lanes that are not in use repeat the last channel.
    pub(super) fn each_lane(
        &self,
        machine: &dyn Machine,
        column: &Column,
        field: impl Fn(Axis) -> Field,
    ) -> Vec<Field> {
        (0..machine.lanes())
            .map(|lane| field(self.at(0, column.first + lane.min(column.lanes - 1))))
            .collect()
    }

    /// Whether `machine` can store the tile's lanes, and readies it for a last column that is short.
    pub(super) fn prepare_lanes(&self, code: &mut Code, machine: &dyn Machine) -> Option<()> {
        (machine.lanes() == 1 || self.channels.output == self.layer.output().bytes())
            .then_some(())?;
        match self.channels.trips % machine.lanes() {
            0 => Some(()),
            rest => machine.use_lanes(code, rest),
        }
    }

    /// Calls `access` for each sum and its output. `spare` may hold the pointer.
    fn each_output(
        &self,
        code: &mut Code,
        columns: &[Column],
        spare: Register,
        access: impl Fn(&mut Code, Register, Place),
    ) {
        code.borrow(Pointer::Output, spare, |code| {
            for pixel in 0..self.pixels.trips {
                for column in columns {
                    let offset = self.at(pixel, column.first).output;
                    let place = Place {
                        pointer: Pointer::Output,
                        offset,
                        width: self.layer.output(),
                        lanes: column.lanes,
                    };
                    access(code, column.sums[pixel as usize], place);
                }
            }
        });
    }

    pub(super) fn start(
        &self,
        code: &mut Code,
        machine: &dyn Machine,
        columns: &[Column],
        free: &[Register],
    ) {
        if self.layer.finish == Finish::Accumulate {
            return self.each_output(code, columns, free[0], |code, sum, place| {
                machine.load(code, sum, place)
            });
        }
        let is_narrow = self.layer.work == Work::Max && machine.lanes() > 1;
        let width = if is_narrow { self.layer.input } else { Width::I32 };
        for column in columns {
            let offset = code.fields(width, self.each_lane(machine, column, Field::Bias));
            machine.load(
                code,
                column.sums[0],
                Place { pointer: Pointer::Table, offset, width, lanes: machine.lanes() },
            );
        }
        for column in columns {
            column.sums[1..].iter().for_each(|sum| machine.copy(code, sum, column.sums[0]));
        }
    }

    pub(super) fn finish(
        &self,
        code: &mut Code,
        machine: &dyn Machine,
        columns: &[Column],
        free: &[Register],
    ) {
        if let Finish::Rescale(rescale) = self.layer.finish {
            let all: Vec<_> = columns.iter().flat_map(|column| column.sums.clone()).collect();
            let shared = [Column { first: 0, lanes: 1, sums: all.clone() }];
            let scaled = if self.layer.has_one_scale() { &shared } else { columns };
            let [multiplier, shift] = machine.encoding();
            let mut fields = |width, encode, aligns: bool| -> Vec<i64> {
                if aligns {
                    code.align();
                }
                let of = |column| self.each_lane(machine, column, |at| Field::Scale(at, encode));
                scaled.iter().map(|column| code.fields(width, of(column))).collect()
            };
            let (shifts, multipliers) =
                (fields(Width::I8, shift, false), fields(Width::I32, multiplier, true));
            for ((column, shift), multiplier) in scaled.iter().zip(shifts).zip(multipliers) {
                let scaling = Scaling {
                    multiplier,
                    shift,
                    rounding: rescale.rounding,
                    zero_point: rescale.zero_point,
                };
                machine.scale(code, &column.sums, scaling, free);
            }
            machine.clamp(code, &all, rescale, free);
        }
        code.align();
        self.each_output(code, columns, free[0], |code, sum, place| {
            machine.store(code, sum, place)
        });
    }
}
