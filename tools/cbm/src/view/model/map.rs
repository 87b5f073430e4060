//! What lies where in RAM: layers to the right, and addresses upwards.

use std::fmt::Write;

use anyhow::Result;
use cbm_core::report::{Model, Tensor};
use cbm_support::text::{bytes, grouped, markup};

use super::charts::{CHARACTER, Chart, Columns, LEFT, Scale, hint, write_title};
use super::words;
use crate::view::scene::BankUse;

const TOP: f64 = 62.0;
const BOTTOM: f64 = TOP + 460.0;

struct Map<'m> {
    model: &'m Model,
    columns: Columns<'m>,
    scale: Scale,
    out: String,
}

pub fn draw(model: &Model, banks: &[BankUse]) -> Result<Chart> {
    let scale = Scale { top: TOP, bottom: BOTTOM, most: model.ram_bytes };
    let mut map = Map { model, columns: Columns::new(model), scale, out: String::new() };
    let mut keys = vec![("port", "input or output"), ("whole", "whole tensor")];
    if model.tensors.iter().any(|tensor| tensor.rows.is_some()) {
        keys.push(("window", "a few rows of a tensor"));
    }
    if model.state_bytes > 0 {
        keys.push(("state", "state"));
    }
    write_title(&mut map.out, 16.0, "What lies where in RAM, in bytes", &keys)?;
    map.write_cascades()?;
    map.scale.write_grid(&mut map.out, map.columns.right())?;
    for tensor in &model.tensors {
        map.write_tensor(tensor)?;
    }
    map.write_state()?;
    map.write_banks(banks)?;
    map.write_peak()?;
    map.columns.finish(map.out, BOTTOM)
}

impl Map<'_> {
    fn write_cascades(&mut self) -> Result<()> {
        for (cascade, number) in self.model.cascades.iter().zip(1..) {
            let [left, right] = cascade.steps.map(|step| self.columns.x(step));
            let (left, width, y) = (left + 1.0, (right - left - 2.0).max(1.0), TOP - 22.0);
            let span = words::span(self.model, cascade);
            let hint = hint(&[format!("Cascade {number}: {span}"), bytes(cascade.ram_bytes)]);
            writeln!(
                self.out,
                r#"<path class="cascade" d="M{left:.1} {y}h{width:.1}v18H{left:.1}z">{hint}</path>"#
            )?;
            let labels = [format!("cascade {number}"), number.to_string()];
            self.write_label([left, left + width], [y, y + 18.0], &labels)?;
        }
        Ok(())
    }

    /// Two tensors that share a pool are wedges: the output grows as the input is used up.
    fn write_tensor(&mut self, tensor: &Tensor) -> Result<()> {
        let [start, end] = tensor.steps.map(|step| self.columns.x(step));
        let bottom = self.scale.y(tensor.offset);
        let top = self.scale.y(tensor.offset.saturating_add(tensor.bytes)).min(bottom - 0.6);
        let full = tensor.grows_until.map_or(start, |step| self.columns.x(step));
        let fading = tensor.shrinks_from.map_or(end, |step| self.columns.x(step));
        let class = match tensor.rows {
            _ if words::is_port(tensor) => "port",
            Some(_) => "window",
            None => "whole",
        };
        let layer = tensor.layer.map(|layer| &self.model.layers[layer as usize]);
        let (label, extent, size) = (&tensor.label, words::extent(tensor), bytes(tensor.bytes));
        let is_pooled = tensor.grows_until.or(tensor.shrinks_from).is_some();
        let hint = hint(&[
            format!("{label}: {extent}"),
            format!("{size} at offset {}", grouped(tensor.offset)),
            layer.map_or_else(String::new, |layer| format!("written by {}", words::named(layer))),
            if is_pooled {
                "a cascade writes its output over the input that it has read"
            } else {
                ""
            }
            .to_owned(),
        ]);
        writeln!(
            self.out,
            r#"<path class="{class}" d="M{start:.1} {bottom:.1}H{fading:.1}L{end:.1} {top:.1}H{full:.1}z">{hint}</path>"#
        )?;

        let number = layer.and(label.split(' ').next()).unwrap_or(label);
        let mut labels = match tensor.rows {
            Some([held, _]) => vec![
                format!("{label}: {extent}, {size}"),
                format!("{label}: {extent}"),
                format!("{number}: {held} row{}", if held == 1 { "" } else { "s" }),
            ],
            None => vec![format!("{label}, {size}"), label.clone()],
        };
        labels.push(number.to_owned());
        // A label needs a rectangle within the wedges.
        let middle = (top + bottom) / 2.0;
        let (across, upright) = match (full - start, fading - full, end - fading) {
            (rise, level, fall) if level >= rise.max(fall) / 2.0 => ([full, fading], [top, bottom]),
            (rise, _, fall) if rise > fall => ([full - rise / 2.0, fading], [middle, bottom]),
            (.., fall) => ([full, fading + fall / 2.0], [top, middle]),
        };
        self.write_label(across, upright, &labels)
    }

    fn write_state(&mut self) -> Result<()> {
        let Model { ram_bytes, state_bytes, .. } = *self.model;
        if state_bytes == 0 {
            return Ok(());
        }
        let right = self.columns.right();
        let bottom = self.scale.y(ram_bytes.saturating_sub(state_bytes));
        let label = format!("state that is kept between runs, {}", bytes(state_bytes));
        let hint = hint(std::slice::from_ref(&label));
        writeln!(
            self.out,
            r#"<path class="state" d="M{LEFT} {TOP}H{right:.1}V{bottom:.1}H{LEFT}z">{hint}</path>"#
        )?;
        self.write_label([LEFT, right], [TOP, bottom], &[label])
    }

    /// A line where each bank ends, with its name just below.
    fn write_banks(&mut self, banks: &[BankUse]) -> Result<()> {
        let (mut end, right) = (0u64, self.columns.right());
        for bank in banks.iter().filter(|bank| bank.bytes > 0) {
            end = end.saturating_add(bank.bytes);
            let (x, y, name) = (right - 4.0, self.scale.y(end), markup(&bank.name));
            let size = format!("{} of {}", grouped(bank.bytes), bytes(bank.capacity));
            writeln!(self.out, r#"<path class="border" d="M{LEFT} {y:.1}H{right:.1}"/>"#)?;
            writeln!(
                self.out,
                r#"<text class="end" x="{x:.1}" y="{y:.1}" dy="13">bank {name}: {size}</text>"#
            )?;
        }
        Ok(())
    }

    fn write_peak(&mut self) -> Result<()> {
        let Some(peak) = self.model.peak else { return Ok(()) };
        let x = self.columns.start(peak.layer as usize) + self.columns.each / 2.0;
        let y = TOP - 24.0;
        writeln!(self.out, r#"<path class="pointer" d="M{x:.1} {y}l-5 -9h10z"/>"#)?;
        let is_left = x < self.columns.right() - 40.0;
        let (class, x) = if is_left { ("start", x + 8.0) } else { ("end", x - 8.0) };
        Ok(writeln!(
            self.out,
            r#"<text class="alert {class}" x="{x:.1}" y="{y}" dy="-1">peak</text>"#
        )?)
    }

    /// The first of `labels` that fits into the rectangle, if any does.
    fn write_label(
        &mut self,
        across: [f64; 2],
        upright: [f64; 2],
        labels: &[String],
    ) -> Result<()> {
        let (width, height) = (across[1] - across[0], upright[1] - upright[0]);
        let fits = |label: &&String| CHARACTER * label.chars().count() as f64 <= width;
        if let Some(label) = labels.iter().find(fits).filter(|_| height >= 9.0) {
            let (x, y) = (across[0] + width / 2.0, upright[0] + height / 2.0 + 3.8);
            let label = markup(label);
            writeln!(
                self.out,
                r#"<text class="small middle" x="{x:.1}" y="{y:.1}">{label}</text>"#
            )?;
        }
        Ok(())
    }
}
