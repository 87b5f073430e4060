//! Finds what a map would hide: a rectangle under another, or outside its arena or its function.
//!
//! Such a plan is still drawn, since the map is how its author will find the fault.

use cbm_core::pack::{self, Problem, Violation};
use cbm_support::text::{grouped, printable};

use super::scene::{Panel, Rect, Scene};

/// At most one warning of each kind for each panel.
pub fn find(scene: &Scene) -> Vec<String> {
    let mut doubts = Vec::new();
    for panel in &scene.panels {
        let label = |rect: &Rect| scene.items[rect.item].label();
        let mut doubt = |text: String| doubts.push(printable(&format!("{}: {text}", panel.title)));
        if let Some((a, b)) = overlap(panel) {
            doubt(format!("{} and {} share bytes while both are live", label(a), label(b)));
        }
        // The padding after the topmost buffer need not be reserved.
        let top =
            |rect: &Rect| rect.offset.saturating_add(rect.bytes.min(scene.items[rect.item].size));
        if let Some(rect) = panel.rects.iter().find(|rect| top(rect) > panel.arena_bytes) {
            let size = grouped(panel.arena_bytes);
            doubt(format!("{} ends past the arena's {size} bytes", label(rect)));
        }
        if let Some(end) = panel.blocks.last().map(|last| i64::from(last.end))
            && let Some(rect) = panel.rects.iter().find(|rect| rect.end > end)
        {
            doubt(format!("{} is live after the function ends, at step {end}", label(rect)));
        }
    }
    doubts
}

fn overlap(panel: &Panel) -> Option<(&Rect, &Rect)> {
    let item = |rect: &Rect| pack::Item {
        size: rect.bytes,
        spans: std::iter::once(rect.start.abs_diff(i64::MIN)..rect.end.abs_diff(i64::MIN))
            .collect(),
        ..pack::Item::default()
    };
    let problem = Problem { items: panel.rects.iter().map(item).collect() };
    let offsets: Vec<u64> = panel.rects.iter().map(|rect| rect.offset).collect();
    match pack::verify(&problem, &offsets) {
        Err(Violation::Overlap(a, b)) => Some((&panel.rects[a], &panel.rects[b])),
        _ => None,
    }
}
