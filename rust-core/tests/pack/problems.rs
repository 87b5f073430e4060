//! Seeded problems.

use std::ops::Range;

use cbm_core::pack::{Item, Problem, Window};
use fastrand::Rng;

pub fn item(size: u64, span: Range<u64>) -> Item {
    Item { size, spans: vec![span], ..Item::default() }
}

/// Small items that start before `horizon`, with a random choice of features.
pub fn mixed(rng: &mut Rng, count: usize, horizon: u64) -> Problem {
    let [gaps, windows, aligned, fixed] = [2, 4, 2, 3].map(|odds| rng.u8(..odds) == 0);
    let grain = rng.u64(1..3);
    let mut items = vec![Item::default(); count];
    for item in &mut items {
        item.size = rng.u64(..6);
        item.alignment = if aligned { grain * rng.u64(1..4) } else { 0 };
        let mut time = rng.u64(..horizon);
        for _ in 0..if gaps { rng.u8(..4) } else { 1 } {
            let span = time..time + rng.u64(1..8);
            time = span.end + rng.u64(..8);
            if windows && rng.bool() {
                let low = rng.u64(..=item.size);
                let bytes = low..rng.u64(low..=item.size);
                item.windows.push(Window { span, bytes });
            } else {
                item.spans.push(span);
            }
        }
    }
    if fixed {
        let mut top = 0;
        for item in items.iter_mut().take(2) {
            let offset = (top + rng.u64(..4)).next_multiple_of(item.alignment.max(1));
            (item.fixed, top) = (Some(offset), offset + item.size);
        }
    }
    Problem { items }
}

/// Rectangles that tile `width` by `height` exactly, shuffled: any waste misses the optimum.
pub fn tiling(rng: &mut Rng, width: usize, height: u64) -> Problem {
    let mut skyline = vec![0; width];
    let mut items = Vec::new();
    while let Some(left) = (0..width).filter(|&t| skyline[t] < height).min_by_key(|&t| skyline[t]) {
        let level = skyline[left];
        let room = skyline[left..].iter().take_while(|&&at| at == level).count();
        let right = left + rng.usize(1..30).min(room);
        let size = match left.checked_sub(1) {
            Some(before) if rng.u8(..3) > 0 => skyline[before] - level,
            _ => rng.u64(1..height / 4).min(height - level),
        };
        skyline[left..right].fill(level + size);
        items.push(item(size, left as u64..right as u64));
    }
    rng.shuffle(&mut items);
    Problem { items }
}

/// A long program: one buffer starts at each step and lives for up to `life` more.
pub fn program(rng: &mut Rng, count: u64, life: u64) -> Problem {
    let buffer = |start| Item {
        alignment: 64,
        ..item(64 * rng.u64(1..200), start..start + 2 + rng.u64(..life))
    };
    Problem { items: (0..count).map(buffer).collect() }
}

/// Equal values on a binary tree of branches, laid out in preorder. Each lives on a subtree.
pub fn tree(rng: &mut Rng, depth: u32) -> Problem {
    let mut items: Vec<Item> = Vec::new();
    let mut pending = vec![(depth, Vec::<usize>::new())];
    let mut time = 0;
    while let Some((depth, mut live)) = pending.pop() {
        for _ in 0..4 {
            live.retain(|_| rng.u8(..8) > 0);
            for &id in &live {
                items[id].spans.push(time..time + 1);
            }
            live.push(items.len());
            items.push(item(8, time..time + 1));
            time += 1;
        }
        if depth > 0 {
            pending.extend([(depth - 1, live.clone()), (depth - 1, live)]);
        }
    }
    Problem { items }
}
