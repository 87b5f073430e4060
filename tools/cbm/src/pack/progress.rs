//! Tells the user how a long search is going.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use cbm_core::pack::Progress;

/// A line on the standard error, redrawn on a terminal and repeated elsewhere.
pub struct Meter {
    budget: u64,
    next: Instant,
    /// Whether there is a line to erase.
    drawn: bool,
}

impl Meter {
    pub fn new(budget: u64) -> Self {
        Self { budget, next: Instant::now() + Duration::from_secs(1), drawn: false }
    }

    pub fn show(&mut self, progress: Progress) {
        if Instant::now() < self.next {
            return;
        }
        let line = format!(
            "searching: height {}, lower bound {}, {}% of the budget",
            progress.height,
            progress.lower_bound,
            (100 * progress.steps / self.budget.max(1)).min(100),
        );
        let mut stderr = io::stderr();
        self.drawn = stderr.is_terminal();
        let (text, pause) =
            if self.drawn { (format!("\r{line}\x1b[K"), 200) } else { (format!("{line}\n"), 2000) };
        // Progress that cannot be shown is no reason to stop.
        drop(stderr.write_all(text.as_bytes()));
        self.next = Instant::now() + Duration::from_millis(pause);
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if self.drawn {
            drop(io::stderr().write_all(b"\r\x1b[K"));
        }
    }
}
