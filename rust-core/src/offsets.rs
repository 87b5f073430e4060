//! The offset of a buffer, for a front end that wants nothing more of a plan.

use std::collections::BTreeSet;

use crate::model::{FunctionId, ObjectId, Program, SiteId, SpaceId, ValueId};
use crate::plan::{Binding, FunctionPlan, Home, Plan, Reason};

/// Where a buffer is for all of its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// An index into [`Plan::arenas`].
    pub arena: SpaceId,
    /// Its first byte there.
    pub offset: u64,
}

/// Why one offset does not describe a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoOffset {
    /// The value is not one that exactly one site is allocated into.
    #[error("the value is not an allocation")]
    NotAllocated,
    /// The allocation stays as it is.
    #[error("the buffer is not planned: {0}")]
    Left(Reason),
    /// See [`FunctionPlan::steps`] and [`FunctionPlan::displacements`].
    #[error("the buffer moves; `Strategy::Pack` gives every buffer one offset")]
    Moves,
    /// See [`Binding::Planned`].
    #[error("each instance of the buffer picks its place as the program runs")]
    Picked,
    /// See [`Home::Caller`].
    #[error("the buffer outlives its function, so each caller provides it")]
    FromCaller,
}

/// The offsets of one function's buffers.
#[derive(Clone, Debug)]
pub struct Offsets<'a> {
    plan: &'a FunctionPlan,
    /// Sorted.
    allocations: Vec<(ValueId, SiteId)>,
    moving: BTreeSet<ObjectId>,
}

impl Plan {
    /// The offsets of the buffers that a function of `program` allocates.
    ///
    /// # Panics
    /// If the program or the plan has no such function.
    pub fn offsets(&self, program: &Program, function: FunctionId) -> Offsets<'_> {
        let plan = &self.functions[function.index()];
        let mut allocations: Vec<_> = program.functions[function.index()].allocations().collect();
        allocations.sort_unstable();
        allocations.dedup();
        let displaced = plan.displacements.iter().map(|away| away.object);
        let moving = plan.roots.iter().map(|&(_, object)| object).chain(displaced).collect();
        Offsets { plan, allocations, moving }
    }
}

impl Offsets<'_> {
    /// Where the buffer that is allocated into `value` always is.
    ///
    /// # Errors
    /// If that is not one place. When every buffer of a program has one, its plan moves nothing.
    pub fn of(&self, value: ValueId) -> Result<Location, NoOffset> {
        let rest = &self.allocations[self.allocations.partition_point(|&(v, _)| v < value)..];
        let &[(_, site)] = &rest[..rest.partition_point(|&(v, _)| v == value)] else {
            return Err(NoOffset::NotAllocated);
        };
        let object = match self.plan.bindings[site.index()] {
            Binding::Left(reason) => return Err(NoOffset::Left(reason)),
            Binding::Planned { first, count: 1 } => first,
            Binding::Planned { .. } => return Err(NoOffset::Picked),
        };
        let arena = self.plan.objects[object.index()].space;
        match self.plan.objects[object.index()].home {
            Home::Caller(_) => Err(NoOffset::FromCaller),
            Home::Offset(_) if self.moving.contains(&object) => Err(NoOffset::Moves),
            Home::Offset(offset) => Ok(Location { arena, offset }),
        }
    }
}
