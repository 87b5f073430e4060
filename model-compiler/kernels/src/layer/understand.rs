//! Decides whether what was read from the IR is a layer that the kernels compute exactly.

use super::{
    Channel, Finish, Layer, Loop, Operation, Rescale, Scale, Term, Width, Work, is_within,
};

/// One loop of a [`Found`] layer. It has more than one trip.
#[derive(Clone, Copy, Debug)]
pub struct FoundLoop {
    /// How often it runs.
    pub trips: i64,
    /// Whether all of its trips go to one output.
    pub reduces: bool,
    /// How far a trip moves through the weights.
    pub weights: i64,
}

/// How a [`Found`] layer combines its inputs.
#[derive(Clone, Debug)]
pub enum Reduction<'a> {
    /// The sum of `(input - input_zero) * (weight - weight_zero)`.
    #[allow(missing_docs, reason = "the formula names the fields")]
    Products { weights: &'a [i8], input_zero: i64, weight_zero: i64 },
    /// The sum of the inputs, each less this zero point.
    Sum(i64),
    /// The greatest input.
    Max,
    /// The sum of two inputs, or their difference, each after its own operations.
    #[allow(missing_docs, reason = "the sentence names the fields")]
    Add { terms: [Vec<Operation>; 2], subtracts: bool },
}

/// A layer as the IR spells it. Its channels are the points, in row-major order, of the loops that
/// move through the weights and do not reduce.
#[derive(Clone, Debug)]
pub struct Found<'a> {
    /// The outermost first.
    pub loops: Vec<FoundLoop>,
    /// The width of an input.
    pub input_bits: u32,
    /// The width in which the inputs are combined.
    pub bits: u32,
    /// How they are.
    pub reduction: Reduction<'a>,
    /// What each channel starts from.
    pub start: Vec<i64>,
    /// What is done to the result. With none, a sum becomes a layer that accumulates.
    pub operations: Vec<Operation>,
}

/// Kernels keep offsets in 32 bits, and a longer loop is no layer of a small device.
const MOST_TRIPS: i64 = 1 << 24;

/// The offset in the weights of each point of the loops that `wanted` picks.
fn points(loops: &[FoundLoop], wanted: impl Fn(&FoundLoop) -> bool) -> Vec<i64> {
    loops.iter().filter(|own| wanted(own)).fold(vec![0], |outer, own| {
        outer
            .iter()
            .flat_map(|at| (0..own.trips).map(move |trip| at + trip * own.weights))
            .collect()
    })
}

impl Found<'_> {
    /// The weights of each channel, and the zero point of the input.
    fn weights(&self) -> Option<(Vec<Vec<i8>>, i64)> {
        let Reduction::Products { weights, input_zero, weight_zero } = self.reduction else {
            let zero = if let Reduction::Sum(zero) = self.reduction { zero } else { 0 };
            return Some((vec![Vec::new()], zero));
        };
        // Otherwise the weights would be repeated in flash.
        self.loops.iter().all(|own| !own.reduces || own.weights != 0).then_some(())?;
        let taps = points(&self.loops, |own| own.reduces);
        let channels = points(&self.loops, |own| !own.reduces && own.weights != 0);
        (taps.len().checked_mul(channels.len())? <= weights.len()).then_some(())?;
        let weight = |at: i64| {
            i8::try_from(i64::from(*weights.get(usize::try_from(at).ok()?)?) - weight_zero).ok()
        };
        let of_channel = |first: &i64| taps.iter().map(|tap| weight(first + tap)).collect();
        Some((channels.iter().map(of_channel).collect::<Option<_>>()?, input_zero))
    }
}

/// The layer, unless something in it is not on the list of what kernels do.
pub fn understand(found: &Found) -> Option<Layer> {
    let input = Width::of(found.input_bits).filter(|&width| width != Width::I32)?;
    found.loops.iter().all(|own| own.trips <= MOST_TRIPS).then_some(())?;
    let mut reductions = found.loops.iter().filter(|own| own.reduces);
    let taps = reductions
        .try_fold(1, |all, own| Some(all * own.trips).filter(|&all| all <= MOST_TRIPS))?;
    let mut loops: Vec<_> = (found.loops.iter())
        .map(|&FoundLoop { trips, reduces, weights }| Loop {
            trips,
            reduces,
            channel: i64::from(!reduces && weights != 0),
            tap: i64::from(reduces && weights != 0),
        })
        .collect();
    Layer::number(&mut loops);
    let work = match &found.reduction {
        Reduction::Products { .. } => Work::Products,
        Reduction::Sum(_) => Work::Sum,
        Reduction::Max => return maximum(found, loops, input),
        Reduction::Add { terms: [first, second], subtracts } => Work::Add {
            terms: [Term::read(first, input)?, Term::read(second, input)?],
            subtracts: *subtracts,
        },
    };

    let (weights, zero) = found.weights()?;
    (matches!(found.bits, 32 | 64) && zero.abs() <= 1 << 16 && weights.len() == found.start.len())
        .then_some(())?;
    let sums = |channel: &Channel| match work {
        Work::Products => channel.sums(&input.range()),
        Work::Sum => {
            let bias = i64::from(channel.bias);
            bias + taps * input.range().start()..=bias + taps * input.range().end()
        }
        _ => Width::I32.range(),
    };
    // A sum of 32 bits wraps as the kernel's does. A wider one must have no need to.
    let (mut bits, mut operations) = (found.bits, &found.operations[..]);
    let add = |channels: &mut [Channel], more: &[i64], bits: u32| {
        channels.iter_mut().zip(more).try_for_each(|(channel, more)| {
            let bias = more.checked_add(channel.bias.into())?;
            channel.bias = bias as i32;
            let fits =
                i64::from(channel.bias) == bias && is_within(&sums(channel), &Width::I32.range());
            (bits == 32 || fits).then_some(())
        })
    };
    let unstarted = |weights: Vec<i8>| Channel { weights, bias: 0, scale: Scale::QUARTER };
    let mut channels: Vec<_> = weights.into_iter().map(unstarted).collect();
    let starts = channels.iter().zip(&found.start).map(|(channel, start)| {
        start.checked_sub(zero * if work == Work::Sum { taps } else { channel.total() })
    });
    let starts: Vec<_> = starts.collect::<Option<_>>()?;
    add(&mut channels, &starts, bits)?;
    while let (Work::Products | Work::Sum, [first, tail @ ..]) = (work, operations) {
        match first {
            Operation::Add(more) => add(&mut channels, more, bits)?,
            Operation::Cast(64) => {
                bits = 64;
                add(&mut channels, &vec![0; starts.len()], bits)?;
            }
            _ => break,
        }
        operations = tail;
    }
    let finish = match work {
        Work::Products | Work::Sum if found.operations.is_empty() => Finish::Accumulate,
        _ => Finish::Rescale(Rescale::read(operations, bits, &mut channels, sums)?),
    };
    Some(Layer { loops, input, input_zero: zero as i32, work, channels, finish })
}

/// A lower clamp is only another value to start from.
fn maximum(found: &Found, loops: Vec<Loop>, input: Width) -> Option<Layer> {
    let mut start = *found.start.first()?;
    for operation in &found.operations {
        match operation {
            Operation::AtLeast(least) => start = start.max(*least.first()?),
            Operation::AtMost(most) if most.first()? >= input.range().end() => {}
            _ => return None,
        }
    }
    let channels = vec![Channel { weights: Vec::new(), bias: start as i32, scale: Scale::QUARTER }];
    (found.bits == found.input_bits).then_some(Layer {
        input_zero: 0,
        loops,
        input,
        work: Work::Max,
        channels,
        finish: Finish::Keep,
    })
}
