//! Loop nests on tensors, as `linalg.generic`.
//!
//! The parallel loops of a nest come first, one for each dimension of its result. The shrinker can
//! then finish one sum at a time, in a register, and pass it straight to the next operation.

use std::ops::{Add, Mul};

use anyhow::Result;

use super::{Code, Scalar, Tensor, list};
use crate::element::Element;
use crate::shape;

/// An operator on constants with no more elements than this is worked out when compiling. That
/// covers the arithmetic that a model does on its shapes.
pub const MOST_FOLDED: i64 = 64;

/// A sum of loop counters, each with a factor.
#[derive(Clone, Default)]
pub struct Index(Vec<(usize, i64)>);

pub fn counter(number: usize) -> Index {
    Index(vec![(number, 1)])
}

pub fn counters(numbers: impl IntoIterator<Item = usize>) -> Vec<Index> {
    numbers.into_iter().map(counter).collect()
}

impl Add for Index {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self([self.0, other.0].concat())
    }
}

impl Mul<i64> for Index {
    type Output = Self;

    fn mul(self, by: i64) -> Self {
        Self(self.0.into_iter().map(|(number, factor)| (number, factor * by)).collect())
    }
}

impl Index {
    fn text(&self) -> String {
        let terms = self.0.iter().map(|(number, factor)| format!("d{number} * {factor}"));
        terms.reduce(|sum, term| format!("{sum} + {term}")).unwrap_or_else(|| "0".to_owned())
    }

    /// Its value, in the body of a nest.
    pub fn value<'a>(&self, code: &'a Code) -> Scalar<'a> {
        let terms = self.0.iter().map(|&(number, factor)| {
            code.scalar(Element::Index, code.define(format_args!("linalg.index {number} : index")))
                * factor
        });
        terms.reduce(Add::add).unwrap_or(code.int(Element::Index, 0))
    }
}

/// A tensor, and which of its elements each point of a nest reads.
#[derive(Clone)]
pub struct Access<'a> {
    pub tensor: Tensor<'a>,
    pub indices: Vec<Index>,
    /// If present, the indices are those of the tensor with these margins, which hold the scalar.
    pub margins: Option<(Vec<[i64; 2]>, Scalar<'a>)>,
}

impl<'a> Access<'a> {
    /// The element, if it is read in the body of the nest because it may lie in a margin.
    fn guarded(&self) -> Option<Scalar<'a>> {
        let ((margins, filler), code) = (self.margins.as_ref()?, self.tensor.code);
        let (mut position, mut is_inside) = (Vec::new(), code.int(Element::Bool, 1));
        for ((index, margin), size) in self.indices.iter().zip(margins).zip(&self.tensor.shape) {
            let mut at = index.value(code);
            if *margin != [0, 0] {
                let wanted = at - margin[0];
                at = wanted.clamp(0, size - 1);
                is_inside = is_inside & at.eq(wanted);
            }
            position.push(at);
        }
        Some(self.tensor.at(&position).when(is_inside, *filler))
    }
}

impl<'a> Tensor<'a> {
    pub fn by(&self, indices: Vec<Index>) -> Access<'a> {
        Access { tensor: self.clone(), indices, margins: None }
    }

    /// Reads it as if it were broadcast to `shape`, which the first loops run over.
    pub fn stretched(&self, shape: &[i64]) -> Access<'a> {
        let first = shape.len() - self.rank();
        let index = |(dim, &size)| match size == shape[first + dim] {
            true => counter(first + dim),
            false => Index::default(),
        };
        self.by(self.shape.iter().enumerate().map(index).collect())
    }

    /// Applies `body` to each element.
    pub fn map(&self, body: impl Fn(Scalar<'a>) -> Scalar<'a>) -> Self {
        self.code.map_to(&self.shape, &[self], |x| body(x[0]))
    }

    /// The same for a tensor of bytes, through a table of the 256 results.
    pub fn tabulate(&self, body: impl Fn(Scalar<'a>) -> Scalar<'a>) -> Self {
        let results = (-128..128).map(|value| body(self.code.int(self.element, value)));
        let results: Vec<_> = results.collect();
        let values = results.iter().map(|result| result.known().expect("the body folds"));
        let table = self.code.table(results[0].element, values);
        self.map(|x| table.at(&[x.to(Element::I32) + 128]))
    }

    /// Combines the elements along `axes`, which the result lacks. `step` takes the result so
    /// far, then an element of `self` and of each of `others`, which are broadcast to it.
    pub fn reduce(
        &self,
        axes: &[usize],
        others: &[&Self],
        start: Scalar<'a>,
        step: impl FnOnce(Scalar<'a>, &[Scalar<'a>]) -> Scalar<'a>,
    ) -> Self {
        let (reduced, kept): (Vec<_>, Vec<_>) = (0..self.rank()).partition(|d| axes.contains(d));
        let order = [&kept[..], &reduced].concat();
        let inputs = [self].into_iter().chain(others.iter().copied()).map(|tensor| {
            let mut access = tensor.stretched(&self.shape);
            for (number, _) in access.indices.iter_mut().flat_map(|index| &mut index.0) {
                *number = order.iter().position(|dim| dim == number).expect("it has every loop");
            }
            access
        });
        let shape: Vec<_> = kept.iter().map(|&dim| self.shape[dim]).collect();
        self.code.fold(&start.fill(&shape), reduced.len(), &inputs.collect::<Vec<_>>(), step)
    }
}

impl Code {
    /// `start` is absent unless the body reads the result so far, which is its last argument.
    fn generic<'a>(
        &'a self,
        shape: &[i64],
        reductions: usize,
        inputs: &[Access<'a>],
        start: Option<&Tensor<'a>>,
        body: impl FnOnce(&[Scalar<'a>]) -> Scalar<'a>,
    ) -> Tensor<'a> {
        let (all, inputs) = (inputs, inputs.iter().filter(|input| input.margins.is_none()));
        let operands = inputs.clone().map(|input| &input.tensor).chain(start);
        let mut arguments: Vec<_> = operands.map(|t| self.scalar(t.element, self.name())).collect();
        let (text, element) = self.region(|| {
            let mut given = arguments.iter().copied();
            let mut read: Vec<_> =
                all.iter().filter_map(|input| input.guarded().or_else(|| given.next())).collect();
            read.extend(given);
            let result = body(&read);
            self.emit(format!("linalg.yield {} : {}", result.name(), result.element.in_mlir()));
            result.element
        });
        let output = start.cloned().unwrap_or_else(|| {
            arguments.push(self.scalar(element, self.name()));
            self.empty(element, shape)
        });

        let loops = 0..shape.len() + reductions;
        let all = list(loops.clone().map(|number| format!("d{number}")));
        let own = counters(0..shape.len());
        let maps = inputs.clone().map(|input| &input.indices).chain([&own]).map(|indices| {
            format!("affine_map<({all}) -> ({})>", list(indices.iter().map(Index::text)))
        });
        let kinds = loops.map(|at| if at < shape.len() { "\"parallel\"" } else { "\"reduction\"" });
        let names = list(inputs.clone().map(|input| input.tensor.name()));
        let types = list(inputs.clone().map(|input| input.tensor.kind()));
        let ins = if names.is_empty() { String::new() } else { format!("ins({names} : {types})") };
        let arguments = arguments.iter().map(|argument| {
            format!("{}: {} {}", argument.name(), argument.element.in_mlir(), self.location())
        });
        let operation = format!(
            "linalg.generic {{indexing_maps = [{}], iterator_types = [{}]}} {ins} outs({}) {{\n\
             ^bb0({}):\n{text}}} ->",
            list(maps),
            list(kinds),
            output.typed(),
            list(arguments)
        );
        self.produce(element, shape, &operation)
    }

    /// A tensor of `shape`, each of whose elements `body` makes from one of each input.
    pub fn compute<'a>(
        &'a self,
        shape: &[i64],
        inputs: &[Access<'a>],
        body: impl FnOnce(&[Scalar<'a>]) -> Scalar<'a>,
    ) -> Tensor<'a> {
        self.generic(shape, 0, inputs, None, body)
    }

    /// Updates each element of `start` at each point of the further loops, whose sizes the inputs
    /// give.
    pub fn fold<'a>(
        &'a self,
        start: &Tensor<'a>,
        loops: usize,
        inputs: &[Access<'a>],
        step: impl FnOnce(Scalar<'a>, &[Scalar<'a>]) -> Scalar<'a>,
    ) -> Tensor<'a> {
        let body = |all: &[Scalar<'a>]| step(all[inputs.len()], &all[..inputs.len()]);
        self.generic(&start.shape, loops, inputs, Some(start), body)
    }

    /// The constant that `body` gives at each position, if it is small and all of it is known.
    fn evaluate<'a>(
        &'a self,
        shape: &[i64],
        body: impl Fn(&[i64]) -> Option<Scalar<'a>>,
    ) -> Option<Tensor<'a>> {
        if shape::count(shape) > MOST_FOLDED {
            return None;
        }
        let mut results = Some(Vec::new());
        shape::for_each_position(shape, |position| {
            results = results.take().and_then(|mut all| {
                let result = self.region(|| body(position)).1?;
                all.push((result.element, result.known_bytes()?));
                Some(all)
            });
        });
        let (elements, bytes): (Vec<_>, Vec<_>) = results?.into_iter().unzip();
        Some(self.known(*elements.first()?, shape, bytes.concat().into()))
    }

    /// A tensor each of whose elements `body` makes from its position.
    pub fn generate<'a>(
        &'a self,
        shape: &[i64],
        body: impl Fn(&[Scalar<'a>]) -> Scalar<'a>,
    ) -> Tensor<'a> {
        let at = |position: &[i64]| {
            Some(body(&position.iter().map(|&at| self.int(Element::Index, at)).collect::<Vec<_>>()))
        };
        self.evaluate(shape, at).unwrap_or_else(|| {
            self.compute(shape, &[], |_| {
                body(&(0..shape.len()).map(|dim| counter(dim).value(self)).collect::<Vec<_>>())
            })
        })
    }

    /// Applies `body` to the elements of `inputs`, each of which broadcasts to `shape`.
    pub fn map_to<'a>(
        &'a self,
        shape: &[i64],
        inputs: &[&Tensor<'a>],
        body: impl Fn(&[Scalar<'a>]) -> Scalar<'a>,
    ) -> Tensor<'a> {
        let at = |position: &[i64]| {
            let read = |input: &&Tensor<'a>| {
                let own = position[shape.len() - input.rank()..].iter().zip(&input.shape);
                input.known_at(shape::offset(&input.shape, own.map(|(index, size)| index % size)))
            };
            Some(body(&inputs.iter().map(read).collect::<Option<Vec<_>>>()?))
        };
        self.evaluate(shape, at).unwrap_or_else(|| {
            // A constant of one element goes into the body.
            let lone = |input: &Tensor<'a>| input.known_at(0).filter(|_| input.count() == 1);
            let rest = inputs.iter().filter(|input| lone(input).is_none());
            let rest: Vec<_> = rest.map(|input| input.stretched(shape)).collect();
            self.compute(shape, &rest, |read| {
                let mut read = read.iter().copied();
                let all = inputs.iter().filter_map(|input| lone(input).or_else(|| read.next()));
                body(&all.collect::<Vec<_>>())
            })
        })
    }

    /// Applies `body` to the elements of `inputs`, which are broadcast to each other.
    pub fn map<'a>(
        &'a self,
        inputs: &[&Tensor<'a>],
        body: impl Fn(&[Scalar<'a>]) -> Scalar<'a>,
    ) -> Result<Tensor<'a>> {
        let shapes: Vec<_> = inputs.iter().map(|input| &input.shape[..]).collect();
        Ok(self.map_to(&shape::broadcast(&shapes)?, inputs, body))
    }
}
