//! A scene as a still picture: its largest panels, one under another, each with all its blocks.

use std::fmt::Write;

use anyhow::Result;
use cbm_support::text::{bytes, grouped, markup};

use super::model;
use super::scene::{PALETTE, Panel, Scene};

const MOST_PANELS: usize = 6;
const WIDTH: f64 = 960.0;
const HEADER: f64 = 58.0;
const BANK: f64 = 22.0;
const PANEL: f64 = 330.0;
// The plot's place in a panel.
const LEFT: f64 = 112.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 34.0;
const BOTTOM: f64 = PANEL - 42.0;
/// A generous width for one character of a label.
const CHARACTER: f64 = 6.6;

const DEFINITIONS: &str = r##"<style>
text { font: 12px sans-serif; fill: #1f2933 }
.head { font-size: 14px; font-weight: bold }
.note { fill: #52606d }
.label { font-size: 11px }
.buffers rect { stroke: #1f2933; stroke-opacity: .45; stroke-width: .5 }
.dense rect { stroke: none }
.grid { stroke: #e4e7eb }
.live { fill: none; stroke: #1f2933; stroke-width: 1.5 }
.bound { stroke: #cf1124; stroke-width: 1.5; stroke-dasharray: 6 4 }
.peak { stroke: #1f2933; stroke-dasharray: 2 3 }
.hole { stroke: #52606d; stroke-dasharray: 1 4; stroke-linecap: round; stroke-width: 2 }
.move { stroke: #6b21a8; stroke-width: 1.5; marker-end: url(#tip) }
</style>
<marker id="tip" refX="5" refY="2.5" markerWidth="5" markerHeight="5" orient="auto"><path d="M0 0L5 2.5L0 5z" fill="#6b21a8"/></marker>
<rect width="100%" height="100%" fill="white"/>"##;

pub fn render(scene: &Scene) -> Result<String> {
    if let Some(layers) = &scene.model {
        return model::picture(layers, &scene.banks, &scene.title);
    }
    let shown = &scene.panels[..scene.panels.len().min(MOST_PANELS)];
    let header = HEADER + BANK * scene.banks.len() as f64;
    let height = header + PANEL * shown.len() as f64 + 20.0;
    let mut out = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}">
<title>Memory map of {}</title>
{DEFINITIONS}
"#,
        markup(&scene.title)
    );
    let mut x = 24.0;
    for (label, value) in &scene.facts {
        writeln!(out, r#"<text class="note" x="{x:.0}" y="24">{label}</text>"#)?;
        writeln!(out, r#"<text x="{x:.0}" y="42" style="font-weight: bold">{value}</text>"#)?;
        x += 16.0 + 7.2 * label.len().max(value.len()) as f64;
    }
    write_banks(&mut out, scene)?;
    for (index, panel) in shown.iter().enumerate() {
        let y = header + PANEL * index as f64;
        writeln!(out, r#"<g transform="translate(0 {y})">"#)?;
        let plot = Plot::new(panel);
        plot.write_axes(&mut out)?;
        plot.write_buffers(&mut out, scene)?;
        plot.write_lines(&mut out, scene)?;
        out += "</g>\n";
    }
    if let hidden @ 1.. = scene.panels.len() - shown.len() {
        let (y, note) = (height - 10.0, "more; --function and --bank pick some");
        writeln!(out, r#"<text class="note" x="24" y="{y}">And {hidden} {note}.</text>"#)?;
    }
    Ok(out + "</svg>\n")
}

/// A bar for each bank, filled as far as the bank is.
fn write_banks(out: &mut String, scene: &Scene) -> Result<()> {
    const BAR: f64 = 160.0;
    for (index, bank) in scene.banks.iter().enumerate() {
        let y = HEADER + BANK * index as f64 + 8.0;
        let used = BAR * (bank.bytes as f64 / bank.capacity.max(1) as f64).min(1.0);
        for (length, colour) in [(BAR, "#e4e7eb"), (used, "#3e7cb1")] {
            writeln!(
                out,
                r#"<path d="M24 {y}h{length:.1}" stroke="{colour}" stroke-width="12"/>"#
            )?;
        }
        let (name, used, capacity) =
            (markup(&bank.name), grouped(bank.bytes), bytes(bank.capacity));
        let x = 32.0 + BAR;
        writeln!(out, r#"<text x="{x}" y="{y}" dy="4">Bank {name}: {used} of {capacity}</text>"#)?;
    }
    Ok(())
}

struct Plot<'a> {
    panel: &'a Panel,
    /// The address at the top edge.
    ceiling: f64,
}

impl<'a> Plot<'a> {
    fn new(panel: &'a Panel) -> Self {
        Self { panel, ceiling: panel.top.max(1) as f64 * 1.04 }
    }

    fn x(&self, time: i64) -> f64 {
        let [first, last] = self.panel.span;
        LEFT + (RIGHT - LEFT) * time.abs_diff(first) as f64 / last.abs_diff(first).max(1) as f64
    }

    fn y(&self, address: u64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * address as f64 / self.ceiling
    }

    fn write_axes(&self, out: &mut String) -> Result<()> {
        let title = markup(&self.panel.title);
        writeln!(out, r#"<text class="head" x="{LEFT}" y="22">{title}</text>"#)?;
        writeln!(
            out,
            r#"<text class="note" x="{}" y="22" text-anchor="end">bytes</text>"#,
            LEFT - 8.0
        )?;
        let top = self.ceiling as u64;
        for address in (0..=top).step_by(tick_gap(top, 6)) {
            let (x, y, label) = (LEFT - 8.0, self.y(address), grouped(address));
            writeln!(out, r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#)?;
            writeln!(
                out,
                r#"<text class="note" x="{x}" y="{y:.1}" dy="4" text-anchor="end">{label}</text>"#
            )?;
        }
        let [first, last] = self.panel.span;
        let gap = tick_gap(last.abs_diff(first), 8);
        let round = first.saturating_add(first.saturating_neg().rem_euclid(gap as i64));
        for time in (round..=last).step_by(gap) {
            let (x, y) = (self.x(time), BOTTOM + 16.0);
            writeln!(
                out,
                r#"<text class="note" x="{x:.1}" y="{y}" text-anchor="middle">{time}</text>"#
            )?;
        }
        let y = BOTTOM + 34.0;
        writeln!(
            out,
            r#"<text class="note" x="{RIGHT}" y="{y}" text-anchor="end">time, in steps</text>"#
        )?;
        let peak = format!("peak, {}", bytes(self.panel.peak().1));
        let mut keys = vec![("live", "live bytes"), ("bound", "MaxLive"), ("peak", &peak)];
        if !self.panel.moves.is_empty() {
            keys.insert(2, ("move", "move"));
        }
        if !self.panel.holes.is_empty() {
            keys.insert(2, ("hole", "hole"));
        }
        for (index, (class, label)) in keys.into_iter().enumerate() {
            let x = LEFT + 120.0 * index as f64;
            writeln!(out, r#"<path class="{class}" d="M{x} {}h26"/>"#, y - 4.0)?;
            writeln!(out, r#"<text class="note" x="{}" y="{y}">{label}</text>"#, x + 32.0)?;
        }
        Ok(())
    }

    fn write_buffers(&self, out: &mut String, scene: &Scene) -> Result<()> {
        // Outlines would hide rectangles that are under a pixel wide.
        let class = if self.panel.rects.len() > 2000 { "dense" } else { "buffers" };
        writeln!(out, r#"<g class="{class}">"#)?;
        for rect in &self.panel.rects {
            let item = &scene.items[rect.item];
            let (x, y) = (self.x(rect.start), self.y(rect.offset.saturating_add(rect.bytes)));
            let (width, height) = (self.x(rect.end) - x, self.y(rect.offset) - y);
            let fill = match item.callee {
                Some(_) => "#cbd2d9",
                None => PALETTE[rect.item % PALETTE.len()],
            };
            writeln!(
                out,
                r#"<rect x="{x:.2}" y="{y:.2}" width="{:.2}" height="{:.2}" fill="{fill}"><title>{}: {} at {}</title></rect>"#,
                width.max(0.3),
                height.max(0.3),
                markup(&item.label()),
                bytes(item.size),
                grouped(rect.offset)
            )?;
            let label = if item.name.is_empty() { grouped(item.size) } else { item.name.clone() };
            if height > 14.0 && width > CHARACTER * label.len() as f64 + 4.0 {
                let (x, y, label) = (x + width / 2.0, y + height / 2.0 + 4.0, markup(&label));
                writeln!(
                    out,
                    r#"<text class="label" x="{x:.1}" y="{y:.1}" text-anchor="middle">{label}</text>"#
                )?;
            }
        }
        Ok(writeln!(out, "</g>")?)
    }

    fn write_lines(&self, out: &mut String, scene: &Scene) -> Result<()> {
        write!(out, r#"<path class="live" d="M{LEFT} {BOTTOM}"#)?;
        // Where steps crowd into one column of pixels, the line follows the highest.
        let column = |step: &(i64, u64)| self.x(step.0) as u32;
        let mut columns = self.panel.live.chunk_by(|a, b| column(a) == column(b)).peekable();
        while let Some(steps @ [first, ..]) = columns.next() {
            let x = self.x(first.0);
            let most = steps.iter().fold(0, |most, step| step.1.max(most));
            write!(out, "H{x:.1}V{:.1}", self.y(most))?;
            let last = steps[steps.len() - 1].1;
            if last < most && columns.peek().is_none_or(|next| self.x(next[0].0) > x + 2.0) {
                write!(out, "V{:.1}", self.y(last))?;
            }
        }
        writeln!(out, r#"H{RIGHT}"/>"#)?;
        let y = self.y(self.panel.max_live_bytes);
        writeln!(out, r#"<path class="bound" d="M{LEFT} {y:.1}H{RIGHT}"/>"#)?;
        let (peak, _) = self.panel.peak();
        let x = (self.x(peak) + self.x(peak.saturating_add(1))) / 2.0;
        writeln!(out, r#"<path class="peak" d="M{x:.1} {TOP}V{BOTTOM}"/>"#)?;
        // Lines across buffers thinner than themselves would hide the map.
        for hole in self.panel.holes.iter().filter(|hole| BOTTOM - self.y(hole.bytes) >= 4.0) {
            let (from, to) = (self.x(hole.start), self.x(hole.end));
            let y = self.y(hole.offset.saturating_add(hole.bytes / 4));
            writeln!(out, r#"<path class="hole" d="M{from:.1} {y:.1}H{to:.1}"/>"#)?;
        }
        for moved in &self.panel.moves {
            let middle =
                |offset: u64| self.y(offset.saturating_add(scene.items[moved.item].size / 2));
            let (x, from, to) = (self.x(moved.time), middle(moved.from), middle(moved.to));
            writeln!(out, r#"<path class="move" d="M{x:.1} {from:.1}V{to:.1}"/>"#)?;
        }
        Ok(())
    }
}

/// The least of 1, 2, 5, 10, 20, ... that cuts `length` into at most `most` parts.
pub fn tick_gap(length: u64, most: u64) -> usize {
    let least = length.div_ceil(most).max(1);
    let power = 10u64.pow(least.ilog10());
    let gap = [1, 2, 5].into_iter().map(|m| m * power).find(|&gap| gap >= least);
    gap.unwrap_or_else(|| 10 * power) as usize
}
