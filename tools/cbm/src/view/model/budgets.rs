//! RAM against time: one point for each value of `--ram` that was tried.

use std::fmt::Write;

use anyhow::Result;
use cbm_core::report::Model;
use cbm_support::text::{bytes, grouped};

use super::charts::{Chart, LEFT, Scale, WIDTH, hint, write_title};
use crate::view::svg::tick_gap;

const RIGHT: f64 = 720.0;
const BOTTOM: f64 = 230.0;

/// Nothing if no budget was tried. Both axes start at zero, so that a small gain looks small.
pub fn draw(model: &Model) -> Result<Option<Chart>> {
    let Some(most) = model.budgets.iter().map(|budget| budget.instructions).max() else {
        return Ok(None);
    };
    let widest = model.budgets.iter().fold(1, |most, budget| budget.ram_bytes.max(most));
    let widest = widest.saturating_add(widest / 16);
    let x = |ram: u64| LEFT + (RIGHT - LEFT) * ram as f64 / widest as f64;
    let scale = Scale { top: 30.0, bottom: BOTTOM, most: most.saturating_add(most / 8) };
    let mut out = String::new();
    write_title(&mut out, 16.0, "Instructions of one run, against bytes of RAM", &[])?;
    scale.write_grid(&mut out, RIGHT)?;
    for ram in (0..=widest).step_by(tick_gap(widest, 8)) {
        let (x, y, label) = (x(ram), BOTTOM + 16.0, grouped(ram));
        writeln!(out, r#"<text class="note middle" x="{x:.1}" y="{y}">{label}</text>"#)?;
    }
    let points = model.budgets.iter().map(|each| (x(each.ram_bytes), scale.y(each.instructions)));
    let line: Vec<_> = points.clone().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    writeln!(out, r#"<polyline class="line" points="{}"/>"#, line.join(" "))?;
    for (budget, (x, y)) in model.budgets.iter().zip(points) {
        let hint = hint(&[
            format!("--ram {}", budget.limit_bytes),
            format!("{}, {} instructions", bytes(budget.ram_bytes), grouped(budget.instructions)),
        ]);
        writeln!(out, r#"<circle class="ram" cx="{x:.1}" cy="{y:.1}" r="5">{hint}</circle>"#)?;
    }
    Ok(Some(Chart { body: out, width: WIDTH, height: BOTTOM + 24.0 }))
}
