//! The planner's output: where every buffer is, and the code that a front end must add.

use std::fmt;
use std::ops::Range;

use crate::model::{Bank, BlockId, FunctionId, ObjectId, OpId, SiteId, SpaceId, ValueId};

/// A placement of a whole program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// Indexed by [`SpaceId`]. A space with several banks has the fastest here, and the others
    /// after the last space. So within a plan, a `SpaceId` names an arena.
    pub arenas: Vec<Arena>,
    /// Indexed by [`FunctionId`].
    pub functions: Vec<FunctionPlan>,
    /// The figures of the whole.
    pub totals: Totals,
    /// The allocations that are live where each arena is fullest.
    pub peak: Vec<Source>,
    /// The same, for each arena on its own.
    pub peaks: Vec<Vec<Source>>,
    /// Each bank with its arena, indexed by [`BankId`](crate::BankId).
    pub banks: Vec<(Bank, SpaceId)>,
}

impl Plan {
    /// The bank that an arena is, if it is one.
    pub fn bank_of(&self, arena: SpaceId) -> Option<&Bank> {
        self.banks.iter().find(|(_, own)| *own == arena).map(|(bank, _)| bank)
    }

    /// The memory space that an arena lies in.
    pub fn space_of(&self, arena: SpaceId) -> SpaceId {
        self.bank_of(arena).map_or(arena, |bank| bank.space)
    }
}

/// The storage of one memory space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arena {
    /// Its size.
    pub bytes: u64,
    /// The alignment that its first byte needs.
    pub alignment: u64,
    /// The most bytes live in it at once.
    pub max_live_bytes: u64,
}

/// Figures summed over arenas and functions. [`Report`](crate::report::Report) explains those
/// that it repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Bytes reserved.
    pub arena_bytes: u64,
    /// The most bytes live at once.
    pub max_live_bytes: u64,
    /// The part of `max_live_bytes` that unrolling and duplicating code cannot remove.
    pub firm_bytes: u64,
    /// Bytes needed with one slot for each buffer.
    pub trivial_bytes: u64,
    /// Places where buffers move.
    pub defragmentations: u64,
    /// Buffers moved.
    pub moves: u64,
    /// Bytes moved.
    pub bytes_moved: u64,
    /// The most bytes moved on one path.
    pub worst_path_bytes_moved: u64,
}

/// An allocation of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    /// The function that declares it.
    pub function: FunctionId,
    /// Its id there.
    pub site: SiteId,
}

/// The placement of one function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionPlan {
    /// For each space, a call of the function may overwrite the arena up to this offset. Beyond
    /// it, the function touches only its arguments, its [`Home::Caller`] objects, and objects that
    /// outlive an entry point, whose bytes nothing else shares.
    pub frames: Vec<u64>,
    /// For each site of the function, then for each of `supplied`.
    pub bindings: Vec<Binding>,
    /// The buffers that calls must pass to their callees, by operation and then in the order of
    /// the callee's [`Home::Caller`] indices. The one at position `i` acts as a further site and a
    /// further value, `i` places after the function's own.
    pub supplied: Vec<Supplied>,
    /// The pointers that a site with several objects must keep clear of, sorted.
    pub avoided: Vec<(SiteId, ValueId)>,
    /// Indexed by [`ObjectId`].
    pub objects: Vec<Object>,
    /// Each access that finds an object away from its home, sorted by operation. The front end
    /// must derive the accessed pointers again there, starting from `roots`.
    pub displacements: Vec<Displacement>,
    /// The values that point to the first byte of an object that is sometimes displaced, sorted.
    /// The front end replaces those that are not allocations by the object's home.
    pub roots: Vec<(ValueId, ObjectId)>,
    /// The code to insert, sorted by place and then in the order it must run.
    pub steps: Vec<Step>,
    /// The operations whose [`Effect::Free`](crate::Effect::Free) must be removed, sorted.
    pub erased_frees: Vec<OpId>,
    /// For each space, the offset at which the frame starts. It is 0, or left out, unless a caller
    /// holds a buffer below that which is [pinned to its offset](crate::Placement::offset).
    pub floors: Vec<u64>,
    pub(crate) timeline: Timeline,
}

impl FunctionPlan {
    /// The bytes of an arena that a call may overwrite.
    pub(crate) fn frame(&self, space: SpaceId) -> Range<u64> {
        self.floors.get(space.index()).copied().unwrap_or(0)..self.frames[space.index()]
    }

    pub(crate) fn site_kind(&self, site: SiteId) -> SiteKind {
        SiteKind::of(site, self.bindings.len(), &self.supplied)
    }
}

/// What becomes of a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// It stays as it is.
    Left(Reason),
    /// Each instance takes one of `count` consecutive objects. With more than one, it takes, at
    /// run time, the first into which none of the site's `avoided` pointers points. Those may
    /// include what the same operation has just allocated.
    Planned {
        /// The first object.
        first: ObjectId,
        /// How many there are.
        count: u32,
    },
}

impl Binding {
    /// The ids of its objects.
    #[inline]
    pub(crate) fn objects(&self) -> Objects {
        Objects(match *self {
            Self::Left(_) => 0..0,
            Self::Planned { first, count } => first.0..first.0 + count,
        })
    }
}

/// Consecutive objects.
#[derive(Clone)]
pub(crate) struct Objects(Range<u32>);

impl Iterator for Objects {
    type Item = ObjectId;

    #[inline]
    fn next(&mut self) -> Option<ObjectId> {
        self.0.next().map(ObjectId)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Objects {}

/// What an index into [`FunctionPlan::bindings`] stands for.
#[derive(Clone, Copy)]
pub(crate) enum SiteKind {
    Own(SiteId),
    Supplied(Supplied),
}

impl SiteKind {
    /// `sites` counts both kinds.
    #[inline]
    pub fn of(site: SiteId, sites: usize, supplied: &[Supplied]) -> Self {
        match site.index().checked_sub(sites - supplied.len()) {
            None => Self::Own(site),
            Some(index) => Self::Supplied(supplied[index]),
        }
    }

    /// The allocation behind a site of `function`.
    #[inline]
    pub fn source(self, function: FunctionId) -> Source {
        match self {
            Self::Own(site) => Source { function, site },
            Self::Supplied(supplied) => supplied.source,
        }
    }
}

/// Why a site was not planned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// An [`Effect::Escape`](crate::Effect::Escape) with this number reaches it.
    Stated(u32),
    /// An entry point returns it.
    Returned,
    /// It is stored in memory that its function did not allocate.
    Stored,
    /// It belongs to a recursive function.
    Recursive,
    /// It belongs to a concurrent function.
    Concurrent,
    /// What frees it may also free an unplanned buffer.
    MixedFree,
    /// It is kept, and allocated again while an older instance may be in use.
    Unbounded,
    /// It is kept after an entry point returns, and one slot set aside for it would not do.
    Outlives,
    /// It is one of too many buffers that one pointer or one call may stand for.
    TooManyAliases,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Stated(_) => "it escapes",
            Self::Returned => "it escapes: an entry point returns it, and its caller frees it",
            Self::Stored => "it escapes: it is stored in memory that may outlive its function",
            Self::Recursive => "it is allocated under unbounded recursion",
            Self::Concurrent => {
                "its function may run in parallel: it is called from a parallel, async or unknown \
                 region, or through its address"
            }
            Self::MixedFree => "a dealloc may free either it or a buffer that is not planned",
            Self::Unbounded => {
                "its address may be kept, and it is allocated again before it is certainly freed"
            }
            Self::Outlives => "it escapes: its address may be kept after an entry point returns",
            Self::TooManyAliases => "it is one of too many buffers that one value may stand for",
        })
    }
}

/// A buffer that a call allocates for its callee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Supplied {
    /// The call.
    pub op: OpId,
    /// The allocation that it stands for.
    pub source: Source,
}

/// A piece of storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object {
    /// Bytes, a multiple of `alignment`.
    pub size: u64,
    /// A power of two that divides each of its offsets.
    pub alignment: u64,
    /// Its arena.
    pub space: SpaceId,
    /// Where it is, unless a [`Displacement`] says otherwise.
    pub home: Home,
    /// Whether it may not move.
    pub pinned: bool,
}

/// Where an object is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// At this offset of its arena. An object that is never accessed takes no room.
    Offset(u64),
    /// It outlives the call, so each caller passes it in, as the extra argument with this index.
    Caller(u32),
}

/// Where an operation finds an object that is not at home.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Displacement {
    /// The accessing operation.
    pub op: OpId,
    /// The object.
    pub object: ObjectId,
    /// Its offset there.
    pub offset: u64,
}

/// A place between operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    /// The block.
    pub block: BlockId,
    /// The operation that follows; one past the block's last at its end.
    pub before: OpId,
}

/// Code to insert.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// Where.
    pub at: Point,
    /// The arena that it works on.
    pub space: SpaceId,
    /// What it does.
    pub action: Action,
}

/// An operation on an arena's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Copies as `memmove` does.
    Copy {
        /// The source's offset.
        from: u64,
        /// The destination's offset.
        to: u64,
        /// Bytes.
        size: u64,
    },
    /// Exchanges `start..middle` with `middle..end` in place, as `std::rotate` does.
    Rotate {
        /// The first byte.
        start: u64,
        /// The byte that ends up first.
        middle: u64,
        /// One past the last byte.
        end: u64,
    },
    /// Overwrites bytes whose buffer has just died.
    Poison {
        /// The first byte.
        offset: u64,
        /// Bytes.
        size: u64,
    },
}

impl Action {
    /// The same in a frame that starts at `floor`.
    pub(crate) fn raised(self, floor: u64) -> Self {
        match self {
            Self::Copy { from, to, size } => {
                Self::Copy { from: floor + from, to: floor + to, size }
            }
            Self::Rotate { start, middle, end } => {
                Self::Rotate { start: floor + start, middle: floor + middle, end: floor + end }
            }
            Self::Poison { offset, size } => Self::Poison { offset: floor + offset, size },
        }
    }
}

/// What only the report needs, recorded under [`Options::timeline`](crate::Options::timeline).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Timeline {
    pub blocks: Vec<crate::report::Block>,
    pub calls: Vec<(u32, FunctionId)>,
    /// When each site is allocated.
    pub allocated: Vec<u32>,
    pub segments: Vec<(ObjectId, crate::report::Segment)>,
    /// Their `buffer` is set when the report has numbered its buffers.
    pub relocations: Vec<(ObjectId, crate::report::Relocation)>,
}
