//! What operations do to pointers.

use super::{FunctionId, SiteId, ValueId};

/// One thing that an operation does.
///
/// Within an operation, allocations come first. Then all its accesses happen at once, so the
/// buffers that it touches never share bytes. Last, its `Derive`s and `Flow`s assign in parallel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// Makes a new instance of a site, with undefined contents. A site may be allocated at several
    /// places if always into the same value: that says that the old contents are dead. No view or
    /// copy of that value may then be in use.
    Alloc(ValueId, SiteId),
    /// The value may point to memory that is not planned, besides whatever else is assigned to it.
    Foreign(ValueId),
    /// The value is the function's next parameter. Only in the entry block.
    Param(ValueId),
    /// `value` points into the same buffer as `from`, and the front end can compute it again
    /// after that buffer has moved. Several with one `value` choose among their sources. The value
    /// is assigned by this operation alone, which dominates its uses.
    Derive {
        /// The new pointer.
        value: ValueId,
        /// What it is computed from.
        from: ValueId,
    },
    /// `value` becomes a copy of `from`, as a block argument does. Several with one `value`
    /// choose among their sources. Nothing derived from the old `value` may be used afterwards,
    /// so a `Flow` belongs on the edge that needs it.
    Flow {
        /// The assigned variable.
        value: ValueId,
        /// The pointer that it gets.
        from: ValueId,
    },
    /// Reads or writes through the value. No write is taken to replace the whole contents.
    Access(ValueId),
    /// What the value points to may never move.
    Pin(ValueId),
    /// Something unseen may use the pointer, from now until the buffer is certainly freed or the
    /// entry point returns. Implies `Access` and `Pin`.
    Keep(ValueId),
    /// Goes with a `Keep`, and says that the pointer may even be used after the entry point
    /// returns and is called again. The buffer is planned only if it is certainly freed by then.
    Publish(ValueId),
    /// Writes the pointer `value` into the buffer `holder`, and keeps it. A front end models
    /// loading it back as an `Access` of the holder, a `Flow` from it, a `Pin` and a `Foreign`.
    Store {
        /// The buffer that is written.
        holder: ValueId,
        /// The pointer that is stored.
        value: ValueId,
    },
    /// What the value points to cannot be planned. The number is the front end's own, and comes
    /// back in [`Reason::Stated`](crate::Reason::Stated).
    Escape(ValueId, u32),
    /// Releases what the value points to. At most one in an operation. It is not an access.
    Free(ValueId),
    /// Calls a function. At most one in an operation.
    Call(FunctionId),
    /// The call's next argument.
    Argument(ValueId),
    /// The call's next result.
    Result(ValueId),
    /// The function's next result. Only in the last operation of a block with no successor.
    Return(ValueId),
    /// Expanding the program might shorten the life of what the value points to. This only
    /// informs [`Totals::firm_bytes`](crate::Totals::firm_bytes).
    Tentative(ValueId),
    /// An access that reads nothing, and certainly writes every byte that the program can ever
    /// read of the buffer. So the buffer is dead before it. It counts as a plain `Access` if the
    /// value may point to several buffers or to one that the function was given, if the operation
    /// also has an `Access` of the buffer, or while the buffer is kept.
    Overwrite(ValueId),
}

impl Effect {
    pub(crate) fn callee(&self) -> Option<FunctionId> {
        match *self {
            Self::Call(callee) => Some(callee),
            _ => None,
        }
    }

    pub(crate) fn argument(&self) -> Option<ValueId> {
        match *self {
            Self::Argument(value) => Some(value),
            _ => None,
        }
    }

    /// The values whose buffers must hold their contents at the operation.
    #[inline(always)]
    pub(crate) fn each_accessed(&self, mut see: impl FnMut(ValueId)) {
        match *self {
            Self::Access(value)
            | Self::Overwrite(value)
            | Self::Keep(value)
            | Self::Return(value) => see(value),
            Self::Store { holder, value } => {
                see(holder);
                see(value);
            }
            _ => {}
        }
    }

    /// The value that it assigns, and the source.
    #[inline]
    pub(crate) fn copy(&self) -> Option<(ValueId, ValueId)> {
        match *self {
            Self::Derive { value, from } | Self::Flow { value, from } => Some((value, from)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn kept(&self) -> Option<ValueId> {
        match *self {
            Self::Keep(value) | Self::Store { value, .. } => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn pinned(&self) -> impl Iterator<Item = ValueId> + use<> {
        let own = match *self {
            Self::Pin(value) | Self::Store { holder: value, .. } => Some(value),
            _ => None,
        };
        own.into_iter().chain(self.kept())
    }
}
