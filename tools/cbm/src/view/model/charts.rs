//! What the charts share: one column for each layer, an upright scale, and a key.

use std::fmt::Write;

use anyhow::Result;
use cbm_core::report::{Layer, Model};
use cbm_support::text::{grouped, markup};

use crate::view::svg::tick_gap;

/// A chart is no wider, unless its columns need more.
pub const WIDTH: f64 = 1200.0;
pub const LEFT: f64 = 84.0;
const MARGIN: f64 = 16.0;
/// Enough for a slanted label.
const NARROWEST: f64 = 14.0;
const WIDEST: f64 = 220.0;
/// A generous width for one character of a label.
pub const CHARACTER: f64 = 6.4;

/// SVG elements, and the room that they take.
pub struct Chart {
    pub body: String,
    pub width: f64,
    pub height: f64,
}

pub struct Columns<'m> {
    layers: &'m [Layer],
    pub each: f64,
}

impl<'m> Columns<'m> {
    pub fn new(model: &'m Model) -> Self {
        let each = (WIDTH - LEFT - MARGIN) / model.layers.len().max(1) as f64;
        Self { layers: &model.layers, each: each.clamp(NARROWEST, WIDEST) }
    }

    /// Where the column of a layer starts.
    pub fn start(&self, layer: usize) -> f64 {
        LEFT + self.each * layer as f64
    }

    pub fn right(&self) -> f64 {
        self.start(self.layers.len())
    }

    /// Where a step starts. A layer's steps share its column evenly.
    pub fn x(&self, step: u32) -> f64 {
        let index = self.layers.partition_point(|layer| layer.steps[1] <= step);
        let part =
            |&Layer { steps: [first, end], .. }| f64::from(step - first) / f64::from(end - first);
        self.start(index) + self.each * self.layers.get(index).map_or(0.0, part)
    }

    /// Ends a chart whose plot ends at `y` with the layers' labels.
    pub fn finish(&self, mut body: String, y: f64) -> Result<Chart> {
        let letters = self.layers.iter().map(|layer| layer.label.chars().count()).max();
        let longest = CHARACTER * letters.unwrap_or(0) as f64;
        let is_level = longest < self.each;
        for (index, layer) in self.layers.iter().enumerate() {
            let (x, label) = (self.start(index) + self.each / 2.0, markup(&layer.label));
            let (class, y, turn) =
                if is_level { ("middle", y + 15.0, 0) } else { ("end", y + 9.0, -55) };
            writeln!(
                body,
                r#"<text class="small {class}" transform="translate({x:.1} {y}) rotate({turn})">{label}</text>"#
            )?;
        }
        let height = y + if is_level { 24.0 } else { (0.82 * longest).min(160.0).round() + 16.0 };
        Ok(Chart { body, width: (self.right() + MARGIN).max(WIDTH).round(), height })
    }
}

/// Numbers from zero up, laid between two heights.
pub struct Scale {
    pub top: f64,
    pub bottom: f64,
    pub most: u64,
}

impl Scale {
    pub fn y(&self, value: u64) -> f64 {
        let part = value.min(self.most) as f64 / self.most.max(1) as f64;
        self.bottom - (self.bottom - self.top) * part
    }

    pub fn write_grid(&self, out: &mut String, right: f64) -> Result<()> {
        let lines = ((self.bottom - self.top) / 36.0) as u64;
        for value in (0..=self.most).step_by(tick_gap(self.most, lines)) {
            let (x, y) = (LEFT - 8.0, self.y(value));
            writeln!(out, r#"<path class="grid" d="M{LEFT} {y:.1}H{right:.1}"/>"#)?;
            let label = grouped(value);
            writeln!(out, r#"<text class="note end" x="{x}" y="{y:.1}" dy="4">{label}</text>"#)?;
        }
        Ok(())
    }
}

/// A chart's title, and beside it a swatch of each class with what it stands for.
pub fn write_title(out: &mut String, y: f64, title: &str, keys: &[(&str, &str)]) -> Result<()> {
    writeln!(out, r#"<text class="head" x="{LEFT}" y="{y}">{title}</text>"#)?;
    let mut x = LEFT + 8.6 * title.len() as f64 + 24.0;
    for (class, meaning) in keys {
        writeln!(out, r#"<path class="{class}" d="M{x:.0} {y}v-10h14v10z"/>"#)?;
        writeln!(out, r#"<text class="note" x="{:.0}" y="{y}">{meaning}</text>"#, x + 19.0)?;
        x += 36.0 + CHARACTER * meaning.len() as f64;
    }
    Ok(())
}

/// The element that shows these lines under the pointer.
pub fn hint(lines: &[String]) -> String {
    let lines = lines.iter().filter(|line| !line.is_empty()).map(|line| markup(line));
    format!("<title>{}</title>", lines.collect::<Vec<_>>().join("\n"))
}
