//! What is known of one object at one point, over all the paths that lead there.

/// Its contents, and whether it may be kept, in one word. Offsets are below 2^62.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State(u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    /// No path has accessed this instance.
    Blank,
    /// Every path has left it at this offset, so it is alone there.
    At(u64),
    /// Some paths have left it at this offset, and on the others it is blank.
    MaybeAt(u64),
    /// Some path has overwritten it, or two disagree on where it is.
    Lost,
}

const KEPT: u64 = 1 << 63;
const MAYBE: u64 = 1 << 62;
const NOWHERE: u64 = MAYBE - 1;

impl State {
    pub const BLANK: Self = Self::new(Contents::Blank, false);
    pub const LOST: Self = Self::new(Contents::Lost, false);

    #[inline]
    pub const fn new(contents: Contents, kept: bool) -> Self {
        let bits = match contents {
            Contents::Blank => MAYBE | NOWHERE,
            Contents::At(offset) => offset,
            Contents::MaybeAt(offset) => MAYBE | offset,
            Contents::Lost => NOWHERE,
        };
        Self(if kept { KEPT | bits } else { bits })
    }

    #[inline]
    pub fn contents(self) -> Contents {
        match (self.offset(), self.0 & MAYBE != 0) {
            (None, true) => Contents::Blank,
            (None, false) => Contents::Lost,
            (Some(offset), true) => Contents::MaybeAt(offset),
            (Some(offset), false) => Contents::At(offset),
        }
    }

    #[inline]
    pub fn offset(self) -> Option<u64> {
        Some(self.0 & NOWHERE).filter(|&offset| offset != NOWHERE)
    }

    #[inline]
    pub fn kept(self) -> bool {
        self.0 & KEPT != 0
    }

    /// Whether it has an offset or is kept.
    #[inline]
    pub fn takes_room(self) -> bool {
        self.0 & !MAYBE != NOWHERE
    }

    pub fn moved_to(self, offset: u64) -> Self {
        Self(self.0 & !NOWHERE | offset)
    }

    /// What holds where two sets of paths meet.
    pub fn join(self, other: Self) -> Self {
        let contents = match (self.contents(), other.contents()) {
            (a, b) if a == b => a,
            (Contents::Lost, _) | (_, Contents::Lost) => Contents::Lost,
            _ => match (self.offset(), other.offset()) {
                (Some(a), Some(b)) if a != b => Contents::Lost,
                (a, b) => a.or(b).map_or(Contents::Blank, Contents::MaybeAt),
            },
        };
        Self::new(contents, self.kept() || other.kept())
    }
}
