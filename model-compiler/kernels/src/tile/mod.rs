//! The loops of a kernel, around its *tile*: the outputs that it works out at once, in registers.
//!
//! A tile is some pixels by some channels. It starts its sums, goes through the taps in unrolled
//! *blocks*, and then rescales and stores. The files here differ in what a block is made of.

mod add;
mod dsp;
mod ends;
mod helium;
mod lanes;
mod sparse;
mod taps;

use crate::code::Code;
use crate::layer::{Layer, Work};
use crate::machine::{Family, Machine, RiscV};
use crate::nest::{Axis, Nest};

/// One tile. The `trips` of its two axes are its size.
#[derive(Clone, Copy)]
pub struct Tile<'a> {
    layer: &'a Layer,
    pixels: Axis,
    channels: Axis,
    taps: &'a [Axis],
    /// The most taps in a block.
    unroll: i64,
}

impl Tile<'_> {
    fn at(&self, pixel: i64, channel: i64) -> Axis {
        Axis::ONCE.plus(self.pixels, pixel).plus(self.channels, channel)
    }
}

/// One way to write a kernel.
#[derive(Clone, Copy)]
pub struct Design {
    method: Method,
    /// Which of the nest's channel axes the tile spans.
    across: usize,
    pixels: i64,
    channels: i64,
    unroll: i64,
}

#[derive(Clone, Copy)]
enum Method {
    /// One product for each lane at a time.
    Lanes(&'static dyn Machine, lanes::Order),
    /// Two products in one instruction. If paired, two channels share their weights' bits.
    Dsp { paired: bool },
    /// Up to sixteen products in one instruction.
    Helium(helium::Load),
    /// No product for an input that is zero.
    Sparse,
}

/// The axes of a tile's pixels and channels, and the other axes from the outermost in. A layer
/// without weights has its innermost pixels for channels.
fn split(nest: &Nest, across: usize) -> (Axis, Axis, Vec<Axis>) {
    let (mut outer, mut pixels) = (nest.channels.clone(), nest.pixels.clone());
    let channels = match nest.layer.work {
        Work::Products => (across < outer.len()).then(|| outer.remove(across)),
        _ => pixels.pop(),
    };
    let innermost = pixels.pop();
    outer.extend(pixels);
    (innermost.unwrap_or(Axis::ONCE), channels.unwrap_or(Axis::ONCE), outer)
}

/// The designs that are worth a try. Some of them will not fit.
pub fn designs(nest: &Nest, family: Family) -> Vec<Design> {
    let layer = nest.layer;
    let taps: i64 = nest.taps.iter().map(|axis| axis.trips).product();
    let mut all = Vec::new();
    for across in 0..nest.channels.len().max(1) {
        let (pixels, channels, _) = split(nest, across);
        let mut offer = |method, sizes: &[(i64, i64)], unrolls: &[i64]| {
            let mut sizes: Vec<_> =
                sizes.iter().map(|&(p, c)| (p.min(pixels.trips), c.min(channels.trips))).collect();
            sizes.sort_unstable();
            sizes.dedup();
            let useful = unrolls
                .iter()
                .position(|&unroll| unroll >= taps)
                .map_or(unrolls.len(), |last| last + 1);
            for (pixels, channels) in sizes {
                all.extend(unrolls[..useful].iter().map(|&unroll| Design {
                    method,
                    across,
                    pixels,
                    channels,
                    unroll,
                }));
            }
        };
        let is_dense = layer.work == Work::Products && channels.input == 0;
        let is_contiguous = nest.taps.last().is_some_and(|axis| axis.input == layer.input.bytes());
        if is_dense && matches!(family, Family::Dsp | Family::Helium) {
            offer(
                Method::Dsp { paired: dsp::may_pair(layer) },
                &[(1, 2), (1, 4), (1, 8), (2, 2), (2, 4)],
                &[4, 8, 16, 32, 64],
            );
        }
        if is_dense && family == Family::Helium {
            for load in helium::loads(layer.input) {
                offer(Method::Helium(load), &[(1, 4), (1, 8), (2, 4)], &[16, 32, 64, 96, 160]);
            }
        }
        if is_dense && family == Family::RiscV && pixels.trips == 1 && sparse::suits(layer) {
            offer(Method::Sparse, &[(1, 8), (1, 16)], &[1, 2, 4]);
        }
        for machine in family.machines(layer.work, layer.input) {
            let lanes = machine.lanes();
            let (sizes, unrolls): (&[_], &[_]) = match layer.work {
                // The methods above are far better, where they can be used.
                _ if is_dense
                    && is_contiguous
                    && matches!(family, Family::Dsp | Family::Helium) =>
                {
                    (&[(1, 2)], &[4])
                }
                _ if is_dense => (
                    &[
                        (1, 2),
                        (1, 4),
                        (1, 5),
                        (1, 8),
                        (1, 16),
                        (2, 2),
                        (2, 3),
                        (2, 4),
                        (2, 8),
                        (3, 2),
                        (3, 4),
                        (4, 4),
                        (5, 3),
                    ],
                    &[1, 4, 9, 16],
                ),
                Work::Products => (
                    &[
                        (1, 1),
                        (1, 2),
                        (1, 4),
                        (2, 1),
                        (3, 1),
                        (4, 1),
                        (5, 1),
                        (6, 1),
                        (7, 1),
                        (8, 1),
                        (12, 1),
                    ],
                    &[3, 9, 25],
                ),
                _ => (&[(1, 1), (1, 2), (1, 3), (1, 4), (1, 8)], &[4, 9, 25]),
            };
            let sizes: Vec<_> =
                sizes.iter().map(|&(pixels, registers)| (pixels, registers * lanes)).collect();
            let order = if is_dense { lanes::Order::ByTap } else { lanes::Order::ByInput };
            offer(Method::Lanes(machine, order), &sizes, unrolls);
        }
    }
    all
}

impl Design {
    /// For a step with fewer pixels. It reads the same table.
    pub fn narrowed(self, nest: &Nest) -> Self {
        Self { pixels: self.pixels.min(split(nest, self.across).0.trips), ..self }
    }

    /// The code of the whole step, but for its entry and exit.
    pub fn write(&self, nest: &Nest) -> Option<Code> {
        let layer = nest.layer;
        let (pixels, channels, outer) = split(nest, self.across);
        let is_addition = matches!(layer.work, Work::Add { .. });
        let (control, registers) = match self.method {
            Method::Lanes(machine, _) => {
                let sums = self.pixels * ((self.channels - 1) / machine.lanes() + 1);
                (
                    machine.control(),
                    machine.allot(sums as usize * (1 + usize::from(is_addition)), is_addition)?,
                )
            }
            Method::Dsp { .. } => dsp::allot(self.pixels * self.channels),
            Method::Helium(_) => helium::allot(),
            Method::Sparse => (RiscV.control(), RiscV.allot(self.channels as usize, false)?),
        };
        let write_tile = |code: &mut Code, pixel_count, channel_count| {
            let (pixels, channels) =
                (pixels.scaled(1, pixel_count), channels.scaled(1, channel_count));
            let tile = Tile { layer, pixels, channels, taps: &nest.taps, unroll: self.unroll };
            match self.method {
                Method::Lanes(machine, _) if is_addition => {
                    add::write(code, &tile, machine, &registers)
                }
                Method::Lanes(machine, order) => {
                    lanes::write(code, &tile, machine, &registers, order)
                }
                Method::Dsp { paired } => dsp::write(code, &tile, &registers, paired),
                Method::Sparse => sparse::write(code, &tile, &registers),
                Method::Helium(load) => helium::write(code, &tile, &registers, load),
            }
        };
        let write_pixels = |code: &mut Code, pixel_count| {
            let whole = channels.trips / self.channels;
            code.repeat(channels.scaled(self.channels, whole), |code| {
                write_tile(code, pixel_count, self.channels)
            })?;
            match channels.trips % self.channels {
                0 => Some(()),
                rest => code.beyond(channels, whole * self.channels, |code| {
                    write_tile(code, pixel_count, rest)
                }),
            }
        };
        let mut code = Code::new(control, registers.roles.clone());
        nested(&mut code, &outer, &|code| {
            let (whole, first_field) = (pixels.trips / self.pixels, code.table_bytes);
            code.repeat(pixels.scaled(self.pixels, whole), |code| write_pixels(code, self.pixels))?;
            match pixels.trips % self.pixels {
                0 => Some(()),
                rest => code.rereading(first_field, |code| {
                    code.beyond(pixels, whole * self.pixels, |code| write_pixels(code, rest))
                }),
            }
        })?;
        Some(code)
    }
}

fn nested(code: &mut Code, axes: &[Axis], body: &dyn Fn(&mut Code) -> Option<()>) -> Option<()> {
    match axes {
        [] => body(code),
        [outer, inner @ ..] => code.repeat(*outer, |code| nested(code, inner, body)),
    }
}
