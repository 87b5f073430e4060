//! The operators: a file for each family, and a table that says which types each takes.

mod activation;
mod arithmetic;
mod control;
mod convert;
mod convolution;
mod custom;
mod fused;
mod gather;
mod layout;
mod logic;
mod logistic;
mod matrix;
mod names;
mod options;
mod pad;
mod pool;
mod recurrent;
mod reduce;
mod resize;
mod slice;
mod softmax;
mod table;
mod weighted;
mod window;

use anyhow::Result;

pub use custom::{Customs, refuse_accelerators};

use crate::element::Element;
use crate::file::Operator;
use crate::layer::{Layer, tested};
use crate::mlir::Tensor;

enum Lowering {
    One(for<'a> fn(&Layer<'a>) -> Result<Tensor<'a>>),
    Many(for<'a> fn(&Layer<'a>) -> Result<Vec<Tensor<'a>>>),
}

/// An operator that can be lowered.
pub struct Kind {
    name: &'static str,
    /// The types that its main input may have. If there are none, it checks for itself.
    elements: &'static [Element],
    main_input: usize,
    /// Whether it updates those of its inputs that are variables, and so needs no copy of them.
    pub keeps_state: bool,
    lowering: Lowering,
}

impl Kind {
    pub fn lower<'a>(&self, layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
        if !self.elements.is_empty() {
            let element = layer.any(self.main_input)?.element;
            tested(self.elements.contains(&element), &element.to_string())?;
        }
        match self.lowering {
            Lowering::One(lower) => Ok(vec![lower(layer)?]),
            Lowering::Many(lower) => lower(layer),
        }
    }
}

/// The name of a builtin operator, or `CUSTOM`.
pub fn builtin(operator: &Operator) -> Option<&'static str> {
    names::NAMES.get(usize::try_from(operator.code).ok()?).copied()
}

pub fn find(operator: &Operator) -> Option<&'static Kind> {
    let name = builtin(operator)?;
    table::KINDS.iter().find(|kind| kind.name == name)
}

/// What messages call an operator.
pub fn name(operator: &Operator) -> String {
    match builtin(operator) {
        Some("CUSTOM") => operator.custom_name.clone(),
        Some(name) => name.to_owned(),
        None => format!("builtin operator {}", operator.code),
    }
}

/// Each operator that can be lowered, with the types that its main input may have.
pub fn supported() -> Vec<(&'static str, Vec<String>)> {
    let types = |kind: &Kind| kind.elements.iter().map(Element::to_string).collect();
    table::KINDS.iter().map(|kind| (kind.name, types(kind))).collect()
}
