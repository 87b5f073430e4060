//! The rules that hold of a schedule without running it.

use super::rejection::Rejection;
use crate::OpId;
use crate::shrink::{Block, Linear, Node, Op, Role, Schedule, Shape, Source, Stage, Work};

fn require(holds: bool, op: OpId, otherwise: &'static str) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(Rejection::Altered(op, otherwise)) }
}

pub fn check(block: &Block, schedule: &Schedule) -> Result<(), Rejection> {
    let mut writers = vec![Vec::new(); block.buffers.len()];
    for (id, op) in block.ops.iter().enumerate() {
        for buffer in op.writes.iter().filter_map(|write| write.buffer) {
            writers[buffer.index()].push(OpId::new(id));
        }
    }
    let ids = (0..block.ops.len()).map(OpId::new);
    let mut opaque = ids.filter(|id| block.ops[id.index()].work == Work::Opaque).peekable();
    for part in &schedule.parts {
        for stage in &part.stages {
            let root = stage.nodes[0].op;
            let early = opaque.peek().is_some_and(|&next| next < root);
            require(!early, root, "runs before an operation that it must follow")?;
            if block.ops[root.index()].work == Work::Opaque {
                let alone = part.ticks == 1 && stage.nodes.len() == 1;
                require(opaque.next() == Some(root) && alone, root, "must run once, by itself")?;
            }
            check_steps(&block.ops[root.index()], stage, part.ticks)?;
            check_nodes(block, stage, &writers)?;
        }
    }
    if let Some(lost) = opaque.next() {
        return Err(Rejection::Altered(lost, "does not run"));
    }
    check_sources(block, schedule)?;
    check_stores(block, schedule)
}

/// The steps of a stage run in order, so those of a source ask for consecutive pieces.
fn check_sources(block: &Block, schedule: &Schedule) -> Result<(), Rejection> {
    let mut runs = vec![0; block.ops.len()];
    for (at, part) in schedule.parts.iter().enumerate() {
        for stage in &part.stages {
            let id = stage.nodes[0].op;
            let op = &block.ops[id.index()];
            if op.work != Work::Source {
                continue;
            }
            // The last part ends the block.
            runs[id.index()] += usize::from(at + 1 < schedule.parts.len());
            let address = stage.places[stage.targets[0].index()].address.as_ref();
            let stride = match address {
                Some(address) => address.strides.get(1).copied(),
                None => op.writes[0].index.as_ref().map(|index| index.term(1)),
            };
            let in_rows = stage.cut.is_none_or(|cut| cut.along == 0);
            let adjacent = op.loops[1] == 1 || stride == Some(1);
            require(in_rows && adjacent, id, "is not read in whole rows")?;
        }
    }
    let mut sources = block.ops.iter().enumerate().filter(|(_, op)| op.work == Work::Source);
    sources.try_for_each(|(id, _)| require(runs[id] == 1, OpId::new(id), "is not read once"))
}

fn check_steps(root: &Op, stage: &Stage, ticks: i64) -> Result<(), Rejection> {
    let id = stage.nodes[0].op;
    let own = root.loops.iter().enumerate().map(|(l, &trips)| Linear::counter(l, trips));
    let same = stage.loops.starts_with(&root.loops) && own.eq(stage.nodes[0].at.iter().cloned());
    require(same && stage.targets.len() == root.writes.len(), id, "has other loops or results")?;
    if let Some(cut) = stage.cut {
        require(
            cut.along < root.loops.len() && cut.chunk > 0,
            id,
            "is cut along no loop of its own",
        )?;
        let in_order = !root.reduces[cut.along] || !root.reduces[..cut.along].contains(&true);
        let resumes = !root.reduces[cut.along] || root.reads.iter().any(|read| read.accumulator);
        require(resumes, id, "is cut along a reduction that keeps no running result")?;
        require(in_order, id, "is cut so that a reduction changes its order")?;
    }
    // A start value that is computed on the spot would be taken again for each part of the sum.
    let at_once = stores_once(root, stage);
    let mut reads = root.reads.iter().zip(&stage.nodes[0].sources);
    let restarts =
        reads.any(|(read, source)| read.accumulator && matches!(source, Source::Node(_)));
    require(at_once || !restarts, id, "starts a reduction more than once")?;
    let end = stage.start + (stage.steps() - 1) * stage.period;
    require(stage.start >= 0 && stage.period > 0 && end < ticks, id, "has steps outside its loop")
}

/// Whether the root works out each element in one go.
pub fn stores_once(root: &Op, stage: &Stage) -> bool {
    let from_first = (0..root.loops.len()).skip_while(|&l| !root.reduces[l]);
    from_first.into_iter().all(|l| root.reduces[l] || root.loops[l] == 1)
        && stage.cut.is_none_or(|cut| !root.reduces[cut.along])
}

fn check_nodes(block: &Block, stage: &Stage, writers: &[Vec<OpId>]) -> Result<(), Rejection> {
    let mut is_used = vec![false; stage.nodes.len()];
    let mut next_loop = block.ops[stage.nodes[0].op.index()].loops.len();
    for (at, node) in stage.nodes.iter().enumerate() {
        let op = &block.ops[node.op.index()];
        let complete = node.sources.len() == op.reads.len() && node.at.len() == op.loops.len();
        require(complete && (at == 0 || is_used[at]), node.op, "is not part of its stage's tree")?;
        if at > 0 {
            check_loops(op, node, stage, &mut next_loop)?;
        }
        for (read, source) in op.reads.iter().zip(&node.sources) {
            let constant = *source == Source::Constant;
            require(constant == read.buffer.is_none(), node.op, "takes a buffer for a constant")?;
            let (Source::Node(child), Some(buffer)) = (source, read.buffer) else { continue };
            let fresh = child.index() > at && !std::mem::replace(&mut is_used[child.index()], true);
            let child = &stage.nodes[child.index()];
            let writers = &writers[buffer.index()];
            let last = writers[..writers.partition_point(|&writer| writer < node.op)].last();
            require(
                fresh && last == Some(&child.op),
                node.op,
                "computes a value that it never read",
            )?;
            let writer = &block.ops[child.op.index()];
            let exact = [op, writer]
                .iter()
                .all(|op| matches!(op.work, Work::Free | Work::Cheap | Work::Costly));
            let same = match (&read.index, &writer.writes[..]) {
                (Some(read), [write]) => write
                    .index
                    .as_ref()
                    .is_some_and(|write| write.at(&child.at) == read.at(&node.at)),
                _ => false,
            };
            require(exact && same, node.op, "computes another element than it read")?;
        }
    }
    Ok(())
}

/// An inlined operation runs at one of its own points, and each of its reduction loops is the
/// stage's next.
fn check_loops(
    op: &Op,
    node: &Node,
    stage: &Stage,
    next_loop: &mut usize,
) -> Result<(), Rejection> {
    let own = *next_loop;
    for ((counter, &trips), &reduces) in node.at.iter().zip(&op.loops).zip(&op.reduces) {
        let right = if reduces {
            *next_loop += 1;
            stage.loops.get(*next_loop - 1) == Some(&trips)
                && *counter == Linear::counter(*next_loop - 1, trips)
        } else {
            counter.stays_below(trips, &stage.loops)
                && counter.terms.iter().skip(own).all(|&term| term == 0)
        };
        require(right, node.op, "runs over other points than its own")?;
    }
    Ok(())
}

/// The bytes of a store.
pub fn size(block: &Block, schedule: &Schedule, store: usize) -> i64 {
    let store = &schedule.stores[store];
    let buffer = &block.buffers[store.buffer.index()];
    match store.shape {
        Shape::Whole => buffer.elements() * buffer.element_bytes,
        Shape::Window(elements) | Shape::Scratch(elements) => elements * buffer.element_bytes,
        Shape::Pool(bytes) => bytes,
    }
}

fn check_stores(block: &Block, schedule: &Schedule) -> Result<(), Rejection> {
    for (id, store) in schedule.stores.iter().enumerate() {
        let buffer = &block.buffers[store.buffer.index()];
        if buffer.role == Role::Outside && (store.shape != Shape::Whole || store.within.is_some()) {
            return Err(Rejection::Invalid("outside memory is moved"));
        }
        let Some((pool, offset)) = store.within else { continue };
        let pool = &schedule.stores[pool.index()];
        let end = offset + size(block, schedule, id);
        let inside = matches!(pool.shape, Shape::Pool(bytes) if offset >= 0 && end <= bytes);
        if !inside || pool.within.is_some() || offset % buffer.alignment != 0 || !buffer.poolable {
            return Err(Rejection::Invalid("a store does not fit its pool"));
        }
    }
    Ok(())
}
