//! Turns moves that are meant to happen at once into a safe sequence, with no scratch space.
//!
//! A move runs once no other source lies in its destination. What is left then waits on a cycle,
//! and is sorted by rotations in place. Without a cycle the time is O(n log n).

use std::ops::Range;

use crate::plan::Action;

/// Sources are disjoint, and so are destinations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: u64,
    pub to: u64,
    pub size: u64,
}

impl Move {
    fn copy(self) -> Option<Action> {
        let Self { from, to, size } = self;
        (from != to).then_some(Action::Copy { from, to, size })
    }
}

/// `staying` lists the live ranges that do not move, and says of each if it is pinned. There is no
/// sequence if a cycle reaches across a pinned range.
pub(crate) fn schedule(
    moves: Vec<Move>,
    staying: impl FnOnce() -> Vec<(Range<u64>, bool)>,
) -> Option<Vec<Action>> {
    let moves = join_neighbours(moves);
    let mut waiting_on = vec![0; moves.len()];
    let mut unblocks = vec![Vec::new(); moves.len()];
    for (index, this) in moves.iter().enumerate() {
        let first = moves.partition_point(|other| other.from + other.size <= this.to);
        let end = moves.partition_point(|other| other.from < this.to + this.size);
        for blocker in (first..end).filter(|&blocker| blocker != index) {
            waiting_on[index] += 1;
            unblocks[blocker].push(index);
        }
    }
    let mut actions = Vec::new();
    let mut ready: Vec<_> =
        (0..moves.len()).rev().filter(|&index| waiting_on[index] == 0).collect();
    while let Some(index) = ready.pop() {
        actions.extend(moves[index].copy());
        for &next in &unblocks[index] {
            waiting_on[next] -= 1;
            ready.extend((waiting_on[next] == 0).then_some(next));
        }
    }
    if actions.len() == moves.len() {
        return Some(actions);
    }

    let mut resting = staying();
    let mut stuck = Vec::new();
    for (this, blockers) in moves.into_iter().zip(waiting_on) {
        match blockers {
            0 => resting.push((this.to..this.to + this.size, false)),
            _ => stuck.push(this),
        }
    }
    resting.sort_unstable_by_key(|(range, _)| range.start);
    for (span, mut group) in tangles(stuck) {
        let first = resting.partition_point(|(range, _)| range.start < span.start);
        for (range, pinned) in resting[first..].iter().take_while(|(r, _)| r.start < span.end) {
            if *pinned {
                return None;
            }
            group.push(Move { from: range.start, to: range.start, size: range.end - range.start });
        }
        permute(join_neighbours(group), span.start, &mut actions);
    }
    Some(actions)
}

/// Sorts by source, and makes one move of each run that shifts by one distance.
fn join_neighbours(mut moves: Vec<Move>) -> Vec<Move> {
    moves.sort_unstable_by_key(|this| this.from);
    moves.dedup_by(|next, this| {
        let adjacent = this.from + this.size == next.from && this.to + this.size == next.to;
        this.size += if adjacent { next.size } else { 0 };
        adjacent
    });
    moves
}

/// Groups moves into disjoint spans that hold their sources and destinations.
fn tangles(mut moves: Vec<Move>) -> Vec<(Range<u64>, Vec<Move>)> {
    moves.sort_by_key(|this| this.from.min(this.to));
    let mut groups: Vec<(Range<u64>, Vec<Move>)> = Vec::new();
    for this in moves {
        let reach = this.from.min(this.to)..this.from.max(this.to) + this.size;
        match groups.last_mut() {
            Some((span, group)) if reach.start < span.end => {
                span.end = span.end.max(reach.end);
                group.push(this);
            }
            _ => groups.push((reach, vec![this])),
        }
    }
    groups
}

/// Slides everything down to `start`, rotates each piece to its turn, and slides them up again.
fn permute(mut pieces: Vec<Move>, start: u64, actions: &mut Vec<Action>) {
    let mut top = start;
    for piece in &mut pieces {
        actions.extend(Move { to: top, ..*piece }.copy());
        piece.from = top;
        top += piece.size;
    }
    for turn in 0..pieces.len() {
        let rest = &mut pieces[turn..];
        let next = (0..rest.len()).min_by_key(|&index| rest[index].to).unwrap_or(0);
        if next > 0 {
            let (start, Move { from: middle, size, .. }) = (rest[0].from, rest[next]);
            actions.push(Action::Rotate { start, middle, end: middle + size });
            rest[..next].iter_mut().for_each(|passed| passed.from += size);
            rest[next].from = start;
            rest[..=next].rotate_right(1);
        }
    }
    actions.extend(join_neighbours(pieces).into_iter().rev().filter_map(Move::copy));
}
