//! The RAM that each layer would need if the layers ran one after another, on whole tensors.
//!
//! Only the tensors between layers count, and a reshape shares its operand's bytes. So this is the
//! least that an interpreter could need, however good its kernels and its planner were.

use super::group::{Class, Groups};
use super::survey::Operation;

/// For each layer. Unknown where a tensor of dynamic size is live.
pub fn bytes(operations: &[Operation], groups: &Groups) -> Vec<Option<u64>> {
    let Some(last) = groups.founders.len().checked_sub(1) else { return Vec::new() };
    // The operation that holds each one's result, and the layers that a holder lives through.
    let mut holders: Vec<usize> = Vec::new();
    let mut lives: Vec<Option<[usize; 2]>> = vec![None; operations.len()];
    for (index, op) in operations.iter().enumerate() {
        let is_view = ["collapse_shape", "expand_shape", "reshape", "cast"]
            .iter()
            .any(|view| op.op.strip_prefix("tensor.") == Some(view));
        if let Some(source) = groups.data(op).next().filter(|_| is_view) {
            holders.push(holders[source]);
            continue;
        }
        holders.push(index);
        let reader = groups.worker(index);
        if reader.is_none() && groups.classes[index] != Class::Return {
            continue;
        }
        for holder in groups.data(op).map(|read| holders[read]) {
            let writer = groups.worker(holder);
            if writer.is_none() || writer != reader {
                let (born, read) = (writer.unwrap_or(0), reader.unwrap_or(last));
                let [first, last] = lives[holder].unwrap_or([born, born]);
                lives[holder] = Some([first.min(read), last.max(read)]);
            }
        }
    }

    let mut totals = vec![Some(0u64); last + 1];
    for (op, life) in operations.iter().zip(lives) {
        let Some([first, last]) = life else { continue };
        for total in &mut totals[first..=last] {
            for result in &op.results {
                *total = total.zip(result.bytes()).map(|(sum, more)| sum.saturating_add(more));
            }
        }
    }
    totals
}
