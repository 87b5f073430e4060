//! The planner's input: control-flow graphs whose operations act on pointer values.
//!
//! A front end describes only what touches memory. Ids other than [`FunctionId`] are local to
//! their function.

use std::ops::Range;

/// A position in an array, with a type that says which.
pub(crate) trait Id: Copy + Default + Ord {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Declares a `u32` newtype that indexes an array.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the element at `index`.
            ///
            /// # Panics
            /// If `index` does not fit in 32 bits.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("ids fit in 32 bits"))
            }

            /// The position of the element in its array.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::model::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.index()
            }
        }
    };
}
pub(crate) use id;

id!(
    /// A function of a [`Program`].
    FunctionId
);
id!(
    /// A basic block. Block 0 is the entry, and has no predecessor.
    BlockId
);
id!(
    /// An operation. The operations of a block are consecutive.
    OpId
);
id!(
    /// A variable that holds a pointer to, or into, a buffer.
    ValueId
);
id!(
    /// An allocation in the source. Each execution of it makes a new instance.
    SiteId
);
id!(
    /// A piece of storage in a plan. It holds one instance of a site at a time.
    ObjectId
);
id!(
    /// A memory space. Each has its own arena; the ids are dense.
    SpaceId
);
id!(
    /// A position in the list given to [`plan_in_banks`](crate::plan_in_banks).
    BankId
);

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

/// A control-flow graph, built one block after another.
///
/// Buffers can move before any operation, and at the end of a block that has one successor. A
/// front end should split critical edges: a function that would need a move on one is planned
/// without moves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// Its name in reports and errors.
    pub name: String,
    /// Whether code outside the program calls it. Its parameters may then point anywhere, and
    /// what it returns escapes. A function that nothing calls is an entry point regardless.
    pub entry: bool,
    /// Whether it may run at times that the program's calls do not show, as in a parallel loop or
    /// through a pointer, which makes it an `entry` too. Nothing is planned in it or in what it
    /// calls.
    pub concurrent: bool,
    pub(crate) values: u32,
    pub(crate) sites: Vec<Site>,
    /// For the first sites; the rest have the default.
    pub(crate) placements: Vec<Placement>,
    pub(crate) edges: Vec<(BlockId, BlockId)>,
    /// The first operation of each block.
    pub(crate) block_starts: Vec<u32>,
    /// The first effect of each operation, then the number of effects.
    pub(crate) op_starts: Vec<u32>,
    pub(crate) effects: Vec<Effect>,
    /// The operations that are not *plain*, in order. A plain one only allocates, and then only
    /// accesses. Most analyses skip those, so a value with no alias costs them nothing.
    pub(crate) notable_ops: Vec<OpId>,
}

impl Function {
    /// An entry point with one empty block.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            entry: true,
            concurrent: false,
            values: 0,
            sites: Vec::new(),
            placements: Vec::new(),
            edges: Vec::new(),
            block_starts: vec![0],
            op_starts: vec![0],
            effects: Vec::new(),
            notable_ops: Vec::new(),
        }
    }

    /// Makes room for this many more sites, operations and effects.
    pub fn reserve(&mut self, sites: usize, ops: usize, effects: usize) {
        self.sites.reserve_exact(sites);
        self.op_starts.reserve_exact(ops);
        self.effects.reserve_exact(effects);
    }

    /// Declares a pointer variable.
    pub fn add_value(&mut self) -> ValueId {
        self.values += 1;
        ValueId(self.values - 1)
    }

    /// Declares an allocation, for an [`Effect::Alloc`] to execute.
    pub fn add_site(&mut self, site: Site) -> SiteId {
        self.sites.push(site);
        SiteId::new(self.sites.len() - 1)
    }

    /// Starts a block. Operations go to it from now on.
    pub fn add_block(&mut self) -> BlockId {
        self.block_starts.push(OpId::new(self.op_count()).0);
        BlockId::new(self.block_starts.len() - 1)
    }

    /// Lets control pass from the end of one block to the start of another.
    pub fn add_edge(&mut self, from: BlockId, to: BlockId) {
        self.edges.push((from, to));
    }

    /// Appends an operation to the newest block.
    ///
    /// # Panics
    /// If the function would have 2^32 effects.
    pub fn add_op(&mut self, effects: impl IntoIterator<Item = Effect>) -> OpId {
        let (op, start) = (OpId::new(self.op_count()), self.effects.len());
        self.effects.extend(effects);
        let mut rest = self.effects[start..].iter().skip_while(|e| matches!(e, Effect::Alloc(..)));
        if !rest.all(|effect| matches!(effect, Effect::Access(_))) {
            self.notable_ops.push(op);
        }
        let end = u32::try_from(self.effects.len()).expect("effects are counted in 32 bits");
        self.op_starts.push(end);
        op
    }

    /// Declares a site and a value, and appends the operation that allocates the one into the
    /// other.
    pub fn alloc(&mut self, site: Site) -> ValueId {
        let (value, site) = (self.add_value(), self.add_site(site));
        self.add_op([Effect::Alloc(value, site)]);
        value
    }

    /// The declared allocations.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// Where a site's buffer should go.
    #[inline]
    pub fn placement(&self, site: SiteId) -> Placement {
        self.placements.get(site.index()).copied().unwrap_or_default()
    }

    /// The same, to change.
    ///
    /// # Panics
    /// If the site is not declared.
    pub fn placement_mut(&mut self, site: SiteId) -> &mut Placement {
        assert!(site.index() < self.sites.len(), "the site is declared");
        self.placements.resize(self.placements.len().max(site.index() + 1), Placement::default());
        &mut self.placements[site.index()]
    }

    /// The edges, in the order they were added.
    pub fn edges(&self) -> &[(BlockId, BlockId)] {
        &self.edges
    }

    /// How many values are declared.
    pub fn value_count(&self) -> usize {
        self.values as usize
    }

    /// How many blocks there are.
    pub fn block_count(&self) -> usize {
        self.block_starts.len()
    }

    /// How many operations there are.
    pub fn op_count(&self) -> usize {
        self.op_starts.len() - 1
    }

    /// The operations of a block, in order.
    #[inline]
    pub fn ops(&self, block: BlockId) -> impl DoubleEndedIterator<Item = OpId> + use<> {
        self.op_range(block).map(OpId)
    }

    /// What an operation does.
    #[inline(always)]
    pub fn effects(&self, op: OpId) -> &[Effect] {
        let starts = &self.op_starts[op.index()..];
        &self.effects[starts[0] as usize..starts[1] as usize]
    }

    #[inline]
    pub(crate) fn op_range(&self, block: BlockId) -> Range<u32> {
        let end = self.block_starts.get(block.index() + 1).copied();
        self.block_starts[block.index()]..end.unwrap_or(OpId::new(self.op_count()).0)
    }

    /// The positions of a block's effects.
    #[inline]
    pub(crate) fn effect_range(&self, block: BlockId) -> Range<usize> {
        let ops = self.op_range(block);
        self.op_starts[ops.start as usize] as usize..self.op_starts[ops.end as usize] as usize
    }

    /// Some consecutive operations, with their effects.
    #[inline(always)]
    pub(crate) fn each_op(&self, ops: Range<u32>) -> impl Iterator<Item = (OpId, &[Effect])> {
        let bounds = self.op_starts[ops.start as usize..=ops.end as usize].windows(2);
        ops.map(OpId).zip(bounds.map(|ends| &self.effects[ends[0] as usize..ends[1] as usize]))
    }

    pub(crate) fn notable_ops_in(&self, block: BlockId) -> &[OpId] {
        let ops = self.op_range(block);
        let rest = &self.notable_ops[self.notable_ops.partition_point(|op| op.0 < ops.start)..];
        &rest[..rest.partition_point(|op| op.0 < ops.end)]
    }

    pub(crate) fn notable_effects(&self) -> impl Iterator<Item = &Effect> {
        self.notable_ops.iter().flat_map(|&op| self.effects(op))
    }

    /// The value and the site of each `Alloc`.
    #[inline]
    pub(crate) fn allocations(&self) -> impl Iterator<Item = (ValueId, SiteId)> {
        self.effects.iter().filter_map(|effect| match *effect {
            Effect::Alloc(value, site) => Some((value, site)),
            _ => None,
        })
    }

    /// The sites whose offsets are given, with those.
    pub(crate) fn fixed_sites(&self) -> impl Iterator<Item = (SiteId, u64)> {
        let sites = (0..).map(SiteId).zip(&self.placements);
        sites.filter_map(|(site, placement)| Some((site, placement.offset?)))
    }

    /// The function of each call.
    pub(crate) fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.notable_effects().filter_map(Effect::callee)
    }

    /// A copy to which every operation must be added again, in order.
    pub(crate) fn without_ops(&self) -> Self {
        let mut copy = Self {
            values: self.values,
            sites: self.sites.clone(),
            placements: self.placements.clone(),
            edges: self.edges.clone(),
            block_starts: self.block_starts.clone(),
            entry: self.entry,
            concurrent: self.concurrent,
            ..Self::new(&self.name)
        };
        copy.reserve(0, self.op_count(), self.effects.len());
        copy
    }

    /// The function that an operation calls.
    pub(crate) fn callee(&self, op: OpId) -> Option<FunctionId> {
        self.effects(op).iter().find_map(Effect::callee)
    }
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
