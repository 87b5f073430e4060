//! A tile that takes one product at a time for each lane. It suits every layer and processor.
//!
//! Neighbouring pixels share their weights, the channels of a dense layer share their inputs, and
//! so do the overlapping windows of a depthwise one. None of that is spelled out: a block is a list
//! of products, and a value stays in its register until one that is needed sooner wants it.

use std::collections::HashMap;

use super::Tile;
use super::ends::Column;
use super::taps::{Block, walk};
use crate::code::table::Field;
use crate::code::{Code, Pointer, Register};
use crate::layer::{Width, Work};
use crate::machine::{Combine, Machine, Place, Registers};

/// The order of a block's products.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Holds a tap's inputs while its weights go by.
    ByTap,
    /// Holds a row's weights while its inputs go by.
    ByInput,
}

/// An input or a weight: whether it is a weight, its offset, and its lanes.
type Value = (bool, i64, i64);

/// Which register holds which value, for a known sequence of uses.
struct Cache<'a> {
    uses: &'a [Value],
    /// For each use, the next one of the same value.
    next: Vec<usize>,
    /// Each register, with its value and that one's next use.
    held: Vec<(Register, Option<(Value, usize)>)>,
}

impl<'a> Cache<'a> {
    const NEVER: usize = usize::MAX;

    fn new(uses: &'a [Value], registers: &[Register]) -> Self {
        let mut later = HashMap::new();
        let mut next: Vec<_> = (0..uses.len())
            .rev()
            .map(|at| later.insert(uses[at], at).unwrap_or(Self::NEVER))
            .collect();
        next.reverse();
        Self { uses, next, held: registers.iter().map(|&register| (register, None)).collect() }
    }

    fn find(&self, value: Value) -> Option<usize> {
        self.held.iter().position(|(_, held)| held.is_some_and(|held| held.0 == value))
    }

    /// The register for the use `at`. If that takes a load, the free registers are loaded for the
    /// uses after it, as loads in a row are quicker.
    fn fetch(&mut self, at: usize, mut load: impl FnMut(Register, Value)) -> Register {
        if self.find(self.uses[at]).is_none() {
            for (ahead, &value) in self.uses.iter().enumerate().skip(at) {
                let needed = |slot: &usize| self.held[*slot].1.map_or(Self::NEVER, |held| held.1);
                let slot =
                    (0..self.held.len()).rev().max_by_key(needed).expect("there are registers");
                if ahead > at && self.held[slot].1.is_some() {
                    break;
                }
                if self.find(value).is_none() {
                    self.held[slot].1 = Some((value, ahead));
                    load(self.held[slot].0, value);
                }
            }
        }
        self.held[self.find(self.uses[at]).expect("it was loaded")].0
    }

    /// Ends the use `at`. Returns whether its register is now free.
    fn release(&mut self, at: usize) -> bool {
        let slot = self.find(self.uses[at]).expect("it was fetched");
        self.held[slot].1 =
            (self.next[at] != Self::NEVER).then_some((self.uses[at], self.next[at]));
        self.held[slot].1.is_none()
    }
}

struct Writer<'a> {
    tile: &'a Tile<'a>,
    machine: &'a dyn Machine,
    columns: &'a [Column],
    values: &'a [Register],
    order: Order,
}

impl Writer<'_> {
    /// Each product of a block: its sum, and its input and any weight.
    fn products(&self, code: &mut Code, block: &Block) -> Vec<(Register, Vec<Value>)> {
        let (tile, mut products) = (self.tile, Vec::new());
        for &tap in &block.taps {
            for column in self.columns {
                let weight = (tile.layer.work == Work::Products).then(|| {
                    let fields =
                        tile.each_lane(self.machine, column, |at| Field::Weight(at.plus(tap, 1)));
                    (true, code.fields(Width::I8, fields), self.machine.lanes())
                });
                for (pixel, &sum) in (0..).zip(&column.sums) {
                    let input =
                        (false, tile.at(pixel, column.first).input + tap.input, column.lanes);
                    products.push((sum, [input].into_iter().chain(weight).collect::<Vec<_>>()));
                }
            }
        }
        if self.order == Order::ByInput {
            products.sort_by_key(|(_, factors)| factors[0].1);
        }
        products
    }

    fn block(&self, code: &mut Code, block: &Block) {
        let products = self.products(code, block);
        let uses: Vec<_> = products.iter().flat_map(|(_, factors)| factors.clone()).collect();
        let mut cache = Cache::new(&uses, self.values);
        for (index, (sum, factors)) in products.iter().enumerate() {
            let own = index * factors.len()..(index + 1) * factors.len();
            let mut load = |register, (is_weight, offset, lanes): Value| {
                let (pointer, width) = if is_weight {
                    (Pointer::Table, Width::I8)
                } else {
                    (Pointer::Input, self.tile.layer.input)
                };
                self.machine.load(code, register, Place { pointer, offset, width, lanes });
            };
            let held: Vec<_> = own.clone().map(|at| cache.fetch(at, &mut load)).collect();
            let spent = own.zip(&held).fold(None, |spent, (at, &register)| {
                cache.release(at).then_some(register).or(spent)
            });
            match (self.tile.layer.work, &held[..]) {
                (_, &[input, weight]) => {
                    self.machine.multiply_add(code, sum, [input, weight], spent)
                }
                (Work::Max, _) => self.machine.combine(code, Combine::Max, sum, held[0]),
                _ => self.machine.combine(code, Combine::Add, sum, held[0]),
            }
        }
    }
}

pub fn write(
    code: &mut Code,
    tile: &Tile,
    machine: &dyn Machine,
    registers: &Registers,
    order: Order,
) -> Option<()> {
    (machine.lanes() == 1 || tile.channels.input == tile.layer.input.bytes()).then_some(())?;
    tile.prepare_lanes(code, machine)?;
    let (columns, values) = (&tile.columns(machine.lanes(), &registers.sums), &registers.values);
    let writer = Writer { tile, machine, columns, values, order };
    tile.start(code, machine, columns, values);
    walk(code, tile.taps, tile.unroll, 1, &|code, block| {
        writer.block(code, block);
        Some(())
    })?;
    tile.finish(code, machine, columns, values);
    Some(())
}
