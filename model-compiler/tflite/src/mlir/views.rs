//! Operations that move a tensor's elements and compute nothing. The caller has checked the shapes.

use std::ops::Range;

use super::loops::MOST_FOLDED;
use super::{Scalar, Tensor, counter, list};
use crate::shape;

/// The indices that a slice takes along one dimension. The step may be negative.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: i64,
    pub count: i64,
    pub step: i64,
}

impl Span {
    pub fn of(start: i64, count: i64) -> Self {
        Self { start, count, step: 1 }
    }
}

type Groups = Vec<Range<usize>>;

/// The finest runs of the dimensions of two shapes that have equal products, pair by pair.
fn common_groups(from: &[i64], to: &[i64]) -> (Groups, Groups) {
    let (mut left, mut right): (Groups, Groups) = Default::default();
    let (mut i, mut j) = (0, 0);
    while i < from.len() && j < to.len() {
        let (first_i, first_j) = (i, j);
        (i, j) = (i + 1, j + 1);
        loop {
            match shape::count(&from[first_i..i]).cmp(&shape::count(&to[first_j..j])) {
                std::cmp::Ordering::Less => i += 1,
                std::cmp::Ordering::Greater => j += 1,
                std::cmp::Ordering::Equal => break,
            }
        }
        left.push(first_i..i);
        right.push(first_j..j);
    }
    // What is left has sizes of 1.
    if let (Some(last_left), Some(last_right)) = (left.last_mut(), right.last_mut()) {
        (last_left.end, last_right.end) = (from.len(), to.len());
    }
    (left, right)
}

fn groups_text(groups: &Groups) -> String {
    list(groups.iter().map(|group| format!("[{}]", list(group.clone()))))
}

impl<'a> Tensor<'a> {
    fn derive(&self, shape: &[i64], operation: &str) -> Self {
        let mut result = self.code.produce(self.element, shape, operation);
        result.quantization = self.quantization;
        result
    }

    /// If `self` is a constant, another that has its elements elsewhere. `source` gives the
    /// offset of the one at each position, or `None` for `filler`.
    fn rearranged(
        &self,
        shape: &[i64],
        filler: &[u8],
        source: impl Fn(&[i64]) -> Option<i64>,
    ) -> Option<Self> {
        let (old, width) = (self.bytes()?, self.element.bytes(1));
        let mut bytes = Vec::new();
        shape::for_each_position(shape, |position| {
            let start = source(position).map(|offset| offset as usize * width);
            bytes.extend_from_slice(start.map_or(filler, |start| &old[start..start + width]));
        });
        let mut result = self.code.known(self.element, shape, bytes.into());
        result.quantization = self.quantization;
        Some(result)
    }

    pub fn reshape(&self, shape: &[i64]) -> Self {
        if self.shape == shape || self.bytes().is_some() {
            return self.relabel(self.element, shape);
        }
        let (from, to) = common_groups(&self.shape, shape);
        let mut middle = self.clone();
        if from.len() < self.rank() {
            let sizes: Vec<_> =
                from.iter().map(|run| shape::count(&self.shape[run.clone()])).collect();
            let (name, groups, kind) = (self.name(), groups_text(&from), self.kind());
            let operation = format!("tensor.collapse_shape {name} [{groups}] : {kind} into");
            middle = self.derive(&sizes, &operation);
        }
        if to.len() == shape.len() {
            return middle;
        }
        let (name, groups, kind) = (middle.name(), groups_text(&to), middle.kind());
        let sizes = list(shape);
        let operation =
            format!("tensor.expand_shape {name} [{groups}] output_shape [{sizes}] : {kind} into");
        self.derive(shape, &operation)
    }

    /// Dimension `d` of the result is dimension `order[d]` of `self`.
    pub fn transpose(&self, order: &[usize]) -> Self {
        let shape: Vec<_> = order.iter().map(|&dim| self.shape[dim]).collect();
        if order.iter().filter(|&&dim| self.shape[dim] > 1).is_sorted() {
            return self.reshape(&shape);
        }
        let mut inverse = order.to_vec();
        order.iter().enumerate().for_each(|(to, &from)| inverse[from] = to);
        let source =
            |at: &[i64]| Some(shape::offset(&self.shape, inverse.iter().map(|&dim| at[dim])));
        self.rearranged(&shape, &[], source).unwrap_or_else(|| {
            let access = self.by(inverse.iter().map(|&dim| counter(dim)).collect());
            self.code.compute(&shape, &[access], |x| x[0])
        })
    }

    pub fn reverse(&self, axes: &[usize]) -> Self {
        let span = |(dim, &count): (usize, &i64)| match axes.contains(&dim) {
            true => Span { start: count - 1, count, step: -1 },
            false => Span::of(0, count),
        };
        let spans: Vec<_> = self.shape.iter().enumerate().map(span).collect();
        let source = |at: &[i64]| {
            Some(shape::offset(
                &self.shape,
                at.iter().zip(&spans).map(|(at, s)| s.start + at * s.step),
            ))
        };
        self.rearranged(&self.shape, &[], source).unwrap_or_else(|| self.slice(&spans))
    }

    pub fn slice(&self, spans: &[Span]) -> Self {
        let shape: Vec<_> = spans.iter().map(|span| span.count).collect();
        if shape::count(&shape) == 0 {
            return self.code.known(self.element, &shape, [].into());
        }
        let is_known = self.bytes().is_some() && shape::count(&shape) <= MOST_FOLDED;
        if is_known || spans.iter().any(|span| span.step < 0 && span.count > 1) {
            return self.code.generate(&shape, |position| {
                let own = position.iter().zip(spans).map(|(&at, span)| at * span.step + span.start);
                self.at(&own.collect::<Vec<_>>())
            });
        }
        if shape == self.shape {
            return self.clone();
        }
        let starts = list(spans.iter().map(|span| span.start));
        let steps = list(spans.iter().map(|span| if span.count > 1 { span.step } else { 1 }));
        self.extract(&starts, &shape, &steps)
    }

    fn extract(&self, starts: &str, shape: &[i64], steps: &str) -> Self {
        let (name, sizes, kind) = (self.name(), list(shape), self.kind());
        self.derive(
            shape,
            &format!("tensor.extract_slice {name}[{starts}] [{sizes}] [{steps}] : {kind} to"),
        )
    }

    /// `count` indices along `axis`, and all along the others.
    pub fn slice_along(&self, axis: usize, start: i64, count: i64) -> Self {
        let mut spans: Vec<_> = self.shape.iter().map(|&size| Span::of(0, size)).collect();
        spans[axis] = Span::of(start, count);
        self.slice(&spans)
    }

    /// The block of `shape` at `starts`, which are of the type `Index`.
    pub fn block(&self, starts: &[Scalar<'a>], shape: &[i64]) -> Self {
        let starts = list(starts.iter().map(|start| start.name()));
        self.extract(&starts, shape, &list(shape.iter().map(|_| 1)))
    }

    /// `self` with `block` at `starts`.
    pub fn with_block(&self, starts: &[Scalar<'a>], block: &Self) -> Self {
        let starts = list(starts.iter().map(|start| start.name()));
        let (sizes, steps) = (list(&block.shape), list(block.shape.iter().map(|_| 1)));
        let (part, whole, kind) = (block.name(), self.name(), block.kind());
        let operation = format!(
            "tensor.insert_slice {part} into {whole}[{starts}] [{sizes}] [{steps}] : {kind} into"
        );
        self.derive(&self.shape, &operation)
    }

    /// Adds `margins[d]` elements before and after along each dimension.
    pub fn pad(&self, margins: &[[i64; 2]], filler: Scalar<'a>) -> anyhow::Result<Self> {
        let sizes = self.shape.iter().zip(margins);
        let shape: Vec<_> = sizes
            .map(|(size, [low, high])| size.saturating_add(*low).saturating_add(*high))
            .collect();
        shape::check(&shape, self.element)?;
        if shape == self.shape {
            return Ok(self.clone());
        }
        let [low, high] = [0, 1].map(|side| list(margins.iter().map(|margin| margin[side])));
        let indices = list(margins.iter().map(|_| format!("{}: index", self.code.name())));
        let (name, filler, kind) = (self.name(), filler.name(), self.kind());
        let (element, location) = (self.element.in_mlir(), self.code.location());
        let operation = format!(
            "tensor.pad {name} low[{low}] high[{high}] {{\n^bb0({indices}):\n\
             tensor.yield {filler} : {element} {location}\n}} : {kind} to"
        );
        Ok(self.derive(&shape, &operation))
    }

    /// The same with margins only after, and done now if `self` is a constant, however it grows.
    pub fn extend_to(&self, shape: &[i64], filler: Scalar<'a>) -> anyhow::Result<Self> {
        let source = |at: &[i64]| {
            let is_inside = at.iter().zip(&self.shape).all(|(at, size)| at < size);
            is_inside.then(|| shape::offset(&self.shape, at.iter().copied()))
        };
        let known = filler.known_bytes().and_then(|filler| self.rearranged(shape, &filler, source));
        let margins: Vec<_> =
            shape.iter().zip(&self.shape).map(|(to, from)| [0, to - from]).collect();
        known.map_or_else(|| self.pad(&margins, filler), Ok)
    }

    /// Joins `parts`, of which there is at least one.
    pub fn concatenate(parts: &[Self], axis: usize) -> Self {
        let first = &parts[0];
        let shape = shape::with(&first.shape, axis, parts.iter().map(|p| p.shape[axis]).sum());
        let parts: Vec<_> = parts.iter().filter(|part| part.count() > 0).collect();
        if let [only] = parts[..] {
            return only.clone();
        }
        let known: Option<Vec<_>> = parts.iter().map(|part| part.bytes().map(|b| &b[..])).collect();
        let is_small = shape::count(&shape) <= MOST_FOLDED && shape::count(&shape[..axis]) <= 1;
        if let Some(known) = known.filter(|all| is_small || all.is_empty()) {
            return first.code.known(first.element, &shape, known.concat().into());
        }
        let names = list(parts.iter().map(|part| part.name()));
        let types = list(parts.iter().map(|part| part.kind()));
        first.derive(&shape, &format!("tensor.concat dim({axis}) {names} : ({types}) ->"))
    }
}
