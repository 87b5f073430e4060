//! Lays out a CSV file of buffers that have their offsets.

use anyhow::{Context, Result};

use super::scene::{Item, Panel, Rect, Scene};
use crate::pack::table;

/// The page counts in floating point, which has every integer only up to here.
const EXACT_IN_THE_PAGE: u64 = 1 << 53;

pub fn read(text: &str) -> Result<Scene> {
    let rows = table::parse(text).context("this is neither a JSON report nor valid CSV")?;
    let mut panel = Panel { title: "all buffers".to_owned(), ..Panel::default() };
    let earliest = rows.iter().map(|row| row.life.start).min().unwrap_or(0);
    let mut origin = 0;
    if earliest.unsigned_abs() > EXACT_IN_THE_PAGE / 2 {
        origin = earliest;
        panel.title += &format!(", with time counted from {origin}");
    }
    let never_live = rows.iter().filter(|row| row.parts().is_empty()).count();
    let mut items = Vec::new();
    for row in rows {
        let line = row.line;
        let offset = row.offset.with_context(|| {
            format!("line {line}: the buffer has no offset; give the file to `cbm pack` first")
        })?;
        let end = offset.checked_add(row.size);
        let end = end.with_context(|| format!("line {line}: the buffer ends past 2^64"))?;
        panel.arena_bytes = panel.arena_bytes.max(end);
        panel.rects.extend(row.parts().into_iter().map(|(time, bytes)| Rect {
            item: items.len(),
            start: time.start.saturating_sub(origin),
            end: time.end.saturating_sub(origin),
            offset: offset + bytes.start,
            bytes: bytes.end - bytes.start,
        }));
        items.push(Item {
            name: row.id,
            location: format!("(line {line})"),
            size: row.size,
            ..Item::default()
        });
    }
    panel.measure();
    panel.max_live_bytes = panel.peak().1;
    let trivial = items.iter().fold(0, |sum, item| item.size.saturating_add(sum));
    let mut facts = Scene::size_facts(panel.arena_bytes, panel.max_live_bytes, trivial);
    facts.push(("Buffers", Scene::count_fact(items.len(), never_live)));
    Ok(Scene {
        facts,
        items,
        panels: Vec::from_iter((!panel.rects.is_empty()).then_some(panel)),
        ..Scene::default()
    })
}
