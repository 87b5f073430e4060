//! Lays the layers end to end, so that each has one run of steps.
//!
//! The code is not so tidy. A layer's border may be filled while the layer before it runs, one loop
//! nest may compute several layers, and a reshape has no code at all. So a layer's run ends with the
//! last moment that works for it, and begins where the run before it ends.

use std::ops::Range;

use super::group::Groups;
use super::survey::Trace;

pub struct Timeline {
    /// Each layer with its steps, in the order in which they run.
    pub runs: Vec<(usize, Range<usize>)>,
    /// The steps of each moment: one, or one for each layer that ends in it.
    pub moments: Vec<Range<usize>>,
    /// The number of steps.
    pub end: usize,
}

impl Timeline {
    pub fn new(trace: &Trace, groups: &Groups) -> Self {
        let mut lasts = vec![None; groups.founders.len()];
        for (index, moment) in trace.moments.iter().enumerate() {
            for layer in moment.parts.iter().filter_map(|&part| groups.worker(part)) {
                lasts[layer] = Some(index);
            }
        }
        // A layer without code follows the one before it in the model. Entry 0 is for those that
        // come before all moments.
        let mut ending = vec![Vec::new(); trace.moments.len() + 1];
        let mut place = 0;
        for (layer, last) in lasts.into_iter().enumerate() {
            place = last.map_or(place, |moment| moment + 1);
            ending[place].push(layer);
        }

        let mut timeline = Self { runs: Vec::new(), moments: Vec::new(), end: 0 };
        timeline.end_runs(&ending[0]);
        for layers in &ending[1..] {
            let start = timeline.end;
            timeline.end += usize::from(layers.is_empty());
            timeline.end_runs(layers);
            timeline.moments.push(start..timeline.end);
        }
        for cascade in trace.loops.iter().filter(|each| each.ticks.is_some()) {
            timeline.keep_tail(timeline.steps(cascade.moments));
        }
        timeline.keep_tail(0..timeline.end);
        timeline
    }

    /// The steps of a range of moments that is not empty.
    pub fn steps(&self, [first, end]: [usize; 2]) -> Range<usize> {
        self.moments[first].start..self.moments[end - 1].end
    }

    /// The indices into `runs` of those that have any of `steps`.
    pub fn runs_in(&self, steps: &Range<usize>) -> Range<usize> {
        self.runs.partition_point(|run| run.1.end <= steps.start)
            ..self.runs.partition_point(|run| run.1.start < steps.end)
    }

    fn end_runs(&mut self, layers: &[usize]) {
        for &layer in layers {
            self.end += 1;
            self.runs.push((layer, self.runs.last().map_or(0, |run| run.1.end)..self.end));
        }
    }

    /// Lets the last run that ends within `steps` go on to their end. Otherwise the layer after a
    /// cascade would be charged with the cascade's windows.
    fn keep_tail(&mut self, steps: Range<usize>) {
        let next = self.runs.partition_point(|run| run.1.end <= steps.end);
        if next > 0 && self.runs[next - 1].1.end > steps.start {
            self.runs[next - 1].1.end = steps.end;
            if let Some(run) = self.runs.get_mut(next) {
                run.1.start = steps.end;
            }
        }
    }
}
