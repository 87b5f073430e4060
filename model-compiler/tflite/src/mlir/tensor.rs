//! A tensor of static shape, and its elements.

use std::rc::Rc;

use anyhow::{Context, Result};

use super::{Code, Name, Scalar, list, shaped};
use crate::element::Element::{self, *};
use crate::element::Quantization;
use crate::shape;

#[derive(Clone)]
enum Source {
    Named(Name),
    /// The bytes of its elements.
    Known(Rc<[u8]>),
}

#[derive(Clone)]
pub struct Tensor<'a> {
    pub code: &'a Code,
    pub element: Element,
    pub shape: Vec<i64>,
    /// What the file says of an operator's input. It means nothing on other tensors.
    pub quantization: Quantization,
    source: Source,
}

fn from_half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction / f64::from(1 << 24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * f64::from(1 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 0 { size } else { -size }
}

impl Code {
    fn tensor_from(&self, element: Element, shape: &[i64], source: Source) -> Tensor<'_> {
        let quantization = Quantization::default();
        Tensor { code: self, element, shape: shape.to_vec(), quantization, source }
    }

    pub fn tensor(&self, element: Element, shape: &[i64], name: Name) -> Tensor<'_> {
        self.tensor_from(element, shape, Source::Named(name))
    }

    /// A constant. `bytes` holds exactly its elements.
    pub fn known(&self, element: Element, shape: &[i64], bytes: Rc<[u8]>) -> Tensor<'_> {
        self.charge(bytes.len());
        self.tensor_from(element, shape, Source::Known(bytes))
    }

    /// A constant of one dimension.
    pub fn table(&self, element: Element, values: impl IntoIterator<Item = i64>) -> Tensor<'_> {
        let width = element.bytes(1);
        let bytes =
            values.into_iter().flat_map(|value| value.to_le_bytes().into_iter().take(width));
        let bytes: Rc<[u8]> = bytes.collect();
        self.known(element, &[(bytes.len() / width) as i64], bytes)
    }

    /// Writes an operation whose text ends in its result's type, which is left out.
    pub fn produce(&self, element: Element, shape: &[i64], operation: &str) -> Tensor<'_> {
        let kind = shaped(shape, &element.in_mlir());
        self.tensor(element, shape, self.define(format_args!("{operation} tensor<{kind}>")))
    }

    /// A tensor whose elements have no values.
    pub fn empty(&self, element: Element, shape: &[i64]) -> Tensor<'_> {
        self.produce(element, shape, "tensor.empty() :")
    }
}

impl<'a> Scalar<'a> {
    /// A tensor that has it everywhere.
    pub fn fill(self, shape: &[i64]) -> Tensor<'a> {
        let value = format!("{} : {}", self.name(), self.element.in_mlir());
        let empty = self.code.empty(self.element, shape).typed();
        self.code.produce(
            self.element,
            shape,
            &format!("linalg.fill ins({value}) outs({empty}) ->"),
        )
    }
}

impl<'a> Tensor<'a> {
    pub fn rank(&self) -> usize {
        self.shape.len()
    }

    pub fn count(&self) -> i64 {
        shape::count(&self.shape)
    }

    /// Its sizes, if it has `N` of them.
    pub fn sizes<const N: usize>(&self) -> Result<[i64; N]> {
        let shape = shape::text(&self.shape);
        let sizes = self.shape[..].try_into().ok();
        sizes.with_context(|| format!("an operand is {shape}, and must have {N} dimensions"))
    }

    pub fn kind(&self) -> String {
        format!("tensor<{}>", shaped(&self.shape, &self.element.in_mlir()))
    }

    pub fn name(&self) -> Name {
        match &self.source {
            Source::Named(name) => *name,
            Source::Known(bytes) => self.code.constant(self.element, &self.shape, bytes),
        }
    }

    /// Its name and its type, as an operand is written.
    pub fn typed(&self) -> String {
        format!("{} : {}", self.name(), self.kind())
    }

    pub fn bytes(&self) -> Option<&Rc<[u8]>> {
        if let Source::Known(bytes) = &self.source { Some(bytes) } else { None }
    }

    /// The same bytes or name, which the caller knows to hold such a tensor.
    pub fn relabel(&self, element: Element, shape: &[i64]) -> Self {
        Self { element, shape: shape.to_vec(), ..self.clone() }
    }

    /// The element that has `offset` before it, if that is known now.
    pub fn known_at(&self, offset: i64) -> Option<Scalar<'a>> {
        let width = self.element.bytes(1);
        let mut long = [0; 8];
        let start = usize::try_from(offset).ok()? * width;
        long[..width].copy_from_slice(self.bytes()?.get(start..start + width)?);
        let bits = u64::from_le_bytes(long);
        Some(match self.element {
            F16 => self.code.float(F32, from_half(bits as u16)),
            F32 => self.code.float(F32, f32::from_bits(bits as u32).into()),
            F64 => self.code.float(F64, f64::from_bits(bits)),
            Bool => self.code.int(Bool, (bits != 0).into()),
            element => self.code.int(element, bits as i64),
        })
    }

    /// Its elements, if they are integers that are known now.
    pub fn ints(&self) -> Option<Vec<i64>> {
        (0..self.count()).map(|offset| self.known_at(offset)?.known()).collect()
    }

    /// The element at `position`, which must lie in the tensor.
    pub fn at(&self, position: &[Scalar<'a>]) -> Scalar<'a> {
        let known: Option<Vec<_>> = position.iter().map(|index| index.known()).collect();
        known.and_then(|at| self.known_at(shape::offset(&self.shape, at))).unwrap_or_else(|| {
            let indices = list(position.iter().map(|index| index.to(Index).name()));
            let (name, kind) = (self.name(), self.kind());
            let read = self.code.define(format_args!("tensor.extract {name}[{indices}] : {kind}"));
            self.code.scalar(self.element, read)
        })
    }

    pub fn first(&self) -> Scalar<'a> {
        self.at(&vec![self.code.int(Index, 0); self.rank()])
    }
}
