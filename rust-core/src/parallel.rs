//! Uses a second core for two jobs that do not depend on each other.

use std::thread::{Builder, scope};

/// Below this many sites, starting a thread costs more than it saves.
const WORTHWHILE: usize = 1 << 16;

/// Both results, which are the same on any number of cores. `sites` measures the work.
pub(crate) fn join<A, B: Send>(
    sites: usize,
    here: impl FnOnce() -> A,
    aside: impl Fn() -> B + Sync,
) -> (A, B) {
    if sites < WORTHWHILE {
        return (here(), aside());
    }
    scope(|scope| {
        let thread = Builder::new().spawn_scoped(scope, &aside);
        let first = here();
        let second = match thread {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => aside(),
        };
        (first, second)
    })
}
