//! Decides which operations make up each layer.
//!
//! The operations of a `.tflite` file say so in their locations. In TOSA and linalg, a layer is what
//! an owner would call one: a convolution, with the padding before it and the bias, rescaling and
//! activation after it.

use std::collections::{BTreeMap, BTreeSet};

use super::names;
use super::survey::Operation;

/// What an operation is to the layers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Input,
    /// It depends on no input and no variable.
    Constant,
    /// It moves the elements of one tensor, for whatever reads them next.
    Move,
    /// It widens them, or works on what has just been widened, as TOSA does before it adds.
    Widening,
    Pointwise,
    /// A sum or maximum along an axis, as in a softmax or a mean.
    Reduction,
    /// A contraction, a pool, a loop or a branch. It always begins a layer.
    Main,
    Return,
}

pub struct Groups {
    /// For each operation.
    pub classes: Vec<Class>,
    pub layer_of: Vec<Option<usize>>,
    /// For each layer, in the model's order, its first operation that does more than move, if it has one.
    pub founders: Vec<usize>,
}

pub fn group(operations: &[Operation]) -> Groups {
    let mut groups = Groups {
        classes: Vec::new(),
        layer_of: vec![None; operations.len()],
        founders: Vec::new(),
    };
    for op in operations {
        groups.classes.push(groups.classify(op, operations));
    }
    let mut numbered = BTreeMap::new();
    for (index, op) in operations.iter().enumerate() {
        if !groups.works(index) {
            continue;
        }
        let layer = match names::numbered(op) {
            Some(_) => *numbered.entry(&op.names).or_insert_with(|| groups.begin(index)),
            None if matches!(groups.classes[index], Class::Move | Class::Widening) => continue,
            None => groups.joined_by(index, operations).unwrap_or_else(|| groups.begin(index)),
        };
        // A layer of a `.tflite` file may begin with its padding.
        if groups.classes[groups.founders[layer]] == Class::Move {
            groups.founders[layer] = index;
        }
        groups.adopt(index, layer, operations);
    }
    // What no layer reads goes to an output or a variable.
    for (index, op) in operations.iter().enumerate() {
        if groups.works(index) && groups.layer_of[index].is_none() {
            let mut read = op.reads.iter().filter(|&&read| groups.works(read));
            let layer = read.find_map(|&read| groups.layer_of[read]);
            let layer = layer.unwrap_or_else(|| groups.begin(index));
            groups.adopt(index, layer, operations);
        }
    }
    groups
}

impl Groups {
    /// Whether an operation works on the data of a run.
    pub fn works(&self, op: usize) -> bool {
        !matches!(self.classes.get(op), None | Some(Class::Input | Class::Constant | Class::Return))
    }

    /// The layer that an operation works for.
    pub fn worker(&self, op: usize) -> Option<usize> {
        self.works(op).then(|| self.layer_of[op]).flatten()
    }

    /// The operands of `op` that are not constant.
    pub fn data<'a>(&'a self, op: &'a Operation) -> impl Iterator<Item = usize> + 'a {
        op.reads.iter().copied().filter(|&read| self.classes[read] != Class::Constant)
    }

    /// The operation that computed the elements which `op` yields. A layer that only moves them,
    /// such as a pad in a `.tflite` file, counts as computing them.
    pub fn origin(&self, mut op: usize, operations: &[Operation]) -> usize {
        while self.classes[op] == Class::Move
            && self.layer_of[op]
                .is_some_and(|layer| self.classes[self.founders[layer]] != Class::Move)
            && let Some(read) = self.data(&operations[op]).next()
        {
            op = read;
        }
        op
    }

    fn classify(&self, op: &Operation, operations: &[Operation]) -> Class {
        let data: Vec<_> = self.data(op).collect();
        let width = |op: &Operation| op.results.first().map(|result| result.element_bytes);
        let widens = |&read: &usize| match self.classes[read] {
            Class::Widening => width(&operations[read]) <= width(op),
            _ => width(&operations[read]) < width(op),
        };
        match op.op.as_str() {
            "input" => Class::Input,
            "func.return" => Class::Return,
            "tensor.dim" | "tensor.empty" => Class::Constant,
            _ if data.is_empty() && !op.has_effects => Class::Constant,
            name if name.starts_with("scf.") => Class::Main,
            _ if op.macs != Some(0) || (op.reduces && op.slides) => Class::Main,
            _ if op.reduces => Class::Reduction,
            _ if data.len() > 1 => Class::Pointwise,
            _ if !op.computes => Class::Move,
            _ if data.iter().any(widens) => Class::Widening,
            _ => Class::Pointwise,
        }
    }

    fn begin(&mut self, founder: usize) -> usize {
        self.founders.push(founder);
        self.founders.len() - 1
    }

    /// The latest layer, if the operation at `index` only carries on its work.
    fn joined_by(&self, index: usize, operations: &[Operation]) -> Option<usize> {
        let latest = self.founders.len().checked_sub(1)?;
        // `None` stands for an input or a variable.
        let mut sources = BTreeSet::new();
        for mut read in self.data(&operations[index]) {
            while self.layer_of[read].is_none()
                && let Some(earlier) = self.data(&operations[read]).next()
            {
                read = earlier;
            }
            sources.insert(self.layer_of[read]);
        }
        let joins = match (self.classes[index], self.classes[self.founders[latest]]) {
            (Class::Main, _) => false,
            (_, Class::Reduction) => true,
            (Class::Reduction, _) => false,
            (_, Class::Main) => sources.len() == 1,
            _ => true,
        };
        (joins && sources.contains(&Some(latest))).then_some(latest)
    }

    /// Puts an operation into a layer, with all that it reads and no layer has yet.
    fn adopt(&mut self, op: usize, layer: usize, operations: &[Operation]) {
        let mut open = vec![op];
        while let Some(op) = open.pop() {
            if self.layer_of[op].is_none() && self.classes[op] != Class::Input {
                self.layer_of[op] = Some(layer);
                open.extend(&operations[op].reads);
            }
        }
    }
}
