//! Writes each step in many designs, and keeps those that make the whole model fastest for its size.

use std::collections::HashSet;

use crate::code::Code;
use crate::code::table::pack;
use crate::layer::Work;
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

fn offers(group: &[(&Step, Nest)], family: Family) -> Vec<Offer> {
    let offer = |design: Design| {
        let mut offer = Offer { design, time: 0, code: 0, table: 0 };
        for (step, nest) in group {
            let calls = match step.cut {
                Some((along, chunk)) if step.trips[along] == chunk => {
                    step.layer.loops[along].trips / chunk
                }
                _ => 1,
            };
            let mut code = design.narrowed(nest).write(nest)?;
            code.close();
            offer.time += (code.text.instructions + code.text.cycles) * calls as u64;
            offer.code += code.text.bytes;
            offer.table = (code.table_bytes * nest.steps.trips) as u64;
        }
        Some(offer)
    };
    designs(&group[0].1, family).into_iter().filter_map(offer).collect()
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

/// Whether `step` is the short last one of a layer whose full steps come just before, and has all of
/// their weights.
fn follows(step: &Step, before: &Step) -> bool {
    step.cut.is_some_and(|(along, chunk)| {
        let own = step.layer.loops[along];
        let has_all = step.layer.work == Work::Products && own.channel == 0 && own.tap == 0;
        has_all && step.trips[along] < chunk && before.cut == step.cut && before.layer == step.layer
    })
}

/// The flash that the kernels of these steps may take, with their tables.
fn allowance(nests: &[&Nest], family: Family) -> u64 {
    let has = |kind: fn(&&Nest) -> bool| nests.iter().any(kind);
    let kinds = [
        true,
        has(|nest| !nest.pixels.is_empty() && !nest.channels.is_empty()),
        has(|nest| nest.channels.iter().any(|axis| axis.input != 0)),
    ];
    let code: u64 =
        kinds.into_iter().zip(ALLOWANCES).filter_map(|(has, bytes)| has.then_some(bytes)).sum();
    // RV32 takes twice the instructions for the same work.
    code * if family == Family::RiscV { 2 } else { 1 }
        + nests.iter().map(|nest| plain_bytes(nest)).sum::<u64>()
}

/// One of the offers for each layer, such that all together take at most `most` bytes if they can.
fn cheapest(offers: &[Vec<Offer>], most: u64, worth: u64) -> Vec<Design> {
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
    let mut price = fastest / worth;
    while price < fastest / WORTH_IF_SMALL && flash(&best(price)) > most {
        price += price / 4 + 1;
    }
    best(price).iter().map(|offer| offer.design).collect()
}

/// A kernel for each step. With `small`, far less code is spent on speed.
pub fn generate(steps: &[Step], family: Family, small: bool) -> Vec<Kernel> {
    let all: Vec<_> = steps.iter().map(|step| (step, Nest::new(step))).collect();
    // The steps of one group take one design, so that they share their table.
    let groups: Vec<_> = all.chunk_by(|before, next| follows(next.0, before.0)).collect();
    let offers: Vec<_> = groups.iter().map(|group| offers(group, family)).collect();
    let most = allowance(&groups.iter().map(|group| &group[0].1).collect::<Vec<_>>(), family);
    let designs = cheapest(&offers, most, if small { WORTH_IF_SMALL } else { WORTH });
    let write =
        |nest, design: Design| finish(nest, design.narrowed(nest).write(nest).expect("it did fit"));
    groups
        .iter()
        .zip(designs)
        .flat_map(|(group, design)| group.iter().map(move |(_, nest)| write(nest, design)))
        .collect()
}
