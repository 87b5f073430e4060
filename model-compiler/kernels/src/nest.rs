//! One step of a layer, as loops over bytes.

use crate::layer::Layer;

/// The part of a layer that one call computes, and where its operands lie.
#[derive(Clone, Debug)]
pub struct Step {
    /// The whole layer.
    pub layer: Layer,
    /// The trips of each of its loops in this step.
    pub trips: Vec<i64>,
    /// For each input, and then the output: the elements that a trip of each loop moves by.
    pub strides: Vec<Vec<i64>>,
    /// The loop that is cut, and its trips in a full step. The step is the last if it has fewer.
    pub cut: Option<(usize, i64)>,
}

/// A loop, and how far each trip moves: in bytes through the operands, and through the weights.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Axis {
    pub trips: i64,
    pub input: i64,
    /// The second input of an addition.
    pub other: i64,
    pub output: i64,
    pub channel: i64,
    pub tap: i64,
}

impl Axis {
    pub const ONCE: Self = Self { trips: 1, input: 0, other: 0, output: 0, channel: 0, tap: 0 };

    /// With `trips` trips, each `factor` times as long.
    pub fn scaled(self, factor: i64, trips: i64) -> Self {
        Self { trips, ..Self::default().plus(self, factor) }
    }

    /// As a position: `trips` trips of `axis` further on.
    pub fn plus(self, axis: Self, trips: i64) -> Self {
        Self {
            trips: self.trips,
            input: self.input + axis.input * trips,
            other: self.other + axis.other * trips,
            output: self.output + axis.output * trips,
            channel: self.channel + axis.channel * trips,
            tap: self.tap + axis.tap * trips,
        }
    }

    pub fn moves_weights(&self) -> bool {
        self.channel != 0 || self.tap != 0
    }
}

/// The position of each point of `axes`, in row-major order.
pub fn points(axes: &[Axis]) -> Vec<Axis> {
    axes.iter().fold(vec![Axis::ONCE], |outer, &axis| {
        outer.iter().flat_map(|at| (0..axis.trips).map(move |trip| at.plus(axis, trip))).collect()
    })
}

/// The loops of a step by their jobs, each list with the outermost first.
pub struct Nest<'a> {
    pub layer: &'a Layer,
    /// They go to outputs with the same weights.
    pub pixels: Vec<Axis>,
    /// They go to outputs with other weights.
    pub channels: Vec<Axis>,
    /// They go through the inputs of one output.
    pub taps: Vec<Axis>,
    /// The steps that the kernel serves, and where in the weights the first of them begins.
    pub steps: Axis,
    pub first: Axis,
}

/// Sorts loops, and joins those that move as one would.
fn arranged(mut axes: Vec<Axis>, key: impl Fn(&Axis) -> i64) -> Vec<Axis> {
    axes.sort_by_key(|axis| -key(axis).abs());
    axes.dedup_by(|inner, outer| {
        let follows = inner.scaled(inner.trips, outer.trips) == *outer;
        if follows {
            *outer = inner.scaled(1, inner.trips * outer.trips);
        }
        follows
    });
    axes
}

impl<'a> Nest<'a> {
    pub fn new(step: &'a Step) -> Self {
        let layer = &step.layer;
        let (output, inputs) = step.strides.split_last().expect("a step has an output");
        let (mut pixels, mut channels, mut taps) = (Vec::new(), Vec::new(), Vec::new());
        for (at, own) in layer.loops.iter().enumerate().filter(|&(at, _)| step.trips[at] > 1) {
            let axis = Axis {
                trips: step.trips[at],
                input: inputs[0][at] * layer.input.bytes(),
                other: inputs.get(1).map_or(0, |other| other[at] * layer.input.bytes()),
                output: output[at] * layer.output().bytes(),
                channel: own.channel,
                tap: own.tap,
            };
            match own {
                _ if own.reduces => taps.push(axis),
                _ if own.channel != 0 => channels.push(axis),
                _ => pixels.push(axis),
            }
        }
        let (mut steps, mut first) = (Axis::ONCE, Axis::ONCE);
        if let Some((along, chunk)) = step.cut {
            let own = layer.loops[along];
            let all = Axis { channel: own.channel, tap: own.tap, ..Axis::ONCE }
                .scaled(chunk, own.trips / chunk);
            if step.trips[along] < chunk {
                first = first.plus(all, all.trips);
            } else if all.moves_weights() {
                steps = all;
            }
        }
        Self {
            layer,
            pixels: arranged(pixels, |axis| axis.output),
            channels: arranged(channels, |axis| axis.output),
            taps: arranged(taps, |axis| axis.input),
            steps,
            first,
        }
    }
}
