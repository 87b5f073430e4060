//! Lowers a graph: each of its operators in turn.

use std::cell::{Cell, RefCell};

use anyhow::{Context, Result, bail, ensure};

use crate::element::Element;
use crate::file::{Declared, File, Graph, Operator};
use crate::layer::{Layer, Untested};
use crate::mlir::{Code, Tensor};
use crate::operators::{self, Customs};
use crate::state::State;
use crate::{Refusal, shape};

/// How deeply loops and branches may nest. A graph that calls itself goes past it.
const DEEPEST: usize = 16;

/// What all layers of a model share.
pub struct Model<'a> {
    pub file: &'a File<'a>,
    pub code: &'a Code,
    pub state: State,
    pub customs: Customs,
    pub notes: RefCell<Vec<String>>,
    pub refusals: RefCell<Vec<Refusal>>,
    /// Whether the user gave an input another shape than the file's, which then binds no tensor.
    pub is_resized: bool,
    /// If padded copies are to be avoided, the bytes that each layer of the entry has to spare.
    pub rooms: Vec<usize>,
    /// Those of the layer that is being lowered.
    pub room: Cell<Option<usize>>,
    /// How many graphs are being lowered.
    pub depth: Cell<usize>,
}

/// The value of each tensor of a graph, once it has one.
pub type Values<'a> = Vec<Option<Tensor<'a>>>;

impl<'a> Model<'a> {
    /// `name` starts the names of the custom operators' functions.
    pub fn new(file: &'a File<'a>, code: &'a Code, name: &str, is_resized: bool) -> Self {
        let (state, notes, refusals, rooms, room, depth) = Default::default();
        Self {
            file,
            code,
            state,
            customs: Customs::new(name),
            notes,
            refusals,
            is_resized,
            rooms,
            room,
            depth,
        }
    }

    pub fn note(&self, note: String) {
        let mut notes = self.notes.borrow_mut();
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// A small file can describe a huge model, as graphs call each other and share their weights.
    pub fn check_work(&self) -> Result<()> {
        let allowance = 256 * self.file.size + (16 << 20);
        ensure!(self.code.work() <= allowance, "the model is absurdly large for its file");
        Ok(())
    }

    fn constant(&self, declared: &Declared) -> Result<Tensor<'a>> {
        let Declared { name, element, shape, data, .. } = declared;
        let size = element.bytes(shape::count(shape));
        ensure!(!data.is_empty() || size == 0, "nothing gives tensor {name} a value before this");
        ensure!(data.len() >= size, "tensor {name} has {} bytes, and needs {size}", data.len());
        let held = match element {
            Element::U8 => data[..size].iter().map(|byte| byte ^ 0x80).collect(),
            Element::Bool => data[..size].iter().map(|&byte| u8::from(byte != 0)).collect(),
            _ => data[..size].into(),
        };
        Ok(self.code.known(*element, shape, held))
    }

    fn value(&self, graph: &Graph, values: &mut Values<'a>, index: usize) -> Result<Tensor<'a>> {
        let declared = &graph.tensors[index];
        if let Some(encoding) = declared.encoding {
            bail!(Untested(format!("a tensor that is {encoding}")));
        }
        let mut value = match &values[index] {
            Some(value) => value.clone(),
            None if declared.is_variable => self.state.tensor(self.code, declared)?.load(),
            None => values[index].insert(self.constant(declared)?).clone(),
        };
        value.quantization = declared.quantization;
        Ok(value)
    }

    /// `value` as the tensor that the file declares.
    fn settle(&self, value: Tensor<'a>, declared: &Declared) -> Result<Tensor<'a>> {
        let (made, stated) = (value.element, declared.element);
        if made != stated {
            bail!(Untested(format!("a result of {stated} where {made} is expected")));
        }
        shape::check(&value.shape, made).context("its result")?;
        if self.is_resized || declared.admits(&value.shape) {
            return Ok(value);
        }
        // Like TFLite Micro, take the file's word where it only arranges the elements otherwise.
        ensure!(
            value.count() == shape::count(&declared.shape),
            "its result is {}, but the file says {}",
            shape::text(&value.shape),
            shape::text(&declared.shape)
        );
        Ok(if value.count() == 0 { value } else { value.reshape(&declared.shape) })
    }

    fn operator(
        &'a self,
        graph: &'a Graph<'a>,
        operator: &'a Operator<'a>,
        name: &str,
        values: &mut Values<'a>,
    ) -> Result<()> {
        let kind = operators::find(operator).ok_or(Untested(String::new()))?;
        let inputs = operator.inputs.iter().map(|index| match *index {
            Some(index) if !(kind.keeps_state && graph.tensors[index].is_variable) => {
                self.value(graph, values, index).map(Some)
            }
            _ => Ok(None),
        });
        let inputs = inputs.collect::<Result<_>>()?;
        let layer =
            Layer { model: self, code: self.code, name: name.to_owned(), graph, operator, inputs };
        let results = kind.lower(&layer)?;
        let (made, stated) = (results.len(), operator.outputs.len());
        ensure!(made == stated, "it has {made} results, but the file says {stated}");
        for (result, &index) in results.into_iter().zip(&operator.outputs) {
            let declared = &graph.tensors[index];
            let result = self.settle(result, declared)?;
            if declared.is_variable {
                let variable = self.state.tensor(self.code, declared)?;
                ensure!(result.shape == variable.shape, "it changes the shape of a variable");
                variable.store(&result);
            }
            values[index] = Some(result).filter(|_| !declared.is_variable);
        }
        Ok(())
    }

    /// The values of all the tensors of `graph`. A layer that fails is noted as a refusal, and the
    /// rest go on, so that the user hears of all at once.
    pub fn run(&'a self, graph: &'a Graph<'a>, inputs: &[Tensor<'a>]) -> Result<Values<'a>> {
        ensure!(self.depth.get() < DEEPEST, "its graphs call themselves, or nest too deeply");
        ensure!(inputs.len() == graph.inputs.len(), "a graph gets the wrong number of inputs");
        self.code.charge(64 * graph.tensors.len());
        let mut values = vec![None; graph.tensors.len()];
        for (input, &index) in inputs.iter().zip(&graph.inputs) {
            values[index] = Some(self.settle(input.clone(), &graph.tensors[index])?);
        }
        self.depth.set(self.depth.get() + 1);
        for (number, operator) in graph.operators.iter().enumerate() {
            self.code.charge(256 + 64 * (operator.inputs.len() + operator.outputs.len()));
            if self.check_work().is_err() {
                break;
            }
            if self.depth.get() == 1 {
                self.room.set(self.rooms.get(number).copied());
            }
            let kind = operators::name(operator);
            // A layer goes by the name of its result, and then by its kind and its place.
            let result = operator.outputs.first().map_or("", |&index| &graph.tensors[index].name);
            let place = format!("{kind} {number}");
            let name = if result.is_empty() { &place } else { result };
            let lower = || self.operator(graph, operator, name, &mut values);
            if let Err(error) = self.code.within(&[result, &place], lower) {
                self.refusals.borrow_mut().push(Refusal::new(&kind, name, &error));
                for &index in &operator.outputs {
                    let Declared { element, shape, .. } = &graph.tensors[index];
                    values[index] = Some(self.code.tensor(*element, shape, self.code.name()));
                }
            }
        }
        self.depth.set(self.depth.get() - 1);
        self.check_work().map(|()| values)
    }

    pub fn outputs(&self, graph: &Graph, values: &mut Values<'a>) -> Result<Vec<Tensor<'a>>> {
        graph.outputs.iter().map(|&index| self.value(graph, values, index)).collect()
    }

    /// Lowers the graph `number` in place, and gives its outputs.
    pub fn call(&'a self, number: i64, inputs: &[Tensor<'a>]) -> Result<Vec<Tensor<'a>>> {
        let graph = self.graph(number)?;
        self.outputs(graph, &mut self.run(graph, inputs)?)
    }

    pub fn graph(&self, number: i64) -> Result<&'a Graph<'a>> {
        let graph = usize::try_from(number).ok().and_then(|number| self.file.graphs.get(number));
        graph.with_context(|| format!("there is no graph {number}"))
    }
}
