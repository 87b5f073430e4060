//! Orders in which the stages can run.
//!
//! A stage stays between the same two opaque operations, which may trap or print, and whose results
//! it may use. Only one that reads no store, such as a fill or a source, may wait longer, and one
//! that only maps or moves what a source brings.

use std::cmp::Reverse;

use super::inline::Tree;
use super::values::{Values, is_observed};
use super::{Block, Role, Work};

#[derive(Clone, Copy)]
pub enum Order {
    AsWritten,
    /// As written, but a stage that can wait does so until it is needed.
    Lazy,
    /// One branch after another, in the order in which they begin.
    Branchwise,
    /// One branch after another, the one that needs the most scratch first (Sethi and Ullman).
    HungriestFirst,
}

/// For each stage, those that must run before it, in ascending order.
fn predecessors(values: &Values, trees: &[Tree]) -> Vec<Vec<usize>> {
    let mut writer = vec![None; values.all.len()];
    let mut readers = vec![Vec::new(); values.all.len()];
    let mut all = Vec::new();
    for (stage, tree) in trees.iter().enumerate() {
        let mut before = Vec::new();
        for (old, _) in &tree.updates {
            before.extend(writer[old.index()]);
            before.append(&mut readers[old.index()]);
        }
        for touch in &tree.touches {
            if touch.writes {
                writer[touch.value.index()] = Some(stage);
            } else {
                before.extend(writer[touch.value.index()]);
                readers[touch.value.index()].push(stage);
            }
        }
        before.sort_unstable();
        before.dedup();
        all.push(before);
    }
    all
}

fn sort_hungriest_first(block: &Block, values: &Values, trees: &[Tree], all: &mut [Vec<usize>]) {
    let mut results: Vec<u64> = Vec::new();
    let mut needs: Vec<u64> = Vec::new();
    for (tree, before) in trees.iter().zip(all) {
        before.sort_by_key(|&stage| Reverse(needs[stage] - results[stage]));
        let (mut held, mut need) = (0, 0);
        for &stage in before.iter() {
            need = need.max(held + needs[stage]);
            held += results[stage];
        }
        let written = tree.touches.iter().filter(|touch| touch.writes);
        let buffers = written.map(|touch| &block.buffers[values[touch.value].buffer.index()]);
        let result = buffers.filter(|b| b.role != Role::Returned).map(|b| b.bytes()).sum();
        results.push(result);
        needs.push(need.max(if tree.updates.is_empty() {
            held + result
        } else {
            held.max(result)
        }));
    }
}

/// For each stage, whether it may be put off until another needs it.
fn waiting(block: &Block, trees: &[Tree], before: &[Vec<usize>]) -> Vec<bool> {
    let mut is_needed = vec![false; trees.len()];
    before.iter().flatten().for_each(|&earlier| is_needed[earlier] = true);
    let (mut waits, mut is_fed): (Vec<bool>, Vec<bool>) = (Vec::new(), Vec::new());
    for (stage, (tree, before)) in trees.iter().zip(before).enumerate() {
        let root = &block.ops[tree.root().index()];
        let is_source = root.work == Work::Source;
        let maps = tree.nodes.iter().all(|n| block.ops[n.op.index()].first_reduction().is_none());
        is_fed.push(is_source || maps && before.iter().any(|&earlier| is_fed[earlier]));
        let follows = is_fed[stage] && is_needed[stage] && before.iter().all(|&s| waits[s]);
        let is_free = !is_observed(block, root);
        waits.push(is_free && before.is_empty() || (is_free || is_source) && follows);
    }
    waits
}

/// The stages' indices in the given order.
pub fn sorted(block: &Block, values: &Values, trees: &[Tree], order: Order) -> Vec<usize> {
    let mut before = predecessors(values, trees);
    if matches!(order, Order::HungriestFirst) {
        sort_hungriest_first(block, values, trees, &mut before);
    }
    let root = |stage: usize| &block.ops[trees[stage].root().index()];
    let waits = waiting(block, trees, &before);
    let can_wait = |stage: usize| waits[stage];

    // Each goal is run after whatever it needs.
    let mut goals = Vec::new();
    let mut is_needed = vec![false; trees.len()];
    let mut run_start = 0;
    for (stage, needs) in before.iter().enumerate() {
        needs.iter().for_each(|&earlier| is_needed[earlier] = true);
        if root(stage).work == Work::Opaque || stage + 1 == trees.len() {
            goals.extend((run_start..=stage).filter(|&member| match order {
                Order::AsWritten => true,
                Order::Lazy => !can_wait(member),
                Order::Branchwise | Order::HungriestFirst => {
                    !can_wait(member) && !is_needed[member]
                }
            }));
            run_start = stage + 1;
        }
    }

    let mut result = Vec::new();
    let mut seen = vec![false; trees.len()];
    for goal in goals {
        let mut stack = vec![(goal, false)];
        while let Some((stage, ready)) = stack.pop() {
            if ready {
                result.push(stage);
            } else if !std::mem::replace(&mut seen[stage], true) {
                stack.push((stage, true));
                // The stack reverses them: what can wait runs last.
                let (late, early): (Vec<_>, Vec<_>) =
                    before[stage].iter().partition(|&&s| can_wait(s));
                stack.extend(early.into_iter().chain(late).rev().map(|earlier| (earlier, false)));
            }
        }
    }
    result
}
