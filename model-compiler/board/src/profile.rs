//! Adds up what `runtime/counter.c` counted, by layer.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result};
use serde::Serialize;

use crate::cycles;
use crate::firmware::Firmware;

/// The name of the row for the code that calls the layers.
const BETWEEN: &str = "(between layers)";

/// What one run executes: the mean of a batch, to the nearest whole number.
#[derive(Serialize)]
pub struct Profile {
    /// The instructions from the entry of `NAME_run` to its return.
    pub instructions: u64,
    /// An estimate of their cycles, which only a Cortex-M4 has.
    pub cycles: Option<u64>,
    /// The same by layer, in the order in which the layers first run. For C source, whose calls
    /// tell no layer, it is by function.
    pub layers: Vec<Layer>,
}

/// The share of one layer, with the library functions that it calls.
#[derive(Default, Serialize)]
pub struct Layer {
    /// Its name in the model, or its line there.
    pub name: String,
    /// Its instructions.
    pub instructions: u64,
    /// Their estimated cycles.
    pub cycles: Option<u64>,
    /// The same instructions, by the function that holds them.
    pub functions: BTreeMap<String, u64>,
}

impl Profile {
    pub(crate) fn new(
        counts: &str,
        firmware: &Firmware,
        runs: u64,
        with_cycles: bool,
    ) -> Result<Self> {
        let (mut layers, mut rows) = (Vec::<Layer>::new(), HashMap::new());
        for line in counts.lines() {
            let numbers: Option<Vec<u64>> = line.split(' ').map(|word| word.parse().ok()).collect();
            let [start, end, length, site, executed, jumps] = numbers
                .and_then(|all| all.try_into().ok())
                .context("QEMU's counts are malformed")?;
            // A site is the end of a block, so the byte before it tells whose that is.
            let (start, site, caller) = (start as u32, site as u32, (site as u32).wrapping_sub(1));
            let in_run = firmware.invoke.contains(&caller) || firmware.callers.contains(&caller);
            if !in_run || start < firmware.callers.start {
                continue;
            }
            let function = firmware.function_at(start).map_or("", |found| found.0);
            let name = match firmware.sites.get(&site) {
                Some(layer) => layer,
                None if firmware.sites.is_empty() => function,
                None => BETWEEN,
            };
            let row = *rows.entry(name).or_insert_with(|| {
                layers.push(Layer { name: name.to_owned(), ..Layer::default() });
                layers.len() - 1
            });
            let layer = &mut layers[row];
            layer.instructions += length * executed;
            *layer.functions.entry(function.to_owned()).or_default() += length * executed;
            let code = (start - firmware.base) as usize..(end - u64::from(firmware.base)) as usize;
            if with_cycles && let Some(code) = firmware.image.get(code) {
                *layer.cycles.get_or_insert(0) +=
                    cycles::of_block(code) * executed + cycles::TAKEN_BRANCH * jumps;
            }
        }
        layers.sort_by_key(|layer| layer.name == BETWEEN);

        let mean = |total: u64| (total + runs / 2) / runs;
        let instructions = mean(layers.iter().map(|layer| layer.instructions).sum());
        let cycles =
            with_cycles.then(|| mean(layers.iter().filter_map(|layer| layer.cycles).sum()));
        for layer in &mut layers {
            let counts = layer.functions.values_mut().chain(&mut layer.cycles);
            counts.chain([&mut layer.instructions]).for_each(|count| *count = mean(*count));
        }
        Ok(Self { instructions, cycles, layers })
    }
}
