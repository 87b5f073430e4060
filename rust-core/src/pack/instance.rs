//! The solver's own form of a problem: flat arrays, with time cut into sections.
//!
//! A section is a stretch of time whose live items are not a subset of a neighbour's. Two items
//! conflict exactly when they share one, so nothing else about time is kept.

use std::ops::Range;

use super::{Error, Item, Problem};

/// Offsets stay below this, so that adding two or three of them cannot overflow.
const ADDRESS_LIMIT: u64 = 1 << 62;
/// Sections and pieces are counted in `u32`, and a piece has two ends.
const PIECE_LIMIT: usize = 1 << 30;

/// A rectangle of a block: sections `start..end`, bytes `low..high` from the block's offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub start: u32,
    pub end: u32,
    pub low: u64,
    pub high: u64,
}

impl Piece {
    pub fn sections(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// An item, less its lifetime.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub size: u64,
    pub alignment: u64,
    pub fixed: Option<u64>,
}

impl Block {
    /// The least aligned offset from `offset` on.
    pub fn align(&self, offset: u64) -> u64 {
        let mask = self.alignment - 1;
        if self.alignment & mask == 0 {
            (offset + mask) & !mask
        } else {
            offset.next_multiple_of(self.alignment)
        }
    }

    /// The least offset the block could have.
    pub fn floor(&self) -> u64 {
        self.fixed.unwrap_or(0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Instance {
    pub blocks: Vec<Block>,
    pub sections: usize,
    /// Each block's pieces in order of time, one block after another.
    pieces: Vec<Piece>,
    first_piece: Vec<u32>,
}

impl Instance {
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        validate(problem)?;
        // Every piece starts at a multiple of the grain, so the bytes up to the next one are lost.
        let grain = problem.items.iter().fold(0, |grain, item| {
            let starts = item.windows.iter().map(|window| window.bytes.start);
            starts.fold(gcd(item.alignment.max(1), grain), gcd)
        });
        let mut builder = Builder::default();
        let mut parts = Vec::new();
        for (index, item) in problem.items.iter().enumerate() {
            parts.clear();
            parts.extend(item.spans.iter().map(|span| (span.clone(), 0..item.size)));
            parts.extend((item.windows.iter()).map(|w| (w.span.clone(), w.bytes.clone())));
            parts.retain(|(span, bytes)| !span.is_empty() && !bytes.is_empty());
            if !item.windows.is_empty() {
                parts.sort_by_key(|(span, _)| span.start);
            }
            if !parts.is_sorted_by(|a, b| a.0.end <= b.0.start) {
                return Err(Error::BadSpans(index));
            }
            for (span, bytes) in parts.drain(..) {
                builder.piece(span, bytes.start..bytes.end.next_multiple_of(grain));
            }
            let alignment = item.alignment.max(1);
            builder.block(Block { size: item.size, alignment, fixed: item.fixed });
        }
        Ok(builder.finish())
    }

    /// The instance with each movable block whole from its first section to its last, unless that
    /// changes nothing. Every block must have a piece.
    pub fn without_gaps(&self) -> Option<Self> {
        let has_gaps = |id: usize| self.blocks[id].fixed.is_none() && self.has_gaps(id);
        (0..self.len()).any(has_gaps).then(|| {
            let mut builder = Builder::default();
            for (id, &block) in self.blocks.iter().enumerate() {
                if has_gaps(id) {
                    let (hull, top) = (self.hull(id), self.thickness(id).max(block.size));
                    builder.piece(hull.start.into()..hull.end.into(), 0..top);
                    builder.block(block);
                } else {
                    builder.copy(self, id);
                }
            }
            builder.finish()
        })
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn all_pieces(&self) -> &[Piece] {
        &self.pieces
    }

    pub fn piece_ids(&self, block: usize) -> Range<usize> {
        self.first_piece[block] as usize..self.first_piece[block + 1] as usize
    }

    pub fn pieces(&self, block: usize) -> &[Piece] {
        &self.pieces[self.piece_ids(block)]
    }

    /// From the block's first section to its last.
    pub fn hull(&self, block: usize) -> Range<u32> {
        match self.pieces(block) {
            [] => 0..0,
            all @ [first, ..] => first.start..all[all.len() - 1].end,
        }
    }

    /// The number of sections in which the block is live.
    pub fn length(&self, block: usize) -> u32 {
        self.pieces(block).iter().map(|p| p.end - p.start).sum()
    }

    /// How far above its offset the block's pieces reach.
    pub fn thickness(&self, block: usize) -> u64 {
        self.pieces(block).iter().map(|p| p.high).max().unwrap_or(0)
    }

    /// The bytes by which the block's pieces reach past its size.
    pub fn padding(&self, block: usize) -> u64 {
        self.thickness(block).saturating_sub(self.blocks[block].size)
    }

    /// Whether the block is ever live in part only.
    pub fn has_windows(&self, block: usize) -> bool {
        (self.pieces(block).iter()).any(|p| p.low > 0 || p.high < self.blocks[block].size)
    }

    /// Whether the block is anything but one whole rectangle.
    pub fn has_gaps(&self, block: usize) -> bool {
        self.pieces(block).len() > 1 || self.has_windows(block)
    }

    /// The bytes live in each section.
    pub fn loads(&self) -> Vec<u64> {
        self.sum_by_section(|piece| piece.high - piece.low)
    }

    pub fn sum_by_section(&self, weight: impl Fn(&Piece) -> u64) -> Vec<u64> {
        let mut loads = vec![0u64; self.sections + 1];
        for piece in &self.pieces {
            let (start, end) = (piece.start as usize, piece.end as usize);
            loads[start] = loads[start].wrapping_add(weight(piece));
            loads[end] = loads[end].wrapping_sub(weight(piece));
        }
        loads.pop();
        for section in 1..loads.len() {
            loads[section] = loads[section].wrapping_add(loads[section - 1]);
        }
        loads
    }

    pub fn height(&self, offsets: &[u64]) -> u64 {
        let tops = self.blocks.iter().zip(offsets).map(|(b, at)| at + b.size);
        tops.max().unwrap_or(0)
    }
}

/// Makes an [`Instance`]: give a block's pieces in order of time, then the block.
#[derive(Default)]
pub(super) struct Builder {
    blocks: Vec<Block>,
    parts: Vec<(Range<u64>, Range<u64>)>,
    part_ends: Vec<usize>,
}

impl Builder {
    pub fn piece(&mut self, span: Range<u64>, bytes: Range<u64>) {
        self.parts.push((span, bytes));
    }

    pub fn block(&mut self, block: Block) {
        self.blocks.push(block);
        self.part_ends.push(self.parts.len());
    }

    pub fn copy(&mut self, from: &Instance, block: usize) {
        for piece in from.pieces(block) {
            self.piece(piece.start.into()..piece.end.into(), piece.low..piece.high);
        }
        self.block(from.blocks[block]);
    }

    pub fn finish(mut self) -> Instance {
        let (section_at, sections) = self.cut_into_sections();
        let mut pieces: Vec<Piece> = Vec::with_capacity(self.parts.len());
        let mut first_piece = vec![0];
        let mut from = 0;
        for &to in &self.part_ends {
            let own = pieces.len();
            for (span, bytes) in &self.parts[from..to] {
                let piece = Piece {
                    start: section_at[span.start as usize],
                    end: section_at[span.end as usize],
                    low: bytes.start,
                    high: bytes.end,
                };
                match pieces[own..].last_mut() {
                    Some(p) if (p.end, p.low, p.high) == (piece.start, piece.low, piece.high) => {
                        p.end = piece.end;
                    }
                    _ => pieces.push(piece),
                }
            }
            first_piece.push(pieces.len() as u32);
            from = to;
        }
        Instance { blocks: self.blocks, sections, pieces, first_piece }
    }

    /// Makes times small, and returns the section that starts at each, and the section count.
    fn cut_into_sections(&mut self) -> (Vec<u32>, usize) {
        const STARTS: u32 = 1;
        const ENDS: u32 = 2;
        let mut horizon = self.parts.iter().map(|p| p.0.end).max().unwrap_or(0);
        if horizon > 16 * self.parts.len() as u64 {
            let mut times: Vec<&mut u64> = (self.parts.iter_mut())
                .flat_map(|(span, _)| [&mut span.start, &mut span.end])
                .collect();
            times.sort_unstable();
            horizon = 0;
            let mut previous = *times[0];
            for time in times {
                horizon += u64::from(*time != previous);
                previous = std::mem::replace(time, horizon);
            }
        }
        let mut table = vec![0; horizon as usize + 1];
        for (span, _) in &self.parts {
            table[span.start as usize] |= STARTS;
            table[span.end as usize] |= ENDS;
        }
        let (mut sections, mut grew) = (0, false);
        for entry in &mut table {
            if *entry & ENDS != 0 && grew {
                sections += 1;
                grew = false;
            }
            grew |= *entry & STARTS != 0;
            *entry = sections;
        }
        (table, sections as usize)
    }
}

fn validate(problem: &Problem) -> Result<(), Error> {
    let (mut stacked, mut base, mut pieces) = (0u64, 0, 0);
    for (index, item) in problem.items.iter().enumerate() {
        validate_item(index, item)?;
        stacked = (stacked.saturating_add(item.size)).saturating_add(item.alignment);
        base = item.fixed.unwrap_or(0).max(base);
        pieces += 1 + item.spans.len() + item.windows.len();
        if stacked.saturating_add(base) >= ADDRESS_LIMIT || pieces >= PIECE_LIMIT {
            return Err(Error::TooLarge(index));
        }
    }
    Ok(())
}

fn validate_item(index: usize, item: &Item) -> Result<(), Error> {
    let mut spans = (item.spans.iter()).chain(item.windows.iter().map(|w| &w.span));
    if spans.any(|span| span.start > span.end) {
        return Err(Error::BadSpans(index));
    }
    if (item.windows.iter()).any(|w| w.bytes.start > w.bytes.end || w.bytes.end > item.size) {
        return Err(Error::BadWindow(index));
    }
    match item.fixed {
        Some(at) if at % item.alignment.max(1) != 0 => Err(Error::BadFixed(index)),
        _ => Ok(()),
    }
}

pub(super) fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
