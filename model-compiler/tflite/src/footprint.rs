//! What TFLite Micro's arena must hold, which a compiled model should not exceed.

use std::collections::HashSet;

use crate::file::Graph;
use crate::operators;

/// TFLite Micro rounds each size up to this.
const ALIGNMENT: usize = 16;

/// For each operator, the bytes of the whole tensors that are live while it runs. `count` gives the
/// elements of a tensor.
pub fn live_bytes(graph: &Graph, count: impl Fn(usize) -> i64) -> Vec<usize> {
    let bytes =
        |index: usize| graph.tensors[index].element.bytes(count(index)).next_multiple_of(ALIGNMENT);
    let is_planned =
        |&index: &usize| graph.tensors[index].data.is_empty() && !graph.tensors[index].is_variable;
    let (mut live, mut total, mut all) = (HashSet::new(), 0, Vec::new());
    let mut touched = graph.outputs.clone();
    for operator in graph.operators.iter().rev() {
        touched.extend(operator.inputs.iter().flatten().chain(&operator.outputs));
        let born = touched.drain(..).filter(is_planned).filter(|&index| live.insert(index));
        total += born.map(bytes).sum::<usize>();
        // A transposed convolution of integers holds all its sums, each four times a result's size.
        let is_transposed = operators::builtin(operator) == Some("TRANSPOSE_CONV");
        let summed = operator
            .outputs
            .first()
            .filter(|&&index| is_transposed && graph.tensors[index].element.is_narrow());
        all.push(
            total + summed.map_or(0, |&index| graph.tensors[index].element.bytes(4 * count(index))),
        );
        let dead = operator.outputs.iter().filter(|index| live.remove(index));
        total -= dead.map(|&index| bytes(index)).sum::<usize>();
    }
    all.reverse();
    all
}

/// For each operator, how far its live tensors lie below the peak.
pub fn room(graph: &Graph) -> Vec<usize> {
    let live = live_bytes(graph, |index| crate::shape::count(&graph.tensors[index].shape));
    let peak = live.iter().copied().max().unwrap_or(0);
    live.into_iter().map(|own| peak - own).collect()
}
