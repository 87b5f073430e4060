//! Rules for which block goes first when several could take the lowest place.

use std::cmp::Reverse;

use fastrand::Rng;

use super::instance::Instance;
use super::peaks::Peaks;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// Size times length.
    Area,
    /// Optimal when all sizes are equal.
    Earliest,
    Longest,
    /// Blocks that live through the fullest sections, then by area.
    PeakArea,
    /// Blocks that live through the fullest sections, then by length.
    PeakLength,
    Largest,
}

impl Rule {
    pub const ALL: [Self; 6] = [
        Self::Area,
        Self::Earliest,
        Self::Longest,
        Self::PeakArea,
        Self::Largest,
        Self::PeakLength,
    ];

    /// The rule to try first.
    pub fn best_guess(instance: &Instance) -> Self {
        let movable = || instance.blocks.iter().filter(|block| block.fixed.is_none());
        let scalars = movable().all(|block| block.size <= block.alignment);
        let alike = movable()
            .zip(movable().skip(1))
            .all(|(a, b)| a.size == b.size);
        if scalars || alike {
            Self::Earliest
        } else {
            Self::Area
        }
    }

    /// The blocks, most urgent first. The most aligned lead, as they leave no padding below them.
    pub fn order(self, instance: &Instance) -> Vec<u32> {
        self.sort(instance, |id| (instance.blocks[id].alignment, 1.0))
    }

    /// The blocks, most urgent first, with near ties shuffled.
    pub fn shuffled_order(self, instance: &Instance, rng: &mut Rng) -> Vec<u32> {
        let by_alignment = u64::from(rng.bool());
        self.sort(instance, |id| {
            let noise = 1.0 + f64::from(rng.u32(..1024)) / 4096.0;
            (instance.blocks[id].alignment * by_alignment, noise)
        })
    }

    /// `bias` gives a block's class, which comes before the rule, and a factor for its weight.
    fn sort(self, instance: &Instance, mut bias: impl FnMut(usize) -> (u64, f64)) -> Vec<u32> {
        let peaks = matches!(self, Self::PeakArea | Self::PeakLength).then(|| Peaks::new(instance));
        let key = |id: usize| {
            let (class, factor) = bias(id);
            let size = instance.blocks[id].size as f64;
            let length = f64::from(instance.length(id));
            let peak = peaks.as_ref().map_or(0, |p| p.of(instance, id).0) as f64;
            let (first, second) = match self {
                Self::Area => (size * length * factor, size),
                Self::Earliest => (f64::from(!instance.hull(id).start), length * factor),
                Self::Longest => (length * factor, size),
                Self::PeakArea => (peak, size * length * factor),
                Self::PeakLength => (peak, length * factor),
                Self::Largest => (size * factor, length),
            };
            // Floats that are not negative sort as their bits do.
            (
                Reverse([class, first.to_bits(), second.to_bits()]),
                id as u32,
            )
        };
        let mut keys: Vec<_> = (0..instance.len()).map(key).collect();
        keys.sort_unstable();
        keys.into_iter().map(|(_, id)| id).collect()
    }
}
