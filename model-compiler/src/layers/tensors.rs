//! Says what each buffer holds during one of its lives, and how much of it.

use cbm_core::report::{Cascade, Tensor};

use super::group::{Class, Groups};
use super::lives::Life;
use super::pair;
use super::survey::{Buffer, Operation};

/// The name of the port that `life` holds, and the layer that computed its elements.
pub fn contents(
    life: &Life,
    operations: &[Operation],
    groups: &Groups,
) -> (Option<String>, Option<usize>) {
    if let Some(port) = life.input {
        let then = life.output.map(|output| format!(", then output {output}"));
        return (Some(format!("input {port}{}", then.unwrap_or_default())), None);
    }
    let writer = life.writer.filter(|&op| op < operations.len());
    let origin = writer.map(|op| groups.origin(op, operations));
    let port = match (life.output, origin.filter(|&op| groups.classes[op] == Class::Input)) {
        (Some(port), _) => Some(format!("output {port}")),
        // A streamed input is the writer of its own window.
        (_, Some(port)) if writer == origin => Some(format!("input {port}")),
        (_, input) => input.map(|port| format!("copy of input {port}")),
    };
    (port, origin.and_then(|op| groups.layer_of[op]))
}

/// Where and when `life` is in the arena.
pub fn place(life: &Life, lives: &[Life], buffers: &[Buffer], cascades: &[Cascade]) -> Tensor {
    let buffer = &buffers[life.buffer];
    let rows = buffer.window.as_ref().map(|window| {
        let rows = (window.elements * window.map_rows).div_ceil(window.map_elements.max(1));
        [rows, window.map_rows]
    });
    let mut tensor = Tensor {
        offset: buffer.offset,
        bytes: buffer.bytes,
        steps: pair(&life.steps),
        rows,
        ..Tensor::default()
    };
    // Two members of a pool overlap only in the cascade that reads the one and writes the other.
    for other in lives.iter().filter(|_| buffer.pool.is_some()) {
        let (start, end) =
            (life.steps.start.max(other.steps.start), life.steps.end.min(other.steps.end));
        let kin = &buffers[other.buffer];
        if other.buffer == life.buffer || start >= end || !kin.overlaps(buffer) {
            continue;
        }
        let shared = cascades.iter().find(|cascade| cascade.steps[1] as usize == end);
        let Some(&Cascade { steps: [first, last], .. }) = shared else { continue };
        if (life.steps.end, life.writer) > (other.steps.end, other.writer) {
            tensor.grows_until = Some(last);
        } else {
            tensor.shrinks_from = Some(first);
        }
    }
    tensor
}
