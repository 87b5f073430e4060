//! Chooses where cascades begin and end.
//!
//! Windows add up along a cascade, while a cut holds a whole buffer, so neither extreme is best.
//! Every cascade of up to `LONGEST` stages is costed, and dynamic programming picks among them.

use super::cascade::Cascade;
use super::draft::Draft;
use super::grain::{Grain, grains};
use super::overlap::Overlap;
use super::{Cut, Work};

/// The most stages in a cascade, which keeps the search linear in the block.
const LONGEST: usize = 96;

/// The stages `first..=last`, and one way to run them.
#[derive(Clone, Copy)]
pub struct Span {
    pub first: usize,
    pub last: usize,
    /// Which of the last stage's cuts leads. `None` for a stage that runs by itself.
    pub lead: Option<usize>,
    /// Whether its output takes its input's bytes.
    pub overlaps: bool,
    /// The most bytes that are live at once.
    pub cost: u64,
}

impl Span {
    /// How much it changes the program. Overlaps hide buffers from the memory map, and cuts of
    /// inner loops run slower.
    fn change(&self) -> usize {
        let cascade = self.lead.map_or(0, |lead| (self.last + 1 - self.first) * (2 + lead));
        cascade + if self.overlaps { 16 * LONGEST } else { 0 }
    }
}

pub struct Choices<'a> {
    pub draft: &'a Draft<'a>,
    grains: Vec<Vec<Grain>>,
    /// By their last stage.
    spans: Vec<Vec<Span>>,
}

impl<'a> Choices<'a> {
    /// Leaves out the cascades that need more than `bound`.
    pub fn new(draft: &'a Draft<'a>, bound: u64) -> Self {
        let grains = (0..draft.stages.len()).map(|stage| grains(draft, stage)).collect();
        let mut choices = Self { draft, grains, spans: Vec::new() };
        choices.spans =
            (0..draft.stages.len()).map(|last| choices.ending_at(last, bound)).collect();
        choices
    }

    fn leads(&self, stage: usize) -> impl Iterator<Item = Cut> {
        self.grains[stage].iter().filter_map(Grain::leading)
    }

    fn ending_at(&self, last: usize, bound: u64) -> Vec<Span> {
        let cost = self.draft.cost_alone(last);
        let mut spans = vec![Span { first: last, last, lead: None, overlaps: false, cost }];
        // A source that nothing reads still gains by steps of its own.
        let is_source = self.draft.root(last).work == Work::Source;
        for (lead, cut) in self.leads(last).enumerate() {
            let mut cascade = Cascade::new(self.draft, last, cut);
            while cascade.inside <= bound {
                let (first, cost) = (cascade.first(), cascade.cost());
                let span = Span { first, last, lead: Some(lead), overlaps: false, cost };
                let worth_it = |overlap: Overlap| cost - overlap.saving;
                let overlapped = Overlap::find(&cascade, cost.saturating_sub(bound)).map(worth_it);
                spans.extend(((first < last || is_source) && cost <= bound).then_some(span));
                spans.extend(overlapped.map(|cost| Span { overlaps: true, cost, ..span }));
                let open = first > 0 && self.draft.root(first - 1).work != Work::Opaque;
                if !open || last + 1 - first == LONGEST || !cascade.grow(&self.grains[first - 1]) {
                    break;
                }
            }
        }
        spans
    }

    /// The cascade that a span stands for, if it is one.
    pub fn cascade(&self, span: &Span) -> Option<Cascade<'a>> {
        let mut cascade =
            Cascade::new(self.draft, span.last, self.leads(span.last).nth(span.lead?)?);
        for stage in (span.first..span.last).rev() {
            cascade.grow(&self.grains[stage]);
        }
        Some(cascade)
    }

    /// The lowest peak that some choice of spans reaches.
    pub fn least_peak(&self, overlaps: bool) -> u64 {
        let mut peaks = vec![0];
        for spans in &self.spans {
            let usable = spans.iter().filter(|span| overlaps || !span.overlaps);
            let least = usable.map(|span| span.cost.max(peaks[span.first])).min();
            peaks.push(least.expect("a stage can always run by itself"));
        }
        peaks[self.spans.len()]
    }

    /// The spans that stay within `goal` with the least change, in order.
    pub fn within(&self, goal: u64, overlaps: bool) -> Option<Vec<Span>> {
        // For each number of stages: their least change, and the last span that gives it.
        let mut best: Vec<Option<(usize, Option<Span>)>> = vec![Some((0, None))];
        for spans in &self.spans {
            let usable = spans.iter().filter(|s| s.cost <= goal && (overlaps || !s.overlaps));
            let totals = usable.filter_map(|s| Some((best[s.first]?.0 + s.change(), Some(*s))));
            best.push(totals.min_by_key(|total| total.0));
        }
        let last = best[self.spans.len()]?.1;
        let mut spans: Vec<_> = std::iter::successors(last, |span| best[span.first]?.1).collect();
        spans.reverse();
        Some(spans)
    }
}
