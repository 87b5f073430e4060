//! A scene in a few lines, for the terminal.

use std::fmt::Write;

use anyhow::Result;
use cbm_support::text::{bytes, grouped, printable};

use super::model;
use super::scene::{Panel, Scene};

const MOST_ROWS: usize = 8;

pub fn render(scene: &Scene) -> Result<String> {
    let mut out = String::new();
    if let Some(layers) = &scene.model {
        out = model::summary(layers)?;
        write_banks(&mut out, scene)?;
        return Ok(out);
    }
    for (label, value) in &scene.facts {
        writeln!(out, "{label:<17} {value}")?;
    }
    write_banks(&mut out, scene)?;
    for bank in (0..scene.banks.len()).map(Some).chain([None]) {
        let panels: Vec<_> = scene.panels.iter().filter(|panel| panel.bank == bank).collect();
        if let Some(&highest) = panels.iter().rev().max_by_key(|panel| panel.peak().1) {
            write_peak(&mut out, scene, highest)?;
            // A caller's peak is mostly one call, which says little about where the bytes went.
            if !std::ptr::eq(highest, panels[0]) {
                write_peak(&mut out, scene, panels[0])?;
            }
        }
    }
    write_holes(&mut out, scene)?;
    if !scene.skipped.is_empty() {
        writeln!(out, "\nLeft on the heap:")?;
        write_rows(&mut out, &scene.skipped, |skipped| {
            format!("{}: {}", skipped.location, skipped.reason)
        })?;
    }
    Ok(out)
}

fn write_banks(out: &mut String, scene: &Scene) -> Result<()> {
    if scene.banks.is_empty() {
        return Ok(());
    }
    writeln!(out, "\nBanks, the fastest first:")?;
    writeln!(out, "  {:>13} {:>13} {:>13} {:>8}  bank", "used", "capacity", "MaxLive", "buffers")?;
    for bank in &scene.banks {
        let [used, capacity, live] = [bank.bytes, bank.capacity, bank.max_live_bytes].map(grouped);
        let (buffers, name) =
            (bank.buffers.map(grouped).unwrap_or_default(), printable(&bank.name));
        writeln!(out, "  {used:>13} {capacity:>13} {live:>13} {buffers:>8}  {name}")?;
    }
    Ok(())
}

fn write_holes(out: &mut String, scene: &Scene) -> Result<()> {
    let by_item =
        scene.panels.iter().flat_map(|panel| panel.holes.chunk_by(|a, b| a.item == b.item));
    let by_item: Vec<_> = by_item.collect();
    if by_item.is_empty() {
        return Ok(());
    }
    writeln!(out, "\nLifetimes with holes:")?;
    write_rows(out, &by_item, |holes| {
        let (label, first) = (scene.items[holes[0].item].label(), holes[0]);
        let more = match holes.len() {
            1 => String::new(),
            count => format!(", the first of {count} holes"),
        };
        format!("{label}: dead in steps {} to {}{more}", first.start, first.end - 1)
    })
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
