//! Reads a value from its copy, so that the value itself need not be kept.
//!
//! A residual block's input is copied into a padded buffer for the first convolution, and is read
//! again for the skip. If the skip reads the padded buffer's interior, one buffer serves both.

use super::values::{ValueId, Values};
use super::{Access, Block, Redirect, Work};
use crate::OpId;

/// The block with such reads changed, if it has any. A value is read from its copy only if the copy
/// is then all that reads it.
pub fn redirected(block: &Block, values: &Values) -> Option<(Block, Vec<Redirect>)> {
    let mut readers = vec![Vec::new(); values.all.len()];
    for (op, reads) in values.reads.iter().enumerate() {
        for (read, value) in reads.iter().enumerate().filter_map(|(read, v)| Some((read, (*v)?))) {
            readers[value.index()].push((OpId::new(op), read));
        }
    }
    let mut replaced_at = vec![OpId::new(block.ops.len()); values.all.len()];
    for (op, writes) in values.writes.iter().enumerate() {
        writes.iter().for_each(|write| replaced_at[write.old.index()] = OpId::new(op));
    }

    let mut changed = block.clone();
    let mut all: Vec<Redirect> = Vec::new();
    for (value, readers) in readers.iter().enumerate() {
        let [(copy, _), later @ ..] = &readers[..] else { continue };
        let op = &block.ops[copy.index()];
        let ([from], [to], [made]) =
            (&op.reads[..], &op.writes[..], &values.writes[copy.index()][..])
        else {
            continue;
        };
        let (Some(source), Some(target)) = (&from.index, &to.index) else { continue };
        let is_copy =
            op.work == Work::Free && op.first_reduction().is_none() && from.buffer != to.buffer;
        if !is_copy || !made.partial || values[ValueId::new(value)].updater.is_some() {
            continue;
        }
        let redirects = later.iter().map(|&(reader, read)| {
            let own = &block.ops[reader.index()];
            let at = source.solve(&op.loops, own.reads[read].index.as_ref()?, &own.loops)?;
            (reader < replaced_at[made.new.index()]).then_some(Redirect {
                op: reader,
                read,
                copy: *copy,
                at,
            })
        });
        for redirect in redirects.collect::<Option<Vec<_>>>().unwrap_or_default() {
            let index = Some(target.at(&redirect.at));
            changed.ops[redirect.op.index()].reads[redirect.read] = Access { index, ..to.clone() };
            all.push(redirect);
        }
    }
    (!all.is_empty()).then_some((changed, all))
}
