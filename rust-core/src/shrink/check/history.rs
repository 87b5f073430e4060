//! Who last wrote each element, at each point of the block as written.

use super::rejection::Rejection;
use super::runs::{Axis, Fuel, Run, runs};
use super::spans::Spans;
use crate::OpId;
use crate::shrink::{Block, BufferId};

/// For each buffer, its writers after each of its writes.
pub struct History(Vec<Vec<(OpId, Spans<OpId>)>>);

impl History {
    pub fn new(block: &Block, fuel: &mut Fuel) -> Result<Self, Rejection> {
        let mut history: Vec<Vec<(OpId, Spans<OpId>)>> = vec![Vec::new(); block.buffers.len()];
        for (id, op) in block.ops.iter().enumerate().map(|(id, op)| (OpId::new(id), op)) {
            for (write, buffer) in op.writes.iter().filter_map(|write| Some((write, write.buffer?)))
            {
                let states = &mut history[buffer.index()];
                let mut writers = states.last().map(|state| state.1.clone()).unwrap_or_default();
                fuel.spend(writers.len() as i64)?;
                let (first, length, terms) = match &write.index {
                    Some(index) => (index.constant, 1, &index.terms[..]),
                    None => (0, block.buffers[buffer.index()].elements(), &[][..]),
                };
                let axes = terms.iter().zip(&op.loops);
                let axes = axes.map(|(&term, &trips)| Axis { trips, element: term, cell: term });
                for run in runs(Run { element: first, cell: first, length }, axes.collect(), fuel)?
                {
                    writers.set(run.element..run.element + run.length, id);
                }
                states.push((id, writers));
            }
        }
        Ok(Self(history))
    }

    /// The writers of a buffer's elements as `op` finds them, unless nothing has been written.
    pub fn before(&self, op: OpId, buffer: BufferId) -> Option<&Spans<OpId>> {
        let states = &self.0[buffer.index()];
        states[..states.partition_point(|state| state.0 < op)].last().map(|state| &state.1)
    }
}
