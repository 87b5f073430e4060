//! A batch whose size is known only at run time, as `--max-shape` asks.
//!
//! The model is lowered for one item and run in a loop, so only its ports grow with the batch. That
//! is right only if no operator lets one item affect another, which [`check`] makes sure of.

use anyhow::Result;

use crate::element::Element::Index;
use crate::file::{File, Graph, Operator};
use crate::graph::{Model, Values};
use crate::layer::tested;
use crate::mlir::{Code, Tensor, list};
use crate::{operators, shape};

/// The batch with which a model is tried, besides 1.
const TRIAL_BATCH: i64 = 3;

/// What a tensor's elements depend on.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Origin {
    Neither,
    /// The size of the batch.
    Size,
    /// The items of the batch.
    Items,
}

/// These keep the items apart whenever the batch stays the first dimension, and no other.
#[rustfmt::skip]
const ITEM_BY_ITEM: &[&str] = &[
    "ABS", "ADD", "ADD_N", "ARG_MAX", "ARG_MIN", "AVERAGE_POOL_2D", "BATCH_MATMUL", "CAST", "CEIL",
    "CONCATENATION", "CONV_2D", "COS", "DEPTHWISE_CONV_2D", "DEPTH_TO_SPACE", "DEQUANTIZE", "DIV",
    "ELU", "EMBEDDING_LOOKUP", "EQUAL", "EXP", "EXPAND_DIMS", "FLOOR", "FLOOR_DIV", "FLOOR_MOD",
    "FULLY_CONNECTED", "GELU", "GREATER", "GREATER_EQUAL", "HARD_SWISH", "L2_POOL_2D", "LEAKY_RELU",
    "LESS", "LESS_EQUAL", "LOG", "LOGICAL_AND", "LOGICAL_NOT", "LOGICAL_OR", "LOGISTIC", "MAXIMUM",
    "MAX_POOL_2D", "MEAN", "MINIMUM", "MIRROR_PAD", "MUL", "NEG", "NOT_EQUAL", "PACK", "PAD",
    "PADV2", "POW", "PRELU", "QUANTIZE", "REDUCE_ALL", "REDUCE_ANY", "REDUCE_MAX", "REDUCE_MIN",
    "REDUCE_PROD", "RELU", "RELU6", "RELU_0_TO_1", "RELU_N1_TO_1", "RESHAPE", "RESIZE_BILINEAR",
    "RESIZE_NEAREST_NEIGHBOR", "ROUND", "RSQRT", "SELECT_V2", "SIN", "SLICE", "SPACE_TO_DEPTH",
    "SPLIT", "SPLIT_V", "SQRT", "SQUARE", "SQUARED_DIFFERENCE", "SQUEEZE", "SUB", "SUM", "TANH",
    "TILE", "TRANSPOSE", "TRANSPOSE_CONV", "UNPACK", "ZEROS_LIKE",
];

fn keeps_items_apart(operator: &Operator, values: &Values, origins: &[Origin]) -> bool {
    let input = |at: usize| values[(*operator.inputs.get(at)?)?].as_ref();
    let batched = operator.inputs.iter().flatten().filter(|&&at| origins[at] == Origin::Items);
    match operators::builtin(operator).unwrap_or_default() {
        "SOFTMAX" | "LOG_SOFTMAX" | "L2_NORMALIZATION" => input(0).is_some_and(|x| x.rank() > 1),
        "STRIDED_SLICE" => {
            input(3).and_then(Tensor::ints).is_some_and(|all| all.iter().all(|&step| step > 0))
        }
        "GATHER" => batched.count() == 1,
        name => ITEM_BY_ITEM.contains(&name),
    }
}

/// Whether input `at` only gives the shape of the result.
fn is_shape(operator: &Operator, at: usize) -> bool {
    matches!((operators::builtin(operator), at), (Some("RESHAPE"), 1) | (Some("TRANSPOSE_CONV"), 0))
}

fn trial<'a>(
    model: &'a Model<'a>,
    graph: &'a Graph<'a>,
    shapes: &[Vec<i64>],
    batch: i64,
) -> Result<Values<'a>> {
    let input = |(&index, shape): (&usize, &Vec<i64>)| {
        let shape: Vec<_> = shape.iter().map(|&size| if size < 0 { batch } else { size }).collect();
        model.code.tensor(graph.tensors[index].element, &shape, model.code.name())
    };
    let values = model.run(graph, &graph.inputs.iter().zip(shapes).map(input).collect::<Vec<_>>());
    tested(model.refusals.borrow().is_empty(), "a model that needs a certain batch").and(values)
}

/// `shapes` are those of the inputs, with -1 for each size that is known only at run time.
pub fn check(file: &File, graph: &Graph, shapes: &[Vec<i64>]) -> Result<()> {
    let is_open = |shape: &Vec<i64>| shape.iter().skip(1).any(|&size| size < 0);
    tested(!shapes.iter().any(is_open), "another size of ? than the batch")?;
    let codes = [Code::default(), Code::default()];
    let models = [0, 1].map(|which| Model::new(file, &codes[which], "", true));
    let (one, several) =
        (trial(&models[0], graph, shapes, 1)?, trial(&models[1], graph, shapes, TRIAL_BATCH)?);
    tested(models[0].state.count() == 0, "a model that has state")?;

    let both = |index: usize| one[index].as_ref().zip(several[index].as_ref());
    let leads_with_batch = |index: usize| {
        both(index).is_some_and(|(one, several)| {
            one.shape.first() == Some(&1)
                && several.shape == shape::with(&one.shape, 0, TRIAL_BATCH)
        })
    };
    let mut origins = vec![Origin::Neither; graph.tensors.len()];
    for (&index, _) in graph.inputs.iter().zip(shapes).filter(|(_, shape)| shape.contains(&-1)) {
        origins[index] = Origin::Items;
    }
    for operator in &graph.operators {
        let inputs = operator
            .inputs
            .iter()
            .enumerate()
            .filter_map(|(at, index)| Some((at, origins[(*index)?])));
        let has = |wanted| inputs.clone().any(|(at, own)| own == wanted && !is_shape(operator, at));
        let origin = if has(Origin::Items) && operators::builtin(operator) != Some("SHAPE") {
            let is_apart = keeps_items_apart(operator, &several, &origins)
                && !has(Origin::Size)
                && operator.outputs.iter().all(|&index| leads_with_batch(index));
            tested(
                is_apart,
                &format!("{}, which may mix the items of a batch,", operators::name(operator)),
            )?;
            Origin::Items
        } else if inputs.clone().any(|(_, own)| own != Origin::Neither) {
            Origin::Size
        } else {
            Origin::Neither
        };
        for &index in &operator.outputs {
            let is_fixed = both(index).is_some_and(|(one, several)| {
                one.bytes().is_some() && one.bytes() == several.bytes()
            });
            origins[index] =
                if is_fixed && origin == Origin::Size { Origin::Neither } else { origin };
        }
    }
    tested(
        graph.outputs.iter().all(|&index| origins[index] == Origin::Items),
        "an output that has no batch",
    )
}

/// Applies `body` to each item of the `inputs` that have a batch of -1, and gathers its results.
/// If their batches differ, the smallest counts.
pub fn for_each_item<'a>(
    code: &'a Code,
    inputs: &[Tensor<'a>],
    body: impl FnOnce(&[Tensor<'a>]) -> Result<Vec<Tensor<'a>>>,
) -> Result<Vec<Tensor<'a>>> {
    let [zero, one] = [0, 1].map(|value| code.int(Index, value));
    let has_batch = |input: &&Tensor| input.shape.contains(&-1);
    let size = |input: &Tensor| {
        code.scalar(
            Index,
            code.define(format!("tensor.dim {}, {} : {}", input.name(), zero.name(), input.kind())),
        )
    };
    let Some(count) = inputs.iter().filter(has_batch).map(size).reduce(|least, own| least.min(own))
    else {
        return body(inputs);
    };
    let index = code.scalar(Index, code.name());
    let corner = |tensor: &Tensor| [vec![index], vec![zero; tensor.rank() - 1]].concat();
    let (text, carried) = code.region(|| {
        let item = |input: &Tensor<'a>| match has_batch(&input) {
            true => input.block(&corner(input), &shape::with(&input.shape, 0, 1)),
            false => input.clone(),
        };
        let results = body(&inputs.iter().map(item).collect::<Vec<_>>())?;
        let whole = |result: &Tensor| {
            code.tensor(result.element, &shape::with(&result.shape, 0, -1), code.name())
        };
        let carried: Vec<_> = results.iter().map(whole).collect();
        let updated = carried
            .iter()
            .zip(&results)
            .map(|(whole, result)| whole.with_block(&corner(result), result).name());
        code.emit(format!(
            "scf.yield {} : {}",
            list(updated),
            list(carried.iter().map(Tensor::kind))
        ));
        anyhow::Ok(carried)
    });
    let carried = carried?;
    let starts = list(carried.iter().map(|whole| {
        let empty =
            code.produce(whole.element, &whole.shape, &format!("tensor.empty({}) :", count.name()));
        format!("{} = {}", whole.name(), empty.name())
    }));
    let results: Vec<_> =
        carried.iter().map(|whole| code.tensor(whole.element, &whole.shape, code.name())).collect();
    code.emit(format!(
        "{} = scf.for {} = {} to {} step {} iter_args({starts}) -> ({}) {{\n{text}}}",
        list(results.iter().map(Tensor::name)),
        index.name(),
        zero.name(),
        count.name(),
        one.name(),
        list(results.iter().map(Tensor::kind))
    ));
    Ok(results)
}
