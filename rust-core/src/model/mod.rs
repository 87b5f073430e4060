//! The planner's input: control-flow graphs whose operations act on pointer values.
//!
//! A front end describes only what touches memory. Ids other than [`FunctionId`] are local to
//! their function.

mod effect;
mod function;
mod ids;

pub use effect::Effect;
pub use function::Function;
pub use ids::{BankId, BlockId, FunctionId, ObjectId, OpId, SiteId, SpaceId, ValueId};
pub(crate) use ids::{Id, id};

/// One of several memories that together make up a memory space. Each gets an arena of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bank {
    /// Its name in reports and errors.
    pub name: String,
    /// The most bytes that its arena may have.
    pub capacity: u64,
    /// The space whose buffers it may hold.
    pub space: SpaceId,
}

impl Bank {
    /// A bank of space 0.
    pub fn new(name: impl Into<String>, capacity: u64) -> Self {
        Self { name: name.into(), capacity, space: SpaceId(0) }
    }
}

/// Where a site's buffer should go. By default, anywhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// How many of its bytes a run reads and writes, repeats included; its size if unknown. The
    /// fastest bank gets as much weight as will fit.
    pub weight: Option<u64>,
    /// The bank that it must be in.
    pub bank: Option<BankId>,
    /// The offset that it must have, and keep. Without `bank`, that is in its space's fastest.
    pub offset: Option<u64>,
}

/// What an allocation asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    /// Bytes.
    pub size: u64,
    /// A power of two. The buffer occupies `size` rounded up to it.
    pub alignment: u64,
    /// The arena that it belongs in.
    pub space: SpaceId,
    /// Whether it ends when its function returns, like a stack variable, even if it is kept.
    pub scoped: bool,
}

impl Site {
    /// A heap allocation in space 0.
    pub fn new(size: u64, alignment: u64) -> Self {
        Self { size, alignment, space: SpaceId(0), scoped: false }
    }

    /// The bytes that it occupies. The site must be valid.
    #[inline]
    pub(crate) fn rounded_size(&self) -> u64 {
        (self.size + self.alignment - 1) & !(self.alignment - 1)
    }
}

/// Functions that share arenas.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// Indexed by [`FunctionId`].
    pub functions: Vec<Function>,
}

impl Program {
    pub(crate) fn site_count(&self) -> usize {
        self.functions.iter().map(|function| function.sites.len()).sum()
    }
}
