//! Slow and plain answers to compare with.

use std::ops::Range;

use cbm_core::pack::{Item, Problem};

fn rectangles(item: &Item, offset: u64) -> impl Iterator<Item = [Range<u64>; 2]> {
    let whole = item.spans.iter().map(|span| (span, 0..item.size));
    let partial = item.windows.iter().map(|w| (&w.span, w.bytes.clone()));
    (whole.chain(partial)).map(move |(span, b)| [span.clone(), offset + b.start..offset + b.end])
}

pub fn collide(a: (&Item, u64), b: (&Item, u64)) -> bool {
    let meet = |x: &Range<u64>, y: &Range<u64>| x.start.max(y.start) < x.end.min(y.end);
    rectangles(a.0, a.1)
        .any(|p| rectangles(b.0, b.1).any(|q| meet(&p[0], &q[0]) && meet(&p[1], &q[1])))
}

/// The offsets open to `item` beside `placed`, lowest first.
pub fn free_offsets(item: &Item, placed: &[(&Item, u64)]) -> impl Iterator<Item = u64> {
    let allowed = item.fixed.map_or(0..=u64::MAX, |at| at..=at);
    (allowed.step_by(item.alignment.max(1) as usize))
        .filter(move |&at| !placed.iter().any(|&other| collide((item, at), other)))
}

/// Whether any choice of offsets stays within `capacity`.
pub fn fits(problem: &Problem, capacity: u64) -> bool {
    fn extend(rest: &[&Item], placed: &[(&Item, u64)], capacity: u64) -> bool {
        let [item, rest @ ..] = rest else {
            return true;
        };
        (free_offsets(item, placed).take_while(|at| at + item.size <= capacity))
            .any(|at| extend(rest, &[placed, &[(item, at)]].concat(), capacity))
    }
    let mut items: Vec<&Item> = problem.items.iter().collect();
    items.sort_by_key(|item| (item.fixed.is_none(), std::cmp::Reverse(item.size)));
    extend(&items, &[], capacity)
}
