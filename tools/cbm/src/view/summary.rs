//! A scene in a few lines, for the terminal.

use std::fmt::Write;

use anyhow::Result;

use super::scene::{Panel, Scene};
use super::text::{bytes, grouped, printable};

const MOST_ROWS: usize = 8;

pub fn render(scene: &Scene) -> Result<String> {
    let mut out = String::new();
    for (label, value) in &scene.facts {
        writeln!(out, "{label:<17} {value}")?;
    }
    if let Some(highest) = scene.panels.iter().rev().max_by_key(|panel| panel.peak().1) {
        write_peak(&mut out, scene, highest)?;
        // A caller's peak is mostly one call, which says little about where the bytes went.
        if !std::ptr::eq(highest, &scene.panels[0]) {
            write_peak(&mut out, scene, &scene.panels[0])?;
        }
    }
    if !scene.skipped.is_empty() {
        writeln!(out, "\nLeft on the heap:")?;
        write_rows(&mut out, &scene.skipped, |skipped| {
            format!("{}: {}", skipped.location, skipped.reason)
        })?;
    }
    Ok(out)
}

fn write_peak(out: &mut String, scene: &Scene, panel: &Panel) -> Result<()> {
    let (time, live) = panel.peak();
    let title = printable(&panel.title);
    writeln!(out, "\nPeak of {title}: {} at step {time}", bytes(live))?;
    writeln!(out, "  {:>13} {:>13}  buffer", "size", "offset")?;
    write_rows(out, &panel.at_peak(), |rect| {
        let item = &scene.items[rect.item];
        format!("{:>13} {:>13}  {}", grouped(item.size), grouped(rect.offset), item.label())
    })
}

fn write_rows<T>(out: &mut String, rows: &[T], line: impl Fn(&T) -> String) -> Result<()> {
    for row in rows.iter().take(MOST_ROWS) {
        writeln!(out, "  {}", printable(&line(row)))?;
    }
    if rows.len() > MOST_ROWS {
        writeln!(out, "  and {} more", grouped((rows.len() - MOST_ROWS) as u64))?;
    }
    Ok(())
}
