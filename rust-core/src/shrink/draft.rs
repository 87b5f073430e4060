//! Stages in an order, and the whole stores that their values need.
//!
//! A value shares the store of the one that it updates, and of an operand that dies as it is read
//! element by element: that is work in place.

use super::inline::{Touch, Tree};
use super::model::profile;
use super::values::{ValueId, Values};
use super::{Block, Buffer, BufferId, Op, Role, StoreId};

/// A store, and the positions of the first and the last stage that touch it.
#[derive(Clone, Copy)]
pub struct Life {
    pub buffer: BufferId,
    /// `Local` for all but the final value of a buffer that leaves the block.
    pub role: Role,
    /// Those that count.
    pub bytes: u64,
    pub born: usize,
    pub dies: usize,
}

pub struct Draft<'a> {
    pub block: &'a Block,
    pub stages: Vec<Tree>,
    pub stores: Vec<Life>,
    /// By value.
    pub store_of: Vec<Option<StoreId>>,
    /// The bytes of the stores that are live during each stage.
    pub live: Vec<u64>,
    /// The bytes of the stores whose last stage each one is.
    pub dying: Vec<u64>,
}

impl<'a> Draft<'a> {
    /// A value is only moved into another buffer's store if it is `allowed`.
    pub fn new(block: &'a Block, values: &Values, stages: Vec<Tree>, allowed: &[bool]) -> Self {
        let mut last_use = vec![0; values.all.len()];
        let mut leaves = vec![false; values.all.len()];
        for (buffer, last) in block.buffers.iter().zip(&values.last) {
            leaves[last.index()] = buffer.role != Role::Local;
        }
        for (at, stage) in stages.iter().enumerate().rev() {
            let updated = stage.updates.iter().map(|update| update.0);
            for value in stage.touches.iter().map(|touch| touch.value).chain(updated) {
                last_use[value.index()] = last_use[value.index()].max(at);
            }
            for (old, new) in &stage.updates {
                leaves[old.index()] = leaves[new.index()];
            }
        }

        let mut draft = Self {
            block,
            stages: Vec::new(),
            stores: Vec::new(),
            store_of: vec![None; values.all.len()],
            live: Vec::new(),
            dying: vec![0; stages.len()],
        };
        for (at, stage) in stages.into_iter().enumerate() {
            for touch in &stage.touches {
                let buffer = values[touch.value].buffer;
                let updated = stage.updates.iter().find(|update| update.1 == touch.value);
                let donor = updated.map(|update| update.0).or_else(|| {
                    let spare = |old: ValueId| {
                        let (from, to) = (values[old].buffer, buffer);
                        let alike =
                            block.buffers[from.index()].kind == block.buffers[to.index()].kind;
                        let may_move = allowed[touch.value.index()] && !leaves[touch.value.index()];
                        last_use[old.index()] == at
                            && !leaves[old.index()]
                            && (from == to || alike && may_move)
                    };
                    in_place(&block.ops[stage.root().index()], &stage, touch, spare)
                });
                let inherited = donor.and_then(|old| draft.store_of[old.index()]);
                let known = draft.store_of[touch.value.index()].or(inherited);
                let store = known.unwrap_or_else(|| {
                    draft.stores.push(Life {
                        buffer,
                        role: Role::Local,
                        bytes: 0,
                        born: at,
                        dies: at,
                    });
                    StoreId::new(draft.stores.len() - 1)
                });
                draft.store_of[touch.value.index()] = Some(store);
                let life = &mut draft.stores[store.index()];
                life.dies = at;
                if leaves[touch.value.index()] {
                    (life.buffer, life.role) = (buffer, block.buffers[buffer.index()].role);
                }
            }
            draft.stages.push(stage);
        }
        for life in draft.stores.iter_mut().filter(|life| life.role != Role::Returned) {
            life.bytes = block.buffers[life.buffer.index()].bytes();
            draft.dying[life.dies] += life.bytes;
        }
        let lives = draft.stores.iter().map(|life| (life.born..life.dies + 1, life.bytes));
        draft.live = profile(draft.stages.len(), lives);
        draft
    }

    pub fn store(&self, touch: &Touch) -> StoreId {
        self.store_of[touch.value.index()].expect("every value that is touched has a store")
    }

    pub fn buffer(&self, store: StoreId) -> &'a Buffer {
        &self.block.buffers[self.stores[store.index()].buffer.index()]
    }

    pub fn root(&self, stage: usize) -> &'a Op {
        &self.block.ops[self.stages[stage].root().index()]
    }

    /// The bytes that are live while a stage runs by itself.
    pub fn cost_alone(&self, stage: usize) -> u64 {
        self.live[stage] + self.root(stage).inner_bytes
    }
}

/// A `spare` value that `write` can go over: each point reads just the element that it then writes.
fn in_place(
    root: &Op,
    stage: &Tree,
    write: &Touch,
    spare: impl Fn(ValueId) -> bool,
) -> Option<ValueId> {
    let writes_once = root.writes.len() == 1 && root.reduces_innermost();
    if !write.writes || write.index.is_none() || !writes_once {
        return None;
    }
    let reads = || stage.touches.iter().filter(|touch| !touch.writes);
    reads().map(|read| read.value).find(|&value| {
        spare(value) && reads().all(|read| read.value != value || read.index == write.index)
    })
}
