//! Choices read from bytes, so that a fuzzer's small change makes a small change in the program.

pub struct Dice<'a>(std::slice::Iter<'a, u8>);

impl<'a> Dice<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes.iter())
    }

    /// A number below `bound`, which is at most 256. It is 0 once the bytes have run out.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % bound)
    }

    /// False once the bytes have run out.
    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    /// Favours the last items.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        let reach = if self.one_in(2) { 256 } else { 4 };
        let back = self.below(items.len().clamp(1, reach));
        items.iter().rev().nth(back).copied()
    }
}
