//! Checks a packing against the problem as stated. It shares no code with the solver.

use std::collections::BTreeMap;

use super::Problem;

/// Why offsets are not a packing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Violation {
    /// There is not exactly one offset for each item.
    #[error("there is not one offset for each item")]
    Count,
    /// The offset is misaligned, not the fixed one, or overflows.
    #[error("item {0} is at an offset that it may not take")]
    Offset(usize),
    /// Two items use the same byte at the same time.
    #[error("items {0} and {1} overlap while both are live")]
    Overlap(usize, usize),
}

/// Returns the height of the packing, if it is one. Takes O(n log n) for n spans.
pub fn verify(problem: &Problem, offsets: &[u64]) -> Result<u64, Violation> {
    if offsets.len() != problem.items.len() {
        return Err(Violation::Count);
    }
    let mut height = 0;
    for (index, (item, &offset)) in problem.items.iter().zip(offsets).enumerate() {
        let allowed =
            offset % item.alignment.max(1) == 0 && item.fixed.is_none_or(|fixed| fixed == offset);
        let top = offset.checked_add(item.size).filter(|_| allowed);
        height = top.ok_or(Violation::Offset(index))?.max(height);
    }
    match find_overlap(problem, offsets.iter().copied().enumerate()) {
        Some((a, b)) => Err(Violation::Overlap(a, b)),
        None => Ok(height),
    }
}

/// Two of the given `(item, offset)` that collide, if any do.
pub(super) fn find_overlap(
    problem: &Problem,
    placed: impl Iterator<Item = (usize, u64)>,
) -> Option<(usize, usize)> {
    let mut events = Vec::new();
    for (index, offset) in placed {
        let item = &problem.items[index];
        let whole = item.spans.iter().map(|span| (span, 0..item.size));
        let partial = item.windows.iter().map(|w| (&w.span, w.bytes.clone()));
        for (span, bytes) in whole.chain(partial) {
            if !span.is_empty() && !bytes.is_empty() {
                let [low, high] = [bytes.start, bytes.end].map(|at| offset.saturating_add(at));
                events.push((span.start, true, low, high, index));
                events.push((span.end, false, low, high, index));
            }
        }
    }
    // Spans are half-open: at one time, ends come before starts.
    events.sort_unstable();
    let mut live = BTreeMap::new();
    for (_, starts, low, high, index) in events {
        if !starts {
            live.remove(&low);
            continue;
        }
        if let Some((_, &(top, other))) = live.range(..high).next_back()
            && top > low
        {
            return Some((index.min(other), index.max(other)));
        }
        live.insert(low, (high, index));
    }
    None
}
