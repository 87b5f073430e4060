//! A source may write straight to where its elements were copied, if nothing else saw them.

use super::rejection::Rejection;
use crate::shrink::{Block, Delivery, Linear, Op, Role, Work};

/// The block with each such source in the place of its copy, which then computes the same.
pub fn apply(mut block: Block, deliveries: &[Delivery]) -> Result<Block, Rejection> {
    for delivery in deliveries {
        let Delivery { source, copy, .. } = delivery;
        block.ops[copy.index()] = merged(&block, delivery)
            .ok_or(Rejection::Altered(*source, "writes to what is no copy of its buffer"))?;
        let emptied = &mut block.ops[source.index()];
        (emptied.work, emptied.writes) = (Work::Free, Vec::new());
    }
    Ok(block)
}

fn merged(block: &Block, delivery: &Delivery) -> Option<Op> {
    let Delivery { source, copy, loops: [rows, row], ref index } = *delivery;
    let (call, copier) = (&block.ops[source.index()], &block.ops[copy.index()]);
    let ([made], [from], [to]) = (&call.writes[..], &copier.reads[..], &copier.writes[..]) else {
        return None;
    };
    let is_copy = call.work == Work::Source && copier.work == Work::Free && source < copy;
    let buffer = &block.buffers[made.buffer?.index()];
    let accesses = block.ops.iter().flat_map(|op| op.reads.iter().chain(&op.writes));
    let is_private = buffer.role == Role::Local
        && buffer.poolable
        && block.buffers[to.buffer?.index()].poolable
        && from.buffer == made.buffer
        && accesses.filter(|access| access.buffer == made.buffer).count() == 2;

    // The copy reads each element once, and puts element `row * r + c` where `index` says.
    let read = from.index.as_ref()?;
    let points = copier.loops.iter().try_fold(1i64, |all, &trips| all.checked_mul(trips))?;
    let is_all = read.is_injective(copier.loops.iter().copied().enumerate())
        && [points, call.loops.iter().product(), rows.checked_mul(row)?] == [buffer.elements(); 3];
    let in_order = Linear { constant: 0, terms: vec![row, i64::from(row > 1)] };
    let at = in_order.solve(&[rows, row], read, &copier.loops)?;
    let same = in_order.at(&at) == *read && index.at(&at) == *to.index.as_ref()?;
    if !(is_copy && is_private && is_all && same && row % call.loops[1] == 0) {
        return None;
    }
    let mut write = to.clone();
    write.index = Some(index.clone());
    Some(Op { loops: vec![rows, row], writes: vec![write], ..call.clone() })
}
