//! Lets a cascade's output grow into the bytes that its input gives up.
//!
//! The allocator knows only whole buffers, so the two become views of one allocation, a *pool*. A
//! pool is live for as long as any of its members. Where that would waste room, other stores move
//! in as its guests.

use std::ops::Range;

use super::cascade::{Cascade, Lane};
use super::model::profile;
use super::{Role, StoreId};

#[derive(Clone, Copy)]
pub struct Overlap {
    pub input: StoreId,
    pub output: StoreId,
    /// The output must begin at least this many bytes before the input.
    pub lead: u64,
    /// The bytes that the two then share.
    pub saving: u64,
}

impl Overlap {
    /// The overlap of the largest input and output, if it saves `least` bytes, and some.
    pub fn find(cascade: &Cascade, least: u64) -> Option<Self> {
        let draft = cascade.draft;
        let largest = |dies_inside: bool| {
            let fit = cascade.lanes.iter().filter(|lane| {
                let (life, buffer) = (&draft.stores[lane.store.index()], draft.buffer(lane.store));
                (life.born < cascade.first()) == dies_inside
                    && (life.dies <= cascade.last) == dies_inside
                    && life.role == Role::Local
                    && buffer.poolable
                    && lane.slab == Some(buffer.elements())
            });
            fit.max_by_key(|lane| draft.stores[lane.store.index()].bytes)
        };
        let (input, output) = (largest(true)?, largest(false)?);
        let (from, to) = (draft.buffer(input.store), draft.buffer(output.store));
        if from.bytes().min(to.bytes()) < least {
            return None;
        }
        let alignment = from.alignment.max(to.alignment) as u64;
        let lead = (lead(cascade, input, output) as u64).next_multiple_of(alignment);
        let saving = to.bytes().saturating_sub(lead).min(from.bytes());
        let overlap = Self { input: input.store, output: output.store, lead, saving };
        (saving >= least.max(1)).then_some(overlap)
    }
}

/// How far the output ever reaches beyond the lowest byte of the input that is still to be touched.
fn lead(cascade: &Cascade, input: &Lane, output: &Lane) -> i64 {
    let (from, to) = (cascade.draft.buffer(input.store), cascade.draft.buffer(output.store));
    let mut lead = 0;
    for (write, read) in output.visits.iter().flat_map(|w| input.visits.iter().map(move |r| (w, r)))
    {
        let (writer, reader) = (&cascade.members[write.member], &cascade.members[read.member]);
        // Members are numbered from the end, so a greater one has had its turn in this tick.
        let past = i64::from(read.member > write.member);
        for step in 0..writer.steps {
            let wait = (writer.tick(step) + past - reader.start).max(0);
            let next = (wait + reader.period - 1) / reader.period;
            if next < reader.steps {
                let end = (write.walk.start(step) + write.walk.span).min(to.elements());
                lead =
                    lead.max(end * to.element_bytes - read.walk.start(next) * from.element_bytes);
            }
        }
    }
    lead
}

/// A store as the pools see it. Its life is counted in the parts of the schedule.
#[derive(Clone)]
pub struct Tenant {
    pub life: Range<usize>,
    pub bytes: u64,
    pub alignment: u64,
    pub poolable: bool,
}

pub struct Pool {
    pub bytes: u64,
    life: Range<usize>,
    /// Each with its offset.
    pub members: Vec<(StoreId, u64)>,
}

impl Pool {
    /// A pool for overlaps in which each output is the next input.
    fn for_chain(chain: &[Overlap], tenants: &[Tenant]) -> Self {
        let last = chain[chain.len() - 1].output;
        let mut members = vec![(last, 0)];
        let mut offset: u64 = 0;
        for overlap in chain.iter().rev() {
            offset =
                (offset + overlap.lead).next_multiple_of(tenants[overlap.input.index()].alignment);
            members.push((overlap.input, offset));
        }
        let ends = members.iter().map(|(store, offset)| offset + tenants[store.index()].bytes);
        let life = tenants[chain[0].input.index()].life.start..tenants[last.index()].life.end;
        Self { bytes: ends.max().unwrap_or(0), life, members }
    }

    /// Takes in a guest at the lowest offset that is free for all its life, if there is one.
    fn admit(&mut self, guest: StoreId, tenants: &[Tenant]) -> bool {
        let Tenant { life, bytes, alignment, .. } = &tenants[guest.index()];
        let mut taken: Vec<_> = (self.members.iter())
            .map(|(store, offset)| (*offset, &tenants[store.index()]))
            .filter(|(_, other)| other.life.start < life.end && life.start < other.life.end)
            .map(|(offset, other)| (offset, offset + other.bytes))
            .collect();
        taken.sort_unstable();
        let mut offset = 0;
        for (start, end) in taken {
            if offset + bytes > start {
                offset = offset.max(end.next_multiple_of(*alignment));
            }
        }
        let fits = offset + bytes <= self.bytes;
        if fits {
            self.members.push((guest, offset));
            self.life = self.life.start.min(life.start)..self.life.end.max(life.end);
        }
        fits
    }
}

/// The pools for `overlaps`, with the guests that it takes to reach `goal`, and the peak that they
/// give. `extra` is what each part needs besides the tenants.
pub fn pools(
    overlaps: &[Overlap],
    tenants: &[Tenant],
    extra: &[u64],
    goal: u64,
) -> (Vec<Pool>, u64) {
    let mut chains: Vec<Vec<Overlap>> = Vec::new();
    for &overlap in overlaps {
        match chains.iter_mut().rfind(|chain| chain[chain.len() - 1].output == overlap.input) {
            Some(chain) => chain.push(overlap),
            None => chains.push(vec![overlap]),
        }
    }
    let mut pools: Vec<_> = chains.iter().map(|chain| Pool::for_chain(chain, tenants)).collect();
    let mut is_outside = vec![true; tenants.len()];
    for (store, _) in pools.iter().flat_map(|pool| &pool.members) {
        is_outside[store.index()] = false;
    }
    let live = |pools: &[Pool], is_outside: &[bool]| {
        let outside = tenants.iter().zip(is_outside).filter(|(_, is_outside)| **is_outside);
        let lives = outside.map(|(tenant, _)| (tenant.life.clone(), tenant.bytes));
        let all = lives.chain(pools.iter().map(|pool| (pool.life.clone(), pool.bytes)));
        profile(extra.len(), all).iter().zip(extra).map(|(a, b)| a + b).collect::<Vec<_>>()
    };

    let mut bytes = live(&pools, &is_outside);
    for part in 0..extra.len() {
        if bytes[part] <= goal || pools.is_empty() {
            continue;
        }
        let here =
            |&t: &usize| is_outside[t] && tenants[t].poolable && tenants[t].life.contains(&part);
        let mut guests: Vec<_> = (0..tenants.len()).filter(here).collect();
        // A guest that leaves soon does not keep the pool alive.
        guests.sort_by_key(|&guest| (tenants[guest].life.end, u64::MAX - tenants[guest].bytes));
        for guest in guests {
            let mut open = pools.iter_mut().filter(|pool| pool.life.contains(&part));
            if bytes[part] > goal && open.any(|pool| pool.admit(StoreId::new(guest), tenants)) {
                is_outside[guest] = false;
                bytes[part] -= tenants[guest].bytes;
            }
        }
        bytes = live(&pools, &is_outside);
    }
    (pools, bytes.into_iter().max().unwrap_or(0))
}
