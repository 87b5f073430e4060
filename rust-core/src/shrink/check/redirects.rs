//! A read may be sent to a copy of its element while neither has been written since.

use super::rejection::Rejection;
use crate::shrink::{Access, Block, Redirect, Work};

/// The block with its reads redirected, which then computes the same.
pub fn apply(block: &Block, redirects: &[Redirect]) -> Result<Block, Rejection> {
    let mut changed = block.clone();
    for redirect in redirects {
        let access = copied(block, redirect)
            .ok_or(Rejection::Altered(redirect.op, "reads from what is no copy of its input"))?;
        changed.ops[redirect.op.index()].reads[redirect.read] = access;
    }
    Ok(changed)
}

fn copied(block: &Block, redirect: &Redirect) -> Option<Access> {
    let Redirect { op, read, copy, at } = redirect;
    let between = block.ops.get(copy.index() + 1..op.index())?;
    let (reader, copier) = (&block.ops[op.index()], &block.ops[copy.index()]);
    let (read, [from], [to]) = (&reader.reads[*read], &copier.reads[..], &copier.writes[..]) else {
        return None;
    };
    let is_copy =
        copier.work == Work::Free && !copier.reduces.contains(&true) && from.buffer != to.buffer;
    let within = at.len() == copier.loops.len()
        && at
            .iter()
            .zip(&copier.loops)
            .all(|(counter, &trips)| counter.stays_below(trips, &reader.loops));
    let same = read.buffer == from.buffer && from.index.as_ref()?.at(at) == *read.index.as_ref()?;
    let mut written = between.iter().flat_map(|op| &op.writes).map(|write| write.buffer);
    let intact = !written.any(|buffer| buffer == from.buffer || buffer == to.buffer)
        && reader.writes.iter().all(|write| write.buffer != to.buffer);
    let access = Access {
        buffer: to.buffer,
        index: Some(to.index.as_ref()?.at(at)),
        lookup: None,
        accumulator: false,
    };
    (is_copy && within && same && intact && !read.accumulator).then_some(access)
}
