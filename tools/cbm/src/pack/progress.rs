//! Tells the user how a long search is going, and ends it when its time is up.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use cbm_core::pack::Progress;

/// A line on the standard error, redrawn on a terminal and repeated elsewhere.
pub struct Meter {
    pub budget: u64,
    pub timed_out: bool,
    timeout: Option<Duration>,
    start: Instant,
    next: Instant,
    /// Whether there is a line to erase.
    drawn: bool,
}

impl Meter {
    pub fn new(budget: u64, timeout: Option<Duration>) -> Self {
        let start = Instant::now();
        let next = start + Duration::from_secs(1);
        Self { budget, timed_out: false, timeout, start, next, drawn: false }
    }

    pub fn watch(&mut self, progress: Progress) -> ControlFlow<()> {
        self.show(progress);
        self.timed_out = self.timeout.is_some_and(|timeout| self.start.elapsed() >= timeout);
        if self.timed_out { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn show(&mut self, progress: Progress) {
        if Instant::now() < self.next {
            return;
        }
        let of_steps = progress.steps as f64 / self.budget as f64;
        let of_time = self.timeout.map_or(0.0, |all| self.start.elapsed().div_duration_f64(all));
        let line = format!(
            "searching: height {}, lower bound {}, {:.0}% of the budget",
            progress.height,
            progress.lower_bound,
            100.0 * of_steps.max(of_time).min(1.0),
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
