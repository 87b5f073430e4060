//! What a caller can ask of the planner.

/// How buffers get their offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The smallest arena, then the fewest bytes moved.
    #[default]
    Auto,
    /// One slot for each buffer.
    Trivial,
    /// The first hole that fits, in program order. Never moves a buffer.
    TreeScan,
    /// As `TreeScan`, but compacts the live buffers rather than grow the arena.
    Defrag,
    /// An offline search for offsets. Never moves a buffer.
    Pack,
}

impl Strategy {
    /// Every strategy, with its name and a line of help for a command line.
    ///
    /// `cbm::Strategy` in the plugin's `<cbm/Passes.h>` counts in this order, so a new one goes last.
    pub const ALL: &[(Self, &str, &str)] = &[
        (Self::Auto, "auto", "the smallest arena, then the fewest bytes moved"),
        (Self::Trivial, "trivial", "one slot for each buffer"),
        (Self::TreeScan, "tree-scan", "the first hole that fits; never moves a buffer"),
        (Self::Defrag, "defrag", "tree-scan that compacts rather than grow"),
        (Self::Pack, "pack", "an offline search; never moves a buffer"),
    ];
}

/// The planner's settings. Start from `Options::default()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How buffers get their offsets.
    pub strategy: Strategy,
    /// The steps that the offline search may take in each function.
    pub budget: u64,
    /// Whether to overwrite each buffer when it dies, so that a wrong lifetime shows.
    pub poison: bool,
    /// Whether the arena keeps its contents from one entry point's call to the next, as a global
    /// does. A buffer that is kept after one of several entry points returns needs that.
    pub persistent: bool,
    /// Whether to record what [`Plan::report`](crate::Plan::report) needs to list the buffers.
    pub timeline: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strategy: Strategy::Auto,
            budget: crate::pack::Limits::default().steps,
            poison: false,
            persistent: true,
            timeline: false,
        }
    }
}
