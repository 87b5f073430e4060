//! What TFLite Micro's arena must hold, which a compiled model should not exceed.

use std::collections::HashSet;

use crate::element::Element::{self, *};
use crate::file::{Graph, Operator};
use crate::{operators, shape};

/// TFLite Micro rounds each size up to this.
const ALIGNMENT: usize = 16;

fn aligned(element: Element, count: i64) -> usize {
    element.bytes(count).next_multiple_of(ALIGNMENT)
}

/// What an operator asks of the arena while it runs, besides its tensors.
fn scratch(graph: &Graph, operator: &Operator, count: &impl Fn(usize) -> i64) -> Option<usize> {
    let input = |at: usize| Some(&graph.tensors[(*operator.inputs.get(at)?)?]);
    let output = *operator.outputs.first()?;
    let (element, results) = (graph.tensors[output].element, count(output));
    let sums = |sum| if element.is_narrow() { aligned(sum, results) } else { 0 };
    Some(match operators::builtin(operator)? {
        "CONV_2D" | "DEPTHWISE_CONV_2D" | "FULLY_CONNECTED" if input(1)?.element == I4 => {
            aligned(I8, shape::count(&input(1)?.shape))
        }
        "TRANSPOSE_CONV" => sums(if element == I16 { I64 } else { I32 }),
        // Two short lists, of an index and of the axes.
        "MEAN" | "SUM" => sums(I32) + 2 * ALIGNMENT,
        // A sum for each filter, as many as the weights have rows.
        "SVDF" => sums(I32) + aligned(I32, input(0)?.shape.first()? * input(1)?.shape.first()?),
        // Four gates, each like the cell.
        "UNIDIRECTIONAL_SEQUENCE_LSTM" => {
            4 * aligned(input(19)?.element, shape::count(&input(19)?.shape))
        }
        _ => 0,
    })
}

/// For each operator, the bytes that are live while it runs. `count` gives a tensor's elements.
pub fn live_bytes(graph: &Graph, count: impl Fn(usize) -> i64) -> Vec<usize> {
    let bytes = |index: usize| aligned(graph.tensors[index].element, count(index));
    let is_planned =
        |&index: &usize| graph.tensors[index].data.is_empty() && !graph.tensors[index].is_variable;
    let (mut live, mut total, mut all) = (HashSet::new(), 0, Vec::new());
    let mut touched = graph.outputs.clone();
    for operator in graph.operators.iter().rev() {
        touched.extend(operator.inputs.iter().flatten().chain(&operator.outputs));
        let born = touched.drain(..).filter(is_planned).filter(|&index| live.insert(index));
        total += born.map(bytes).sum::<usize>();
        all.push(total + scratch(graph, operator, &count).unwrap_or(0));
        let dead = operator.outputs.iter().filter(|index| live.remove(index));
        total -= dead.map(|&index| bytes(index)).sum::<usize>();
    }
    all.reverse();
    all
}

/// For each operator, how far its live tensors lie below the peak.
pub fn room(graph: &Graph) -> Vec<usize> {
    let live = live_bytes(graph, |index| shape::count(&graph.tensors[index].shape));
    let peak = live.iter().copied().max().unwrap_or(0);
    live.into_iter().map(|own| peak - own).collect()
}
