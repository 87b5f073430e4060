//! Computes values where they are used, so that they need no memory.
//!
//! One rule covers fills, transposes, chains of elementwise operations and accumulators: a read is
//! replaced by the operation that wrote the element. A reduction is replaced only where each of its
//! results is needed once, and then runs in a register.

use super::values::{ValueId, Values, is_observed};
use super::{Access, Block, Linear, Node, NodeId, Op, PlaceId, Source, Work};
use crate::OpId;

/// The most nodes in a stage, which also bounds the depth of the recursion here.
const MOST_NODES: usize = 48;

/// Which values may do without memory.
pub struct Policy {
    /// By value.
    pub allowed: Vec<bool>,
    /// A value of at least these bytes is given up even if its reader gets slower: by repeating
    /// cheap work on constants, or by a longer stride.
    pub eager_from: u64,
}

/// One access of a stage to memory.
#[derive(Clone)]
pub struct Touch {
    pub value: ValueId,
    /// In terms of the stage's loops.
    pub index: Option<Linear>,
    /// For a lookup: its node, and which of that one's reads it is.
    pub lookup: Option<(usize, usize)>,
    pub writes: bool,
}

/// A stage whose values have no stores yet.
#[derive(Clone)]
pub struct Tree {
    pub loops: Vec<i64>,
    pub nodes: Vec<Node>,
    /// By place. The writes come last.
    pub touches: Vec<Touch>,
    /// Each value that the root changes where it lies, and what it becomes.
    pub updates: Vec<(ValueId, ValueId)>,
}

impl Tree {
    pub fn root(&self) -> OpId {
        self.nodes[0].op
    }
}

/// How a node is run.
#[derive(Clone, Copy)]
struct Context {
    /// No point of its loops runs twice.
    once: bool,
    /// It is on the deepest path to the root.
    primary: bool,
    /// It is inside a reduction loop.
    reducing: bool,
}

struct Inliner<'a> {
    block: &'a Block,
    values: &'a Values,
    policy: &'a Policy,
    /// For each value, the fewest bytes that it can be computed from, short of holding it: outside
    /// a reduction loop, and inside one.
    ingredients: Vec<[u64; 2]>,
}

/// The stages of a block, in the order of their roots. Operations that nothing needs are left out.
pub fn trees(block: &Block, values: &Values, policy: &Policy) -> Vec<Tree> {
    let mut inliner = Inliner { block, values, policy, ingredients: Vec::new() };
    for value in 0..values.all.len() {
        let both =
            [false, true].map(|reducing| inliner.ingredients_of(ValueId::new(value), reducing));
        inliner.ingredients.push(both);
    }
    let mut needed = vec![false; values.all.len()];
    let mut trees = Vec::new();
    for (id, op) in block.ops.iter().enumerate().rev() {
        if is_observed(block, op) || values.writes[id].iter().any(|w| needed[w.new.index()]) {
            let tree = inliner.tree(OpId::new(id));
            let read = tree.touches.iter().filter(|touch| !touch.writes).map(|touch| touch.value);
            for value in read.chain(tree.updates.iter().map(|update| update.0)) {
                needed[value.index()] = true;
            }
            trees.push(tree);
        }
    }
    trees.reverse();
    trees
}

/// Whether `op` reads no element twice through `read`.
fn reads_once(op: &Op, read: &Access) -> bool {
    let reductions = op.loops_that(true).filter(|_| !read.accumulator);
    let loops = op.loops_that(false).chain(reductions);
    read.index.as_ref().is_some_and(|index| index.is_injective(loops))
}

impl Inliner<'_> {
    fn bytes(&self, value: ValueId) -> u64 {
        self.block.buffers[self.values[value].buffer.index()].bytes()
    }

    /// The writer of a value, if it is of a kind that can be inlined.
    fn writer(&self, value: ValueId) -> Option<(OpId, &Op)> {
        let id = self.values[value].writer?;
        let op = &self.block.ops[id.index()];
        let plain = op.work.is_fusable() && op.writes.len() == 1;
        (plain && op.writes[0].index.is_some()).then_some((id, op))
    }

    fn inputs(&self, op: OpId) -> impl Iterator<Item = (&Access, ValueId)> {
        let reads = self.block.ops[op.index()].reads.iter().zip(&self.values.reads[op.index()]);
        reads.filter_map(|(read, value)| Some((read, (*value)?)))
    }

    fn ingredients(&self, value: ValueId, reducing: bool) -> u64 {
        self.ingredients[value.index()][usize::from(reducing)]
    }

    fn ingredients_of(&self, value: ValueId, reducing: bool) -> u64 {
        let Some((id, op)) = self.writer(value) else { return u64::MAX };
        let reduces = op.first_reduction().is_some();
        if reduces && reducing {
            return u64::MAX;
        }
        let least = self.inputs(id).map(|(read, input)| {
            let vanishes = self.writer(input).is_some_and(|(_, writer)| {
                writer.work == Work::Free || reads_once(op, read) && self.values[input].uses == 1
            });
            let reducing = reducing || reduces && !read.accumulator;
            self.bytes(input).min(if vanishes {
                self.ingredients(input, reducing)
            } else {
                u64::MAX
            })
        });
        least.sum()
    }

    /// Whether the running results of a reduction can be held one at a time. A pooling of the whole
    /// map had better hold its few results, so that it can take its input a row at a time.
    fn accumulates_in_register(&self, id: OpId) -> bool {
        let op = &self.block.ops[id.index()];
        let results: u64 = self.values.writes[id.index()].iter().map(|w| self.bytes(w.new)).sum();
        let gathers = self.inputs(id).any(|(read, input)| {
            let Some(index) = &read.index else { return false };
            let axes = op.loops_that(false).filter(|&(l, _)| index.term(l) > 0).count();
            self.bytes(input) >= results * if axes <= 1 { 8 } else { 32 }
        });
        op.reduces_innermost() && !gathers
    }

    fn tree(&self, root: OpId) -> Tree {
        let op = &self.block.ops[root.index()];
        let mut tree = Tree {
            loops: op.loops.clone(),
            nodes: Vec::new(),
            touches: Vec::new(),
            updates: Vec::new(),
        };
        let at = op.loops.iter().enumerate().map(|(l, &trips)| Linear::counter(l, trips));
        let context = Context { once: true, primary: true, reducing: false };
        self.add_node(&mut tree, root, at.collect(), context);
        for (access, write) in op.writes.iter().zip(&self.values.writes[root.index()]) {
            let accumulates = op.reads.iter().zip(&tree.nodes[0].sources).any(|(read, source)| {
                read.accumulator
                    && read.buffer == access.buffer
                    && matches!(source, Source::Place(_))
            });
            if write.partial || accumulates {
                tree.updates.push((write.old, write.new));
            }
            tree.touches.push(Touch {
                value: write.new,
                index: access.index.clone(),
                lookup: None,
                writes: true,
            });
        }
        tree
    }

    fn add_node(&self, tree: &mut Tree, id: OpId, at: Vec<Linear>, context: Context) {
        let op = &self.block.ops[id.index()];
        let node = tree.nodes.len();
        tree.nodes.push(Node { op: id, at, sources: Vec::new() });
        let kept = self.values.writes[id.index()].iter().filter(|w| w.partial).map(|w| w.old);
        let inputs = self.inputs(id).map(|(_, input)| input).chain(kept);
        let deepest = inputs.reduce(|best, next| {
            if self.values[next].depth > self.values[best].depth { next } else { best }
        });
        for (read, &value) in op.reads.iter().zip(&self.values.reads[id.index()]) {
            let Some(value) = value else {
                tree.nodes[node].sources.push(Source::Constant);
                continue;
            };
            let index = read.index.as_ref().map(|index| index.at(&tree.nodes[node].at));
            let once = context.once && self.values[value].uses == 1 && reads_once(op, read);
            let inner = Context {
                once,
                primary: once && context.primary && Some(value) == deepest,
                reducing: context.reducing || op.first_reduction().is_some() && !read.accumulator,
            };
            let open = !read.accumulator || self.accumulates_in_register(id);
            let wanted = index.as_ref().filter(|_| open && op.work.is_fusable());
            let inlined = wanted.and_then(|index| self.inline(tree, value, index, inner));
            let source = inlined.map_or_else(
                || {
                    let lookup =
                        read.lookup.as_ref().map(|_| (node, tree.nodes[node].sources.len()));
                    tree.touches.push(Touch { value, index, lookup, writes: false });
                    Source::Place(PlaceId::new(tree.touches.len() - 1))
                },
                Source::Node,
            );
            tree.nodes[node].sources.push(source);
        }
    }

    /// Adds the nodes that compute element `index` of `value`, if that is right and worth it.
    fn inline(
        &self,
        tree: &mut Tree,
        value: ValueId,
        index: &Linear,
        context: Context,
    ) -> Option<NodeId> {
        let (id, op) = self.writer(value)?;
        let ingredients = self.ingredients(value, context.reducing);
        let saves = context.primary && !context.reducing || ingredients <= self.bytes(value);
        if !self.policy.allowed[value.index()] || !saves || tree.nodes.len() >= MOST_NODES {
            return None;
        }
        let mut at = op.writes[0].index.as_ref()?.solve(&op.loops, index, &tree.loops)?;
        let eager = self.bytes(value) >= self.policy.eager_from;
        let affordable = match op.work {
            _ if op.first_reduction().is_some() => {
                context.once && !context.reducing && self.accumulates_in_register(id)
            }
            _ if context.once => true,
            // The buffer that it writes a part of is there anyway.
            _ if self.values.writes[id.index()][0].partial => false,
            Work::Free => eager || strides_no_further(op, &at, index),
            Work::Cheap => eager && ingredients == 0,
            _ => false,
        };
        if !affordable {
            return None;
        }

        let (loops, nodes, touches) = (tree.loops.len(), tree.nodes.len(), tree.touches.len());
        for (l, trips) in op.loops_that(true) {
            at[l] = Linear::counter(tree.loops.len(), trips);
            tree.loops.push(trips);
        }
        self.add_node(tree, id, at, context);
        // The new reads happen at the root's time. An update that is inlined at its only use never
        // reaches memory.
        let spoiled = tree.touches[touches..].iter().any(|touch| {
            self.values[touch.value].updater.is_some_and(|updater| {
                let vanishes = context.once
                    && tree.nodes[nodes..].iter().any(|node| node.op == updater)
                    && self.values[self.values.writes[updater.index()][0].new].uses == 1
                    && self.block.ops[updater.index()].first_reduction().is_some();
                updater <= tree.root() && !vanishes
            })
        });
        if spoiled {
            tree.loops.truncate(loops);
            tree.nodes.truncate(nodes);
            tree.touches.truncate(touches);
            return None;
        }
        Some(NodeId::new(nodes))
    }
}

/// Whether the innermost loop that moves `index` moves the reads of `op` at `at` no faster. A
/// transpose that was made to help the cache fails this.
fn strides_no_further(op: &Op, at: &[Linear], index: &Linear) -> bool {
    let Some(inner) = index.terms.iter().rposition(|&term| term > 0) else { return true };
    op.reads.iter().all(|read| {
        read.index.as_ref().is_some_and(|own| own.at(at).term(inner) <= index.term(inner))
    })
}
