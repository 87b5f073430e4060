//! Writes each step in many designs, and keeps those that make the whole model fastest for its size.

use std::collections::HashSet;

use crate::code::Code;
use crate::code::table::pack;
use crate::machine::Family;
use crate::nest::{Nest, Step};
use crate::tile::{Design, designs};

/// The kernels of a model may take this much flash beyond [`plain_bytes`]. The second is added if it
/// has convolutions, and the third if it has depthwise ones. A library's routines take more.
const ALLOWANCES: [u64; 3] = [4 << 10, 7 << 10, 5 << 10];
/// Within that, a byte of flash must still save this part of the whole time.
const WORTH: u64 = 400_000;
/// The same, for those who prefer small code.
const WORTH_IF_SMALL: u64 = 12_000;

/// A routine that takes the addresses of its input, its output, its table and any second input.
#[derive(Clone, Debug)]
pub struct Kernel {
    /// All of it, with entry and exit.
    pub assembly: String,
    /// Its constants, to be aligned to a word.
    pub table: Vec<u8>,
    /// The bytes by which the table's address moves on with each step.
    pub stride: u64,
    /// The bytes of stack that a call takes.
    pub stack: u64,
    /// The most that a call runs. It may skip a clamp, or the products of a zero.
    pub instructions: u64,
}

/// What a design costs.
struct Offer {
    design: Design,
    /// Instructions and estimated cycles together, over all calls.
    time: u64,
    code: u64,
    table: u64,
}

fn offers(step: &Step, nest: &Nest, family: Family) -> Vec<Offer> {
    let calls = match step.cut {
        Some((along, chunk)) if step.trips[along] == chunk => {
            (step.layer.loops[along].trips / chunk) as u64
        }
        _ => 1,
    };
    let offer = |design: Design| {
        let mut code = design.write(nest)?;
        code.close();
        let time = (code.text.instructions + code.text.cycles) * calls;
        Some(Offer {
            design,
            time,
            code: code.text.bytes,
            table: (code.table_bytes * nest.steps.trips) as u64,
        })
    };
    designs(nest, family).into_iter().filter_map(offer).collect()
}

/// The flash that a library would keep the step's constants in.
fn plain_bytes(nest: &Nest) -> u64 {
    let count = |axes: &[crate::nest::Axis]| axes.iter().map(|axis| axis.trips).product::<i64>();
    let taps = if nest.layer.channels[0].weights.is_empty() { 0 } else { count(&nest.taps) };
    let words = if nest.layer.has_one_scale() { 1 } else { 3 };
    (nest.steps.trips * count(&nest.channels) * (taps + 4 * words)) as u64
}

fn finish(nest: &Nest, mut code: Code) -> Kernel {
    let stack = code.close();
    let mut table = Vec::new();
    for step in 0..nest.steps.trips {
        pack(&code.recipe, nest.layer, nest.first.plus(nest.steps, step), &mut table);
    }
    let stride = if nest.steps.trips > 1 { code.table_bytes as u64 } else { 0 };
    Kernel {
        assembly: code.text.lines.join("\n"),
        table,
        stride,
        stack,
        instructions: code.text.instructions,
    }
}

/// A kernel for each step. With `small`, far less code is spent on speed.
pub fn generate(steps: &[Step], family: Family, small: bool) -> Vec<Kernel> {
    let nests: Vec<_> = steps.iter().map(Nest::new).collect();
    let offers: Vec<_> =
        steps.iter().zip(&nests).map(|(step, nest)| offers(step, nest, family)).collect();
    let best = |price: u64| -> Vec<&Offer> {
        let cost = |offer: &&Offer| {
            (
                u128::from(offer.time) + u128::from(price) * u128::from(offer.code + offer.table),
                offer.code,
            )
        };
        offers
            .iter()
            .map(|own| own.iter().min_by_key(cost).expect("one product at a time always fits"))
            .collect()
    };
    // Layers of one shape share their code.
    let flash = |chosen: &[&Offer]| {
        let distinct: HashSet<_> = chosen.iter().map(|offer| (offer.time, offer.code)).collect();
        distinct.iter().map(|own| own.1).chain(chosen.iter().map(|offer| offer.table)).sum::<u64>()
    };
    let fastest: u64 = best(0).iter().map(|offer| offer.time).sum();
    let has = |kind: fn(&Nest) -> bool| nests.iter().any(kind);
    let kinds = [
        true,
        has(|nest| !nest.pixels.is_empty() && !nest.channels.is_empty()),
        has(|nest| nest.channels.iter().any(|axis| axis.input != 0)),
    ];
    let allowed = kinds.into_iter().zip(ALLOWANCES).filter_map(|(has, bytes)| has.then_some(bytes));
    // RV32 takes twice the instructions for the same work.
    let allowed = allowed.map(|bytes| if family == Family::RiscV { 2 * bytes } else { bytes });
    let most: u64 = nests.iter().map(plain_bytes).chain(allowed).sum();
    let mut price = fastest / if small { WORTH_IF_SMALL } else { WORTH };
    while price < fastest / WORTH_IF_SMALL && flash(&best(price)) > most {
        price += price / 4 + 1;
    }
    let write = |(nest, offer): (&Nest, &Offer)| {
        finish(nest, offer.design.write(nest).expect("it did fit"))
    };
    nests.iter().zip(best(price)).map(write).collect()
}
