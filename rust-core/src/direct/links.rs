//! Last use on a tree: each mention of a value is linked to the next.
//!
//! *Time* counts effects, with the blocks in depth-first order. All that can follow a point in a
//! block then comes before the *horizon*, the time at which the block's subtree ends. So a value is
//! live exactly if it has been allocated, and its next mention is before the horizon.

use super::value_of;
use crate::graph::Cfg;
use crate::model::{BlockId, Function, ValueId};

pub(super) type Time = u32;
pub(super) const NEVER: Time = Time::MAX;

pub(super) struct Links {
    /// For each effect of the function, when its value is next mentioned.
    pub next: Vec<Time>,
    horizons: Vec<Time>,
}

impl Links {
    /// `exchange` notes that a value is mentioned at a time, and returns the time noted before.
    #[inline]
    pub fn new(
        function: &Function,
        cfg: &Cfg,
        mut exchange: impl FnMut(ValueId, Time) -> Time,
    ) -> Self {
        let mut next = vec![0; function.effects.len()];
        let mut horizons = vec![0; cfg.block_count()];
        let mut time = function.effects.len() as Time;
        for &block in cfg.order.iter().rev() {
            let below = cfg.successors(block).iter().map(|child| horizons[child.index()]);
            horizons[block.index()] = below.fold(time, Time::max);
            let own = function.effect_range(block);
            for (effect, next) in function.effects[own.clone()].iter().zip(&mut next[own]).rev() {
                time -= 1;
                *next = exchange(value_of(effect), time);
            }
        }
        Self { next, horizons }
    }

    #[inline]
    pub fn horizon(&self, block: BlockId) -> Time {
        self.horizons[block.index()]
    }
}
