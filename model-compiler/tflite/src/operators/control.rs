//! Operators that run other graphs, which are lowered in place, and resource variables.

use anyhow::{Context, Result, ensure};

use super::builtin;
use crate::element::Element::*;
use crate::layer::{Layer, tested};
use crate::mlir::{Buffer, Scalar, Tensor};
use crate::state::Key;

fn condition<'a>(value: Option<&Tensor<'a>>) -> Result<Scalar<'a>> {
    let value = value.filter(|value| value.element == Bool && value.count() == 1);
    Ok(value.context("its condition is not one boolean")?.first())
}

fn buffer_for<'a>(value: &Tensor<'a>) -> Result<Buffer<'a>> {
    tested(value.element.is_plain(), &format!("a result of {}", value.element))?;
    tested(value.count() > 0, "a result that has no elements")?;
    Ok(value.code.allocate(value.element, &value.shape))
}

fn store<'a>(buffer: &Buffer<'a>, value: &Tensor<'a>) -> Result<()> {
    let fits =
        buffer.element == value.element && crate::shape::count(&buffer.shape) == value.count();
    tested(fits, "a tensor whose size or type changes").map(|()| buffer.store(value))
}

pub fn branch<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    const GRAPHS: [u16; 2] = [0, 1];
    let (code, inputs) = (layer.code, layer.inputs_from(1)?);
    let holds = condition(layer.optional(0))?;
    let lower = |side: usize| code.region(|| layer.model.call(layer.int(GRAPHS[side])?, &inputs));
    let ((mut then, first), (mut otherwise, second)) = (lower(0), lower(1));
    let (first, second) = (first?, second?);
    ensure!(first.len() == second.len(), "its branches have different numbers of results");
    let results = first.iter().map(buffer_for).collect::<Result<Vec<_>>>()?;
    for (text, values) in [(&mut then, first), (&mut otherwise, second)] {
        let (stores, stored) = code
            .region(|| results.iter().zip(&values).try_for_each(|(to, value)| store(to, value)));
        stored?;
        *text += &stores;
    }
    code.branch(holds, &then, &otherwise);
    Ok(results.into_iter().map(Buffer::into_tensor).collect())
}

pub fn repeat<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    const TEST: u16 = 0;
    const BODY: u16 = 1;
    let (model, code, inputs) = (layer.model, layer.code, layer.inputs_from(0)?);
    let body = model.graph(layer.int(BODY)?)?;
    ensure!(body.outputs.len() == inputs.len(), "its body has the wrong number of results");
    // What the body hands on unchanged needs no buffer, and stays a constant if it is one.
    let mut carried = Vec::new();
    for (index, input) in inputs.iter().enumerate() {
        let changes = body.inputs.get(index) != Some(&body.outputs[index]);
        carried
            .push(changes.then(|| buffer_for(input)).transpose()?.inspect(|own| own.store(input)));
    }
    let current = |read: fn(&Buffer<'a>) -> Tensor<'a>| -> Vec<_> {
        carried
            .iter()
            .zip(&inputs)
            .map(|(own, input)| own.as_ref().map_or(input.clone(), read))
            .collect()
    };
    let (test, holds) = code.region(|| {
        anyhow::Ok(condition(model.call(layer.int(TEST)?, &current(Buffer::peek))?.first())?.name())
    });
    let (trip, stored) = code.region(|| {
        let results = model.call(layer.int(BODY)?, &current(Buffer::load))?;
        carried
            .iter()
            .zip(&results)
            .try_for_each(|(own, value)| own.as_ref().map_or(Ok(()), |own| store(own, value)))
    });
    stored?;
    code.repeat_while(&test, holds?, &trip);
    Ok(current(|own| own.clone().into_tensor()))
}

/// If a graph only assigns constants to variables that nothing has touched, they become those
/// variables' first values, and the graph need not run.
fn as_first_values(layer: &Layer, number: i64) -> Result<bool> {
    let (model, graph) = (layer.model, layer.model.graph(number)?);
    let is_assignment = |operator: &crate::file::Operator| {
        let value = operator.inputs.get(1).copied().flatten().map(|index| &graph.tensors[index]);
        builtin(operator) == Some("ASSIGN_VARIABLE")
            && value.is_some_and(|value| !value.data.is_empty() && !value.is_variable)
    };
    let is_simple =
        graph.operators.iter().all(|op| builtin(op) == Some("VAR_HANDLE") || is_assignment(op));
    if !is_simple || model.depth.get() > 1 {
        return Ok(false);
    }
    model.state.collect_first_values(layer.code, || {
        layer.code.region(|| model.call(number, &[])).1.map(drop)
    })
}

pub fn call_once<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    const GRAPH: u16 = 0;
    let (model, code, number) = (layer.model, layer.code, layer.int(GRAPH)?);
    if !as_first_values(layer, number)? {
        let flag = model.state.number(Key::Once(std::ptr::from_ref(layer.operator).addr()));
        let has_run = model.state.global(code, flag, (Bool, &[]), &[0])?;
        let (first_run, ran) = code.region(|| {
            has_run.set(&[], code.int(Bool, 1));
            model.call(number, &[])
        });
        ran?;
        code.branch(!has_run.at(&[]), &first_run, "");
    }
    Ok(Vec::new())
}

/// A handle is the number of its variable, which is known when compiling.
pub fn handle<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    const CONTAINER: u16 = 0;
    const NAME: u16 = 1;
    let key = Key::Resource(layer.text(CONTAINER)?.to_vec(), layer.text(NAME)?.to_vec());
    let number = layer.model.state.number(key) as i64;
    let element = if layer.output()?.element == I32 { I32 } else { Resource };
    Ok(layer.code.table(element, [number]).reshape(&[]))
}

fn variable(layer: &Layer) -> Result<usize> {
    let number = layer.typed(0, &[Resource, I32])?.known_at(0).and_then(Scalar::known);
    let number = number.and_then(|number| usize::try_from(number).ok());
    number
        .filter(|&number| number < layer.model.state.count())
        .context("its variable is not known when compiling")
}

pub fn read<'a>(layer: &Layer<'a>) -> Result<Tensor<'a>> {
    let declared = layer.output()?;
    let value = layer.model.state.variable(layer.code, variable(layer)?, declared)?.load();
    Ok(value.reshape(&declared.shape))
}

pub fn assign<'a>(layer: &Layer<'a>) -> Result<Vec<Tensor<'a>>> {
    let (state, number, value) = (&layer.model.state, variable(layer)?, layer.input(1)?);
    if !state.offer_first_value(number, value) {
        store(&state.variable(layer.code, number, layer.declared(1)?)?, value)?;
    }
    Ok(Vec::new())
}
