//! The report of a compiled model, told in layers rather than in the planner's buffers.
//!
//! `words` has all that is said and `charts` all that is drawn. The terminal, the picture and the
//! page each put those together in their own way.

mod bars;
mod budgets;
mod charts;
mod map;
mod words;

use std::fmt::Write;

use anyhow::{Result, ensure};
use cbm_core::report::Model;
use cbm_support::text::{markup, printable};

use super::scene::BankUse;
use charts::Chart;
use words::Table;

pub const STYLE: &str = include_str!("../page/charts.css");

/// Checks what drawing relies on.
pub fn check(model: &Model) -> Result<()> {
    let (layers, mut end) = (model.layers.len(), 0);
    for (index, layer) in model.layers.iter().enumerate() {
        ensure!(
            layer.steps[0] == end && end < layer.steps[1],
            "layer {index} is out of time order"
        );
        end = layer.steps[1];
    }
    let is_within = |[first, last]: [u32; 2], end: usize| first < last && last as usize <= end;
    let is_layer = |layer: Option<u32>| layer.is_none_or(|layer| (layer as usize) < layers);
    ensure!(is_layer(model.peak.map(|peak| peak.layer)), "the peak is in a missing layer");
    for (index, cascade) in model.cascades.iter().enumerate() {
        ensure!(is_within(cascade.layers, layers), "cascade {index} has a missing layer");
        ensure!(is_within(cascade.steps, end as usize), "cascade {index} runs outside the layers");
    }
    for (index, tensor) in model.tensors.iter().enumerate() {
        ensure!(is_layer(tensor.layer), "tensor {index} comes from a missing layer");
        ensure!(is_within(tensor.steps, end as usize), "tensor {index} lives outside the layers");
    }
    Ok(())
}

/// For the terminal.
pub fn summary(model: &Model) -> Result<String> {
    let mut out = String::new();
    for (label, value) in words::facts(model) {
        writeln!(out, "{label:<17} {}", printable(&value))?;
    }
    writeln!(out)?;
    for finding in words::findings(model) {
        writeln!(out, "{}", printable(&finding))?;
    }
    for table in [words::peak, words::cascades, words::layers] {
        write_columns(&mut out, &table(model))?;
    }
    Ok(out + &budget_table(model)?)
}

/// The end of the summary, which is empty if no budget was tried.
pub fn budget_table(model: &Model) -> Result<String> {
    let mut out = String::new();
    write_columns(&mut out, &words::budgets(model))?;
    Ok(out)
}

fn write_columns(out: &mut String, table: &Table) -> Result<()> {
    if table.rows.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{}:", table.title)?;
    let mut lines = vec![table.heads.iter().map(|head| head.text.to_owned()).collect::<Vec<_>>()];
    lines.extend(table.rows.iter().map(|row| row.cells.iter().map(|c| printable(c)).collect()));
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths: Vec<_> = (0..table.heads.len()).filter_map(width).collect();
    for line in &lines {
        let mut text = String::new();
        for ((cell, head), &width) in line.iter().zip(&table.heads).zip(&widths) {
            let padding = " ".repeat(width - cell.chars().count());
            let [left, right] = if head.is_number { [&padding, cell] } else { [cell, &padding] };
            write!(text, "  {left}{right}")?;
        }
        writeln!(out, "{}", text.trim_end())?;
    }
    Ok(())
}

/// All the charts, one under another.
pub fn picture(model: &Model, banks: &[BankUse], title: &str) -> Result<String> {
    let mut charts = vec![map::draw(model, banks)?, bars::draw(model)?];
    charts.extend(budgets::draw(model)?);
    let (mut body, mut x, mut y) = (String::new(), 24.0, 68.0);
    for (label, value) in words::facts(model) {
        writeln!(body, r#"<text class="note" x="{x:.0}" y="24">{label}</text>"#)?;
        writeln!(body, r#"<text class="head" x="{x:.0}" y="42">{}</text>"#, markup(&value))?;
        x += 24.0 + 8.4 * label.len().max(value.len()) as f64;
    }
    for finding in words::findings(model) {
        writeln!(body, r#"<text x="24" y="{y}">{}</text>"#, markup(&finding))?;
        y += 18.0;
    }
    for chart in &charts {
        writeln!(body, "<g transform=\"translate(0 {y})\">\n{}</g>", chart.body)?;
        y += chart.height + 16.0;
    }
    let width = charts.iter().map(|chart| chart.width).fold(charts::WIDTH, f64::max);
    Ok(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" class="chart" width="{width}" height="{y}" viewBox="0 0 {width} {y}">
<title>Memory map of {}</title>
<style>
{STYLE}</style>
<rect width="100%" height="100%" fill="white"/>
{body}</svg>
"#,
        markup(title)
    ))
}

/// The part of the page that comes before the planner's own map. It needs no script.
pub fn section(model: &Model, banks: &[BankUse]) -> Result<String> {
    let mut out = String::from("<section id=\"model\">\n<dl>\n");
    for (label, value) in words::facts(model) {
        writeln!(out, "<div><dt>{label}</dt><dd>{}</dd></div>", markup(&value))?;
    }
    out += "</dl>\n<ul id=\"findings\">\n";
    for finding in words::findings(model) {
        writeln!(out, "<li>{}</li>", markup(&finding))?;
    }
    out += "</ul>\n";
    write_chart(&mut out, &map::draw(model, banks)?)?;
    out += "<div class=\"tables\">\n";
    write_table(&mut out, "at-peak", &words::peak(model))?;
    write_table(&mut out, "cascades", &words::cascades(model))?;
    out += "</div>\n";
    if let Some(chart) = budgets::draw(model)? {
        write_table(&mut out, "budgets", &words::budgets(model))?;
        write_chart(&mut out, &chart)?;
    }
    write_chart(&mut out, &bars::draw(model)?)?;
    write_table(&mut out, "layers", &words::layers(model))?;
    Ok(out + "</section>\n")
}

fn write_chart(out: &mut String, Chart { body, width, height }: &Chart) -> Result<()> {
    // A narrow window scales it down a little, and then scrolls.
    let least = width * 0.8;
    Ok(writeln!(
        out,
        r#"<figure><svg class="chart" viewBox="0 0 {width} {height}" style="min-width: {least:.0}px; max-width: {width}px">
{body}</svg></figure>"#
    )?)
}

fn write_table(out: &mut String, id: &str, table: &Table) -> Result<()> {
    if table.rows.is_empty() {
        return Ok(());
    }
    let class = |is_number| if is_number { r#" class="number""# } else { "" };
    write!(
        out,
        r#"<div id="{id}"><h2>{}</h2><p>{}</p><table><thead><tr>"#,
        table.title, table.note
    )?;
    for head in &table.heads {
        write!(out, "<th{}>{}</th>", class(head.is_number), head.text)?;
    }
    out.push_str("</tr></thead><tbody>\n");
    for row in &table.rows {
        let mark = if row.is_peak { r#" class="marked""# } else { "" };
        write!(out, r#"<tr{mark} title="{}">"#, markup(&row.hint).replace('"', "&quot;"))?;
        for (cell, head) in row.cells.iter().zip(&table.heads) {
            write!(out, "<td{}>{}</td>", class(head.is_number), markup(cell))?;
        }
        out.push_str("</tr>\n");
    }
    Ok(writeln!(out, "</tbody></table></div>")?)
}
