//! One use of an operator: its operands and its options, checked as they are asked for.

use anyhow::{Context, Result, bail, ensure};

use crate::element::{Element, Quantization};
use crate::file::{Declared, Graph, Operator};
use crate::graph::Model;
use crate::mlir::{Code, Tensor};

/// An error for what may be a sound model, but has not been compared with the reference. The text
/// completes "OPERATOR with"; it is empty if the operator itself is meant.
#[derive(Debug)]
pub struct Untested(pub String);

impl std::fmt::Display for Untested {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} is not supported", self.0)
    }
}

impl std::error::Error for Untested {}

/// Fails with [`Untested`] unless `holds`.
pub fn tested(holds: bool, what: &str) -> Result<()> {
    ensure!(holds, Untested(what.to_owned()));
    Ok(())
}

pub struct Layer<'a> {
    pub model: &'a Model<'a>,
    pub code: &'a Code,
    pub name: String,
    pub graph: &'a Graph<'a>,
    pub operator: &'a Operator<'a>,
    pub inputs: Vec<Option<Tensor<'a>>>,
}

/// No list of sizes or axes is longer.
const LONGEST_LIST: i64 = 1 << 16;

impl<'a> Layer<'a> {
    /// An input that may have no elements.
    pub fn any(&self, index: usize) -> Result<&Tensor<'a>> {
        let input = self.inputs.get(index).and_then(Option::as_ref);
        input.with_context(|| format!("it lacks input {index}"))
    }

    pub fn input(&self, index: usize) -> Result<&Tensor<'a>> {
        let input = self.any(index)?;
        tested(input.count() > 0, "an input that has no elements").map(|()| input)
    }

    pub fn optional(&self, index: usize) -> Option<&Tensor<'a>> {
        self.inputs.get(index)?.as_ref().filter(|input| input.count() > 0)
    }

    /// The inputs from `first` on.
    pub fn inputs_from(&self, first: usize) -> Result<Vec<Tensor<'a>>> {
        (first..self.inputs.len()).map(|index| self.input(index).cloned()).collect()
    }

    /// An input that must have one of `elements`.
    pub fn typed(&self, index: usize, elements: &[Element]) -> Result<&Tensor<'a>> {
        let input = self.input(index)?;
        let what = format!("{} as input {index}", input.element);
        tested(elements.contains(&input.element), &what).map(|()| input)
    }

    /// The first two inputs, which must have one type.
    pub fn pair(&self) -> Result<[&Tensor<'a>; 2]> {
        let first = self.input(0)?;
        Ok([first, self.typed(1, &[first.element])?])
    }

    /// An input that holds sizes or axes, which must be known when compiling.
    pub fn ints(&self, index: usize) -> Result<Vec<i64>> {
        let input = self.any(index)?;
        let is_list = input.count() <= LONGEST_LIST && input.element.is_integer();
        ensure!(is_list, "input {index} must be a list of integers");
        let Some(values) = input.ints() else {
            bail!(Untested(format!("an input {index} that is not a constant")));
        };
        self.code.charge(8 * values.len());
        Ok(values.into_iter().map(|value| value.clamp(i32::MIN.into(), i32::MAX.into())).collect())
    }

    /// The same, of a known length.
    pub fn ints_of(&self, index: usize, length: usize) -> Result<Vec<i64>> {
        let values = self.ints(index)?;
        ensure!(values.len() == length, "input {index} must have {length} elements");
        Ok(values)
    }

    pub fn declared(&self, index: usize) -> Result<&'a Declared<'a>> {
        let tensor = self.operator.inputs.get(index).copied().flatten();
        Ok(&self.graph.tensors[tensor.with_context(|| format!("it lacks input {index}"))?])
    }

    pub fn outputs(&self) -> impl Iterator<Item = &'a Declared<'a>> + use<'a> {
        let graph = self.graph;
        self.operator.outputs.iter().map(move |&index| &graph.tensors[index])
    }

    /// The first output.
    pub fn output(&self) -> Result<&'a Declared<'a>> {
        self.outputs().next().context("it has no output")
    }

    /// The quantisation of the first `N` inputs, and that of the output, all of which must have one.
    pub fn quantized<const N: usize>(&self) -> Result<([Quantization; N], Quantization)> {
        let mut inputs = [Quantization::default(); N];
        for (index, input) in inputs.iter_mut().enumerate() {
            *input = checked(self.declared(index)?)?;
        }
        Ok((inputs, checked(self.output()?)?))
    }

    /// The shape of the result. TFLite Micro takes the file's, which stands unless it has sizes
    /// that may change, and `worked_out` can tell them.
    pub fn stated_shape(&self, worked_out: impl FnOnce() -> Result<Vec<i64>>) -> Result<Vec<i64>> {
        let output = self.output()?;
        let shape = match (self.model.is_resized, output.signature.contains(&-1)) {
            (true, _) => worked_out()?,
            (false, true) => worked_out()
                .ok()
                .filter(|own| output.admits(own) && !own.contains(&-1))
                .unwrap_or(output.shape.clone()),
            (false, false) => output.shape.clone(),
        };
        crate::shape::check(&shape, output.element)?;
        tested(crate::shape::count(&shape) > 0, "a result that has no elements").map(|()| shape)
    }

    /// Fails if going through `count` more elements would be out of all proportion to the file.
    pub fn afford(&self, count: i64) -> Result<()> {
        self.code.charge(8 * count as usize);
        self.model.check_work()
    }

    /// Tells the user where the layer follows TFLite Micro against what they may expect.
    pub fn note(&self, quirk: &str) {
        let operator = crate::operators::name(self.operator);
        self.model.note(format!("in {operator}, {quirk}, and so does this model"));
    }

    /// An option, by its place in the operator's table of them.
    fn option<const N: usize>(&self, field: u16) -> Result<Option<[u8; N]>> {
        self.operator.options.map_or(Ok(None), |options| options.number(field))
    }

    pub fn byte(&self, field: u16) -> Result<u8> {
        Ok(self.option(field)?.map_or(0, u8::from_le_bytes))
    }

    pub fn flag(&self, field: u16) -> Result<bool> {
        Ok(self.byte(field)? != 0)
    }

    pub fn int_or(&self, field: u16, default: i32) -> Result<i64> {
        Ok(self.option(field)?.map_or(default, i32::from_le_bytes).into())
    }

    pub fn int(&self, field: u16) -> Result<i64> {
        self.int_or(field, 0)
    }

    /// An option that is a list of integers.
    pub fn list(&self, field: u16) -> Result<Vec<i64>> {
        let all = self.operator.options.map_or(Ok(&[][..]), |options| options.numbers(field))?;
        self.afford(all.len() as i64)?;
        Ok(all.iter().map(|bytes| i32::from_le_bytes(*bytes).into()).collect())
    }

    pub fn text(&self, field: u16) -> Result<&'a [u8]> {
        let text = self.operator.options.map_or(Ok(&[][..]), |options| options.bytes(field))?;
        self.afford(text.len() as i64).map(|()| text)
    }

    pub fn float(&self, field: u16) -> Result<f32> {
        Ok(self.option(field)?.map_or(0.0, f32::from_le_bytes))
    }
}

/// The one scale and zero point of a tensor.
pub fn checked(tensor: &Declared) -> Result<Quantization> {
    let Declared { name, element, quantization, .. } = tensor;
    tested(tensor.scales().len() > 0, &format!("{element} that has no scale"))?;
    tested(tensor.scales().len() == 1, "a scale for each channel of a tensor other than weights")?;
    let Quantization { scale, zero } = *quantization;
    // A constant that is all zeros may have a scale of 0.
    ensure!(scale >= 0.0 && scale.is_finite(), "tensor {name} has a scale of {scale}");
    let (least, most) = element.range();
    ensure!((least..=most).contains(&zero), "the zero point of tensor {name} is out of range");
    Ok(*quantization)
}
