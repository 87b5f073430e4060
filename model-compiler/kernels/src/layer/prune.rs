//! Drops the channels that are the same for every input, or that nothing uses.
//!
//! Training often leaves filters that are all zero. What they make is known when compiling, also
//! after depthwise layers, and goes into the biases of the next layer that mixes channels.

use std::ops::RangeInclusive;

use super::{Channel, Finish, Layer, Work};

/// So many channels fill a word, and the lanes of a vector.
const ROUND: usize = 4;

/// A layer in a chain, of which each is the only reader of the one before.
#[derive(Clone, Debug)]
pub struct Link {
    /// What it computes.
    pub layer: Layer,
    /// Its loop over the channels that run through the chain. It reduces only in the last layer.
    pub along: usize,
    /// The value that its input is padded with.
    pub padding: Option<i64>,
}

impl Link {
    fn padded(&self, inputs: &RangeInclusive<i64>) -> RangeInclusive<i64> {
        let padding = self.padding.unwrap_or(*inputs.start());
        padding.min(*inputs.start())..=padding.max(*inputs.end())
    }

    /// Bounds on each channel of its output, from those on its input.
    fn outputs(&self, inputs: &[RangeInclusive<i64>]) -> Option<Vec<RangeInclusive<i64>>> {
        let Finish::Rescale(rescale) = self.layer.finish else { return None };
        let own = self.layer.loops[self.along];
        (own.channel == 1 && own.trips as usize == self.layer.channels.len()).then_some(())?;
        let bound = |(channel, inputs): (&Channel, _)| {
            let outputs = rescale.outputs(channel.scale, &channel.sums(&self.padded(inputs)));
            outputs.unwrap_or(rescale.width.range())
        };
        Some(self.layer.channels.iter().zip(inputs).map(bound).collect())
    }
}

/// Changes nothing, and gives `None`, if no channel can go.
pub fn prune(chain: &mut [Link]) -> Option<()> {
    chain.iter().all(|link| link.layer.work == Work::Products).then_some(())?;
    let (reader, makers) = chain.split_last_mut()?;
    let own = reader.layer.loops[reader.along];
    (own.reduces && reader.layer.finish != Finish::Accumulate).then_some(())?;
    let mut bounds = vec![makers.first()?.layer.input.range(); own.trips as usize];
    for maker in makers.iter() {
        bounds = maker.outputs(&bounds)?;
    }
    let bounds: Vec<_> = bounds.iter().map(|inputs| reader.padded(inputs)).collect();
    let source = |tap: usize| tap / own.tap as usize % own.trips as usize;

    let mut kept = vec![false; bounds.len()];
    for channel in &reader.layer.channels {
        for (tap, _) in channel.weights.iter().enumerate().filter(|(_, weight)| **weight != 0) {
            kept[source(tap)] = bounds[source(tap)].start() != bounds[source(tap)].end();
        }
    }
    let needed = kept.iter().filter(|kept| **kept).count();
    let count = needed.max(1).next_multiple_of(ROUND);
    (count < kept.len()).then_some(())?;
    kept.iter_mut().filter(|kept| !**kept).take(count - needed).for_each(|kept| *kept = true);

    for channel in &mut reader.layer.channels {
        let weights = std::mem::take(&mut channel.weights);
        for (tap, weight) in weights.into_iter().enumerate() {
            if kept[source(tap)] {
                channel.weights.push(weight);
            } else {
                let value = *bounds[source(tap)].start() as i32;
                channel.bias = channel.bias.wrapping_add(i32::from(weight) * value);
            }
        }
    }
    for maker in makers.iter_mut() {
        let mut kept = kept.iter();
        maker.layer.channels.retain(|_| kept.next() == Some(&true));
    }
    for link in chain {
        link.layer.loops[link.along].trips = count as i64;
        Layer::number(&mut link.layer.loops);
    }
    Some(())
}
