//! What is drawn, whatever the input was and whatever the output will be.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use cbm_core::report::{Block, Model, Skipped};
use cbm_support::text::{bytes, grouped, printable};
use serde::Serialize;

/// Fills for buffers, taken in turn. All are light enough for dark labels and lines.
pub const PALETTE: [&str; 8] =
    ["#8fb8de", "#f6bd7b", "#97cf9f", "#c9b0dd", "#86d0cb", "#ecd983", "#f0b3c5", "#c7b19c"];

#[derive(Default, Serialize)]
pub struct Scene {
    pub title: String,
    /// The headline figures, each with its label.
    pub facts: Vec<(&'static str, String)>,
    /// The fastest first.
    pub banks: Vec<BankUse>,
    pub items: Vec<Item>,
    /// Those with the most rectangles come first.
    pub panels: Vec<Panel>,
    pub skipped: Vec<Skipped>,
    /// The layers of a compiled model. If there are any, they are shown first, or alone.
    #[serde(skip)]
    pub model: Option<Model>,
}

/// How full a memory bank is.
#[derive(Serialize)]
pub struct BankUse {
    pub name: String,
    pub capacity: u64,
    pub bytes: u64,
    pub max_live_bytes: u64,
    /// Unknown if the report lists none.
    pub buffers: Option<u64>,
}

/// A buffer, or the frame of a callee.
#[derive(Default, Serialize)]
pub struct Item {
    pub name: String,
    pub location: String,
    pub size: u64,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pinned: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub callee: Option<String>,
}

/// One function's use of one arena.
#[derive(Default, Serialize)]
pub struct Panel {
    pub function: String,
    pub title: String,
    pub arena: u32,
    /// An index into [`Scene::banks`].
    pub bank: Option<usize>,
    pub arena_bytes: u64,
    pub max_live_bytes: u64,
    /// The highest address to show.
    pub top: u64,
    /// The first step, and the step after the last.
    pub span: [i64; 2],
    /// Empty if there is no control flow to show.
    pub blocks: Vec<Block>,
    /// Those of one item are together, in order of time.
    pub rects: Vec<Rect>,
    /// Where an item will come back, for each time that it is dead between two of its rectangles.
    pub holes: Vec<Rect>,
    pub moves: Vec<Move>,
    /// Each step at which the live bytes change, with their new number.
    pub live: Vec<(i64, u64)>,
}

/// An item at one offset, from step `start` to just before step `end`.
#[derive(Clone, Copy, Serialize)]
pub struct Rect {
    pub item: usize,
    pub start: i64,
    pub end: i64,
    pub offset: u64,
    pub bytes: u64,
}

#[derive(Serialize)]
pub struct Move {
    pub item: usize,
    pub time: i64,
    pub from: u64,
    pub to: u64,
}

impl Scene {
    pub fn size_facts(arena: u64, max_live: u64, trivial: u64) -> Vec<(&'static str, String)> {
        let mut arena_fact = bytes(arena);
        if arena > max_live {
            arena_fact += &format!(" ({} over MaxLive)", grouped(arena - max_live));
        }
        let mut facts = vec![
            ("Arena", arena_fact),
            ("MaxLive", bytes(max_live)),
            ("One slot each", bytes(trivial)),
        ];
        if trivial > arena {
            // Rounded down, so that an arena that is not empty never reads as 100%.
            let tenths = u128::from(trivial - arena) * 1000 / u128::from(trivial);
            let saved = bytes(trivial - arena);
            facts.push(("Saved", format!("{saved} ({}.{}%)", tenths / 10, tenths % 10)));
        }
        facts
    }

    /// The number of buffers, owning up to those that have no rectangle.
    pub fn count_fact(buffers: usize, never_live: usize) -> String {
        match [buffers, never_live].map(|count| grouped(count as u64)) {
            [all, _] if never_live == 0 => all,
            [all, never_live] => format!("{all} ({never_live} never live)"),
        }
    }

    /// Drops the panels of every other bank.
    pub fn keep_bank(&mut self, name: &str) -> Result<()> {
        let Some(bank) = self.banks.iter().position(|bank| bank.name == name) else {
            let known: Vec<_> = self.banks.iter().map(|bank| printable(&bank.name)).collect();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            bail!("no bank is named {name} in this plan, which has: {known}");
        };
        self.panels.retain(|panel| panel.bank == Some(bank));
        Ok(())
    }

    /// Drops the panels of every other function.
    pub fn keep_function(&mut self, name: &str) -> Result<()> {
        let bare = name.strip_prefix('@').unwrap_or(name);
        if !self.panels.iter().any(|panel| panel.function == bare) {
            let known = self.panels.iter().take(20).map(|panel| printable(&panel.title));
            let known = known.collect::<Vec<_>>().join(", ");
            bail!("no function named {name} has buffers in this plan, which shows: {known}");
        }
        self.panels.retain(|panel| panel.function == bare);
        Ok(())
    }
}

impl Item {
    /// The name and the location, as far as they are known.
    pub fn label(&self) -> String {
        format!("{} {}", self.name, self.location).trim().to_owned()
    }
}

impl Panel {
    /// Derives `top`, `span`, `holes` and `live` from the blocks and rectangles.
    pub fn measure(&mut self) {
        self.rects.retain(|rect| rect.start < rect.end);
        let tops = self.rects.iter().map(|rect| rect.offset.saturating_add(rect.bytes));
        self.top = tops.fold(self.arena_bytes.max(self.max_live_bytes), u64::max);
        for pair in self.rects.windows(2) {
            let (before, after) = (pair[0], pair[1]);
            if before.item == after.item && before.end < after.start && self.leads(before, after) {
                self.holes.push(Rect { start: before.end, end: after.start, ..after });
            }
        }
        let mut changes = Vec::with_capacity(2 * self.rects.len());
        for rect in &self.rects {
            changes.push((rect.start, i128::from(rect.bytes)));
            changes.push((rect.end, -i128::from(rect.bytes)));
        }
        changes.sort_unstable();
        let mut live = 0;
        for step in changes.chunk_by(|a, b| a.0 == b.0) {
            live += step.iter().map(|change| change.1).sum::<i128>();
            self.live.push((step[0].0, u64::try_from(live).unwrap_or(u64::MAX)));
        }
        let borders = self.blocks.iter().flat_map(|block| [block.start, block.end]);
        let times = borders.map(i64::from).chain(self.live.iter().map(|step| step.0));
        self.span = [times.clone().min().unwrap_or(0), times.max().unwrap_or(0)];
    }

    /// Whether a run can leave the item dead after `before`, and bring it back at `after`. Otherwise
    /// the two are merely apart on the page, as the arms of a branch are.
    fn leads(&self, before: Rect, after: Rect) -> bool {
        let block_at = |time| self.blocks.partition_point(|block| i64::from(block.end) <= time);
        let (from, to) = (block_at(before.end - 1), block_at(after.start));
        let Some(target) = self.blocks.get(to) else {
            return true;
        };
        // What is live on entry to a block was live in the block before.
        if i64::from(target.start) == after.start {
            return false;
        }
        let mut reached = BTreeSet::from([from]);
        while let Some(block) = reached.pop_first().filter(|&block| block <= to) {
            if block == to {
                return true;
            }
            let next = self.blocks[block].successors.iter().map(|&next| next as usize);
            reached.extend(next.filter(|&next| next > block));
        }
        false
    }

    /// The first step at which the most bytes are live, and their number.
    pub fn peak(&self) -> (i64, u64) {
        let highest = self.live.iter().rev().max_by_key(|step| step.1);
        highest.copied().unwrap_or_default()
    }

    /// The rectangles live at the peak, largest first.
    pub fn at_peak(&self) -> Vec<Rect> {
        let (time, _) = self.peak();
        let mut rects = self.rects.clone();
        rects.retain(|rect| (rect.start..rect.end).contains(&time));
        rects.sort_by_key(|rect| std::cmp::Reverse(rect.bytes));
        rects
    }
}
