//! One function, in flat arrays.

use std::ops::Range;

use super::{BlockId, Effect, FunctionId, OpId, Placement, Site, SiteId, ValueId};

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
        self.effect_range_of(self.op_range(block))
    }

    /// The same, of some consecutive operations.
    #[inline]
    pub(crate) fn effect_range_of(&self, ops: Range<u32>) -> Range<usize> {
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
