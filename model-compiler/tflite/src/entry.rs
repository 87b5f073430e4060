//! The function that the user calls: which graph it is, and its inputs and outputs.

use anyhow::{Context, Result, bail, ensure};

use crate::element::Element::{self, U8};
use crate::file::{Declared, File, Graph};
use crate::footprint::live_bytes;
use crate::graph::Model;
use crate::mlir::{Tensor, list, quoted, shaped};
use crate::{Request, batch, shape};

/// The graph that `wanted` names, as a signature or by its own name; or else the first, which is
/// the one that TFLite Micro runs.
pub fn choose<'a>(
    file: &'a File<'a>,
    wanted: &str,
    notes: &mut Vec<String>,
) -> Result<&'a Graph<'a>> {
    let names = list(file.signatures.iter().map(|(name, _)| format!("'{name}'")));
    let name = if wanted.is_empty() { "main" } else { wanted };
    let signature = file.signatures.iter().find(|(own, _)| own == name).map(|(_, graph)| *graph);
    let by_name = || file.graphs.iter().position(|graph| !wanted.is_empty() && graph.name == name);
    let chosen = signature.or_else(by_name).or((name == "main").then_some(0));
    let Some(chosen) = chosen else {
        let names = if names.is_empty() { "'main'" } else { &names };
        bail!("there is no signature '{wanted}'; choose one with --entry, from {names}");
    };
    if wanted.is_empty() && signature.is_none() && file.signatures.len() > 1 {
        notes.push(format!("its first graph is compiled; --entry chooses among {names}"));
    }
    Ok(&file.graphs[chosen])
}

/// The input that `--shape` or `--max-shape` speaks of, and its sizes.
fn given_shape(text: &str, inputs: &[&Declared]) -> Result<(usize, Vec<i64>)> {
    let (index, sizes) = match text.rsplit_once('=') {
        Some((input, sizes)) => {
            let named = || inputs.iter().position(|own| own.name == input);
            (input.parse().ok().or_else(named).unwrap_or(inputs.len()), sizes)
        }
        None if inputs.len() == 1 => (0, text),
        None => bail!("say which input, as in 0={text}"),
    };
    let Some(input) = inputs.get(index) else {
        bail!(
            "there is no such input; they are numbered from 0, and the model has {}",
            inputs.len()
        );
    };
    let sizes = sizes.split('x').map(|size| size.parse().ok().filter(|&size| size > 0));
    let Some(sizes) = sizes.collect::<Option<Vec<i64>>>() else {
        bail!("a shape is positive sizes joined by x, as in 1x49x10");
    };
    shape::check(&sizes, input.element)?;
    let own = shape::text(&input.signature);
    ensure!(input.admits(&sizes), "that does not fit input {index}, which is {own}");
    Ok((index, sizes))
}

/// What the user is told of an input whose sizes of `?` they have left as the file has them.
fn default_note(index: usize, input: &Declared) -> String {
    let (own, taken) = (shape::text(&input.signature), shape::text(&input.shape));
    if input.signature[1..].contains(&-1) {
        return format!(
            "input {index} is {own}, which is taken as {taken}; --shape gives other sizes"
        );
    }
    let batch = input.shape[0];
    format!(
        "input {index} has a batch of ?, which is taken as {batch}; --shape or --max-shape gives another"
    )
}

/// The shape of each input, with -1 for each size that only has a bound.
pub fn shapes(graph: &Graph, request: &Request, notes: &mut Vec<String>) -> Result<Vec<Vec<i64>>> {
    let inputs: Vec<_> = graph.inputs.iter().map(|&index| &graph.tensors[index]).collect();
    let (mut given, mut is_resized) = (vec![None; inputs.len()], false);
    for (is_bound, texts) in [(false, request.shapes), (true, request.max_shapes)] {
        for text in texts {
            let flag = format!("--{}shape {text}", if is_bound { "max-" } else { "" });
            let (index, sizes) = given_shape(text, &inputs).context(flag.clone())?;
            is_resized |= sizes != inputs[index].shape;
            let shape = if is_bound { inputs[index].signature.clone() } else { sizes };
            ensure!(
                given[index].replace(shape).is_none(),
                "{flag}: input {index} has a shape already"
            );
        }
    }
    let settle = |(index, (given, input)): (usize, (Option<Vec<i64>>, &Declared))| {
        if given.is_none() && input.signature.contains(&-1) {
            let own = shape::text(&input.signature);
            ensure!(
                !is_resized,
                "input {index} is {own}; fix its sizes with --shape {index}=AxB..."
            );
            notes.push(default_note(index, input));
        }
        Ok(given.unwrap_or_else(|| input.shape.clone()))
    };
    given.into_iter().zip(inputs).enumerate().map(settle).collect()
}

/// Converts between a tensor as a user has it and as it is held inside, in either direction.
pub fn across_boundary<'a>(tensor: &Tensor<'a>) -> Tensor<'a> {
    if tensor.element == U8 { tensor.map(|x| x ^ -128) } else { tensor.clone() }
}

/// The type of a port, which unlike any other says whether it has a sign.
fn port_type(element: Element, shape: &[i64]) -> String {
    let unsigned = element == U8 || element.is_unsigned() && element != Element::Bool;
    let element = format!("{}{}", if unsigned { "u" } else { "" }, element.in_mlir());
    format!("tensor<{}>", shaped(shape, &element))
}

fn identifier(declared: &Declared) -> String {
    match declared.name.as_str() {
        "" => String::new(),
        name => format!("{{ml_program.identifier = {}}}", quoted(name)),
    }
}

/// The outputs for `inputs`, both as the user has them. `bytes` becomes the least that an
/// interpreter would need.
fn run<'a>(
    model: &'a Model<'a>,
    graph: &'a Graph<'a>,
    inputs: &[Tensor<'a>],
    bytes: &mut usize,
) -> Result<Vec<Tensor<'a>>> {
    let across = |ports: &[usize], values: &[Tensor<'a>]| {
        let convert = |(&index, value): (&usize, &Tensor<'a>)| {
            let name = &graph.tensors[index].name;
            ensure!(value.count() > 0, "tensor {name} has no elements, so it cannot be a port");
            Ok(model.code.within(&[name], || across_boundary(value)))
        };
        ports.iter().zip(values).map(convert).collect::<Result<Vec<_>>>()
    };
    let mut values = model.run(graph, &across(&graph.inputs, inputs)?)?;
    let count = |index: usize| values[index].as_ref().map_or(0, Tensor::count);
    *bytes = live_bytes(graph, count).into_iter().max().unwrap_or(0);
    across(&graph.outputs, &model.outputs(graph, &mut values)?)
}

/// Writes the function, and gives the bytes that an interpreter would need at least.
pub fn write<'a>(
    model: &'a Model<'a>,
    graph: &'a Graph<'a>,
    name: &str,
    shapes: &[Vec<i64>],
) -> Result<usize> {
    let code = model.code;
    let ports = |indices: &'a [usize]| indices.iter().map(|&index| &graph.tensors[index]);
    for Declared { name, element, .. } in ports(&graph.inputs).chain(ports(&graph.outputs)) {
        code.charge(256 + name.len());
        model.check_work()?;
        ensure!(element.is_plain(), "tensor {name} is of {element}, so it cannot be a port");
    }
    ensure!(!graph.outputs.is_empty(), "it has no outputs");
    let cast = |value, from: &str, to: &str| {
        code.define(format!("builtin.unrealized_conversion_cast {value} : {from} to {to}"))
    };
    let (mut arguments, mut results, mut bytes) = (Vec::new(), Vec::new(), 0);
    let (body, written) = code.region(|| {
        let mut inputs = Vec::new();
        for (declared, shape) in ports(&graph.inputs).zip(shapes) {
            let (argument, kind) = (code.name(), port_type(declared.element, shape));
            arguments.push(format!(
                "{argument}: {kind} {} {}",
                identifier(declared),
                code.location()
            ));
            let signless = code.tensor(declared.element, shape, argument).kind();
            inputs.push(code.tensor(declared.element, shape, cast(argument, &kind, &signless)));
        }
        let outputs =
            batch::for_each_item(code, &inputs, |item| run(model, graph, item, &mut bytes))?;
        let (mut names, mut types) = (Vec::new(), Vec::new());
        for (declared, output) in ports(&graph.outputs).zip(outputs) {
            let kind = port_type(output.element, &output.shape);
            names.push(cast(output.name(), &output.kind(), &kind));
            results.push(format!("{kind} {}", identifier(declared)));
            types.push(kind);
        }
        code.emit(format!("return {} : {}", list(names), list(types)));
        anyhow::Ok(())
    });
    let (name, arguments, results) = (quoted(name), list(arguments), list(results));
    code.declare(format!("func.func @{name}({arguments}) -> ({results}) {{\n{body}}}"));
    written.map(|()| bytes)
}
