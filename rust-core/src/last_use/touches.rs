//! Lists what each operation touches, and decides the births and deaths that one block can.

use std::ops::Range;

use super::tenants::{SlotId, Tenants};
use crate::analysis::{Analysis, Renewal};
use crate::graph::{Borders, Cfg, SharedSets, WorkingSet};
use crate::model::{BlockId, Effect, ObjectId, OpId, SiteId, SpaceId};

/// An operation needs a slot. A birth comes just before the operation, and a death just after.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    pub op: OpId,
    /// The slot, above the flags.
    bits: u32,
}

impl Touch {
    pub(super) const BIRTH: u32 = 1;
    pub(super) const DEATH: u32 = 2;
    /// The block does nothing more to the slot, so the death stands only if no later one needs it.
    pub(super) const LAST: u32 = 4;
    const FLAG_BITS: u32 = 3;

    #[inline]
    pub fn slot(self) -> SlotId {
        SlotId(self.bits >> Self::FLAG_BITS)
    }

    #[inline]
    pub fn is_birth(self) -> bool {
        self.has(Self::BIRTH)
    }

    #[inline]
    pub fn is_death(self) -> bool {
        self.has(Self::DEATH)
    }

    #[inline]
    pub(super) fn has(self, flag: u32) -> bool {
        self.bits & flag != 0
    }

    #[inline]
    pub(super) fn clear(&mut self, flags: u32) {
        self.bits &= !flags;
    }
}

/// One block's part of each list of [`Touches`].
#[derive(Clone, Default)]
pub(super) struct Parts {
    pub all: Range<usize>,
    pub exposed: Range<usize>,
    pub renewed: Range<usize>,
    pub released: Range<usize>,
}

/// Its last three lists say what a block does first to each slot that it mentions.
#[derive(Default)]
pub(super) struct Touches {
    /// In time order.
    pub all: Vec<Touch>,
    /// Indexed by block.
    pub parts: Vec<Parts>,
    /// It accesses it, at this position in `all`. That is no birth if the slot arrives live.
    pub exposed: Vec<u32>,
    /// It discards the old contents.
    pub renewed: Vec<SlotId>,
    /// It stops keeping it, which neither needs the contents nor discards them.
    pub released: Vec<SlotId>,
    /// The slots that may be kept; empty if none ever is.
    pub kept: Borders,
}

/// What last happened to a slot. Positions are in [`Touches::all`].
#[derive(Clone, Copy)]
enum Latest {
    Nothing,
    Touched(u32),
    /// As the first mention in its block.
    Released(u32),
    Renewed(BlockId),
}

struct Lister<'a> {
    analysis: &'a Analysis<'a>,
    tenants: Tenants<'a>,
    /// Whether each object needs room in this frame.
    here: &'a [bool],
    /// Those yet to come.
    renewals: &'a [Renewal],
    kept: WorkingSet<SlotId>,
    latest: Vec<Latest>,
    block: BlockId,
    /// The position of the block's first touch.
    start: u32,
    touches: Touches,
}

pub(super) fn list(
    analysis: &Analysis,
    cfg: &Cfg,
    tenants: Tenants,
    space: SpaceId,
    sets: &mut SharedSets<SlotId>,
) -> Touches {
    assert!(tenants.len() >> (u32::BITS - Touch::FLAG_BITS) == 0, "slots leave room for flags");
    let here: Vec<_> = tenants.objects.iter().map(|object| object.room(space) > 0).collect();
    let mut lister = Lister {
        analysis,
        tenants,
        here: &here,
        renewals: &analysis.renewals,
        kept: WorkingSet::new(tenants.len()),
        latest: vec![Latest::Nothing; tenants.objects.len()],
        block: BlockId(0),
        start: 0,
        touches: Touches {
            all: Vec::with_capacity(analysis.body.function.effects.len()),
            parts: vec![Parts::default(); cfg.block_count()],
            renewed: Vec::with_capacity(tenants.objects.len()),
            ..Touches::default()
        },
    };
    if analysis.kept.ever.is_empty() {
        cfg.order.iter().for_each(|&block| lister.block(block));
        return lister.touches;
    }
    let mut kept = Borders::new(cfg);
    for &block in &cfg.order {
        if block != BlockId(0) {
            analysis.kept.compare(lister.block, block, |site, is_kept| {
                lister.slots_of(site).for_each(|slot| _ = lister.kept.put(slot, is_kept));
            });
        }
        kept.starts[block.index()] = lister.kept.save(sets);
        lister.block(block);
        kept.ends[block.index()] = lister.kept.save(sets);
    }
    Touches { kept, ..lister.touches }
}

impl<'a> Lister<'a> {
    fn block(&mut self, block: BlockId) {
        let lengths =
            |t: &Touches| [t.all.len(), t.exposed.len(), t.renewed.len(), t.released.len()];
        let before = lengths(&self.touches);
        (self.block, self.start) = (block, self.position());
        let mut changes = self.analysis.kept.changes(block);
        let function = &*self.analysis.body.function;
        let (mut ops, mut notable) = (function.op_range(block), function.notable_ops_in(block));
        loop {
            let renewing = self.renewals.first().map(|renewal| renewal.op);
            let next = [notable.first().copied(), renewing].into_iter().flatten();
            let next = next.filter(|op| ops.contains(&op.0)).min();
            self.plain_ops(ops.start..next.map_or(ops.end, |op| op.0));
            let Some(op) = next else { break };
            (ops.start, notable) = (op.0 + 1, notable.strip_prefix(&[op]).unwrap_or(notable));
            self.op(op);
            while let Some(change) = changes.first().filter(|change| change.op == op) {
                for slot in self.slots_of(change.site) {
                    self.kept.put(slot, change.starts);
                    if !change.starts {
                        self.release(op, slot);
                    }
                }
                changes = &changes[1..];
            }
        }
        let after = lengths(&self.touches);
        let [all, exposed, renewed, released] = std::array::from_fn(|i| before[i]..after[i]);
        self.touches.parts[block.index()] = Parts { all, exposed, renewed, released };
    }

    /// The direct path, for operations that only allocate and then access.
    #[inline(never)]
    fn plain_ops(&mut self, ops: Range<u32>) {
        let (function, objects) = (&*self.analysis.body.function, &self.analysis.objects);
        for (op, effects) in function.each_op(ops) {
            for effect in effects {
                match *effect {
                    Effect::Access(value) => match *objects.of(value) {
                        [object] => self.access(op, object),
                        _ => self.access_all(op, effect),
                    },
                    _ => self.allocate(effect),
                }
            }
        }
    }

    /// A merged object is renewed only where the analysis says so.
    #[inline(always)]
    fn allocate(&mut self, effect: &Effect) {
        if let Effect::Alloc(value, _) = *effect
            && let &[object] = self.analysis.objects.of(value)
            && !self.tenants.objects[object.index()].merged
        {
            self.renew(object);
        }
    }

    fn op(&mut self, op: OpId) {
        let effects = self.analysis.body.function.effects(op);
        while let Some(renewal) = self.renewals.first().filter(|renewal| renewal.op == op) {
            self.renew(renewal.object);
            self.renewals = &self.renewals[1..];
        }
        effects.iter().for_each(|effect| self.allocate(effect));
        effects.iter().for_each(|effect| self.access_all(op, effect));
        if let Some(callee) = effects.iter().find_map(Effect::callee) {
            self.push(op, self.tenants.frame(callee), Touch::BIRTH | Touch::DEATH);
        }
    }

    #[inline(never)]
    fn access_all(&mut self, op: OpId, effect: &Effect) {
        let objects = &self.analysis.objects;
        effect.each_accessed(|value| objects.of(value).iter().for_each(|&id| self.access(op, id)));
    }

    fn slots_of(&self, site: SiteId) -> impl Iterator<Item = SlotId> + use<'a> {
        let (objects, here) = (self.analysis.objects.of_site(site), self.here);
        objects.filter(move |object| here[object.index()]).map(SlotId::from)
    }

    #[inline]
    fn position(&self) -> u32 {
        u32::try_from(self.touches.all.len()).expect("touches are counted in 32 bits")
    }

    #[inline]
    fn push(&mut self, op: OpId, slot: SlotId, flags: u32) {
        self.touches.all.push(Touch { op, bits: slot.0 << Touch::FLAG_BITS | flags });
    }

    #[inline(always)]
    fn access(&mut self, op: OpId, object: ObjectId) {
        if !self.here[object.index()] {
            return;
        }
        let (position, ending) = (self.position(), Touch::DEATH | Touch::LAST);
        let mut birth = Touch::BIRTH;
        match std::mem::replace(&mut self.latest[object.index()], Latest::Touched(position)) {
            Latest::Touched(earlier) if earlier >= self.start => {
                self.touches.all[earlier as usize].clear(ending);
                birth = 0;
            }
            Latest::Renewed(block) if block == self.block => {}
            Latest::Released(earlier) if earlier >= self.start => {
                self.touches.all[earlier as usize].clear(ending);
                self.touches.exposed.push(position);
            }
            _ => self.touches.exposed.push(position),
        }
        self.push(op, object.into(), birth | ending);
    }

    /// Unseen code may read what it keeps at any time, so nothing renews that.
    #[inline(always)]
    fn renew(&mut self, object: ObjectId) {
        if self.kept.contains(object.into()) {
            return;
        }
        match std::mem::replace(&mut self.latest[object.index()], Latest::Renewed(self.block)) {
            Latest::Touched(earlier) if earlier >= self.start => {
                self.touches.all[earlier as usize].clear(Touch::LAST);
            }
            Latest::Renewed(block) if block == self.block => {}
            Latest::Released(earlier) if earlier >= self.start => {
                self.touches.all[earlier as usize].clear(Touch::LAST);
                self.touches.renewed.push(object.into());
            }
            _ => self.touches.renewed.push(object.into()),
        }
    }

    /// The slot has been kept, and so live, until here.
    fn release(&mut self, op: OpId, slot: SlotId) {
        let (position, ending) = (self.position(), Touch::DEATH | Touch::LAST);
        self.latest[slot.index()] = match self.latest[slot.index()] {
            Latest::Touched(earlier) if earlier >= self.start => {
                self.touches.all[earlier as usize].clear(ending);
                Latest::Touched(position)
            }
            _ => {
                self.touches.released.push(slot);
                Latest::Released(position)
            }
        };
        self.push(op, slot, ending);
    }
}
