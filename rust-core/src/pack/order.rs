//! Rules for which block goes first when several could take the lowest place.

use std::cmp::Reverse;

use fastrand::Rng;

use super::instance::{Block, Instance};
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
    const ALL: [Self; 6] = [
        Self::Area,
        Self::Earliest,
        Self::Longest,
        Self::PeakArea,
        Self::Largest,
        Self::PeakLength,
    ];

    /// The blocks, most urgent first, with near ties shuffled.
    pub fn shuffled_order(self, instance: &Instance, rng: &mut Rng) -> Vec<u32> {
        self.sort(instance, rng.bool(), || 1.0 + f64::from(rng.u32(..1024)) / 4096.0)
    }

    /// `noise` gives a factor for each block's weight.
    fn sort(
        self,
        instance: &Instance,
        by_alignment: bool,
        mut noise: impl FnMut() -> f64,
    ) -> Vec<u32> {
        let peaks = matches!(self, Self::PeakArea | Self::PeakLength).then(|| Peaks::new(instance));
        let key = |id: usize| {
            let class = instance.blocks[id].alignment * u64::from(by_alignment);
            let factor = noise();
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
            (Reverse([class, first.to_bits(), second.to_bits()]), id as u32)
        };
        let mut keys: Vec<_> = (0..instance.len()).map(key).collect();
        keys.sort_unstable();
        keys.into_iter().map(|(_, id)| id).collect()
    }
}

/// An order for the sweep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Ranking {
    rule: Rule,
    /// Whether the most aligned blocks lead, so that none needs padding below it.
    by_alignment: bool,
}

impl Ranking {
    /// The rankings that differ on `instance`, the most promising first.
    pub fn all(instance: &Instance) -> Vec<Self> {
        let movable = || instance.blocks.iter().filter(|block| block.fixed.is_none());
        let same = |of: fn(&Block) -> u64| movable().map(of).is_sorted_by(|a, b| a == b);
        let total = |of: fn(&Block) -> u64| movable().map(of).sum::<u64>();
        let mut rules = Rule::ALL;
        if same(|block| block.size) || movable().all(|block| block.size <= block.alignment) {
            rules.sort_by_key(|&rule| rule != Rule::Earliest);
        }
        // Leading with alignment costs a few percent of the height, and saves the padding.
        let padding_matters = total(|block| block.alignment) > total(|block| block.size) / 32;
        let choices = if same(|block| block.alignment) { 1 } else { 2 };
        let choices = [padding_matters, !padding_matters].into_iter().take(choices);
        choices.flat_map(|by_alignment| rules.map(|rule| Self { rule, by_alignment })).collect()
    }

    /// The blocks, most urgent first.
    pub fn order(self, instance: &Instance) -> Vec<u32> {
        self.rule.sort(instance, self.by_alignment, || 1.0)
    }
}
