//! Line, scatter and bar plots, drawn as SVG by plotters.

use anyhow::Result;
use html_escape::encode_text;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const FONT: (&str, u32) = ("sans-serif", 16);

fn colour(index: usize) -> RGBColor {
    COLOURS[index % COLOURS.len()]
}

/// Named points, joined by a line or not.
pub struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
    pub joined: bool,
}

/// A logarithmic axis leaves out the points at zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Linear,
    LogY,
}

/// A drawn plot with its caption and the names of its colours.
pub struct Plot {
    title: String,
    keys: Vec<String>,
    svg: String,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

impl Plot {
    /// `axes` names x, then y.
    pub fn points(title: &str, axes: [&str; 2], scale: Scale, series: &[Series]) -> Result<Self> {
        let all = || series.iter().flat_map(|series| &series.points);
        let x = 0.0..1.04 * all().map(|point| point.0).fold(5.0, f64::max);
        let ys = || all().map(|point| point.1).filter(|&y| y > 0.0);
        let top = ys().reduce(f64::max).unwrap_or(1.0);
        let keys = series.iter().map(|series| series.name.clone()).collect();
        Self::draw(title, keys, 340, |area| match scale {
            Scale::Linear => draw_points(area, x, 0.0..1.05 * top, axes, scale, series),
            Scale::LogY => {
                // Whole decades, so that the axis always has labelled ticks.
                let bottom = 10_f64.powf(ys().fold(top, f64::min).log10().floor());
                let y = (bottom..(1.5 * top).max(10.1 * bottom)).log_scale();
                draw_points(area, x, y, axes, scale, series)
            }
        })
    }

    /// A group of horizontal bars for each row: one bar for each of `keys`.
    pub fn bars(title: &str, unit: &str, keys: &[&str], rows: &[(&str, Vec<f64>)]) -> Result<Self> {
        let longest = rows.iter().flat_map(|row| &row.1).fold(1.0, |a, &b| b.max(a));
        let label_width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0).min(30);
        let height = 70 + rows.len() * (8 + 12 * keys.len());
        let names = keys.iter().map(|&key| key.into()).collect();
        // Rows are numbered from the top, and y grows upwards.
        let last = rows.len() as f64 - 1.0;
        let label = |y: &f64| match rows.get((last - y).round() as usize) {
            Some(row) if (y - y.round()).abs() < 1e-6 => row.0.to_owned(),
            _ => String::new(),
        };
        Self::draw(title, names, height as u32, |area| {
            let mut chart = frame(area, 20 + 8 * label_width as u32)
                .build_cartesian_2d(0.0..1.15 * longest, -0.5..last + 0.5)?;
            mesh(&mut chart, [unit, ""])
                .disable_y_mesh()
                .y_labels(rows.len() + 1)
                .y_label_formatter(&label)
                .draw()?;
            let thickness = 0.8 / keys.len() as f64;
            for (row, (_, values)) in rows.iter().enumerate() {
                for (key, &value) in values.iter().enumerate() {
                    let top = last - row as f64 + 0.4 - thickness * key as f64;
                    let corners = [(0.0, top), (value, top - thickness)];
                    chart.draw_series([Rectangle::new(corners, colour(key).filled())])?;
                    let at = (value + 0.01 * longest, top);
                    chart.draw_series([Text::new(super::number(value), at, (FONT.0, 14))])?;
                }
            }
            Ok(())
        })
    }

    fn draw(
        title: &str,
        keys: Vec<String>,
        height: u32,
        contents: impl FnOnce(&Area<'_>) -> Result<()>,
    ) -> Result<Self> {
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, (560, height)).into_drawing_area();
        contents(&area)?;
        area.present()?;
        drop(area);
        let title = title.into();
        Ok(Self { title, keys, svg })
    }

    pub fn html(&self) -> String {
        let key = |(index, name): (usize, &String)| {
            let (RGBColor(r, g, b), name) = (colour(index), encode_text(name));
            format!("<span class=key><b style=\"color:rgb({r},{g},{b})\">■</b> {name}</span> ")
        };
        let keys: String = self.keys.iter().enumerate().map(key).collect();
        let (title, svg) = (encode_text(&self.title), &self.svg);
        format!("<figure><figcaption>{title}</figcaption>{keys}\n{svg}</figure>\n")
    }
}

fn frame<'a, 'b>(area: &'a Area<'b>, left: u32) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(12).x_label_area_size(44).y_label_area_size(left);
    builder
}

/// A tick's label: as short as it can be.
fn tick(value: &f64) -> String {
    match super::number(*value) {
        text if text.contains('.') => text.trim_end_matches('0').trim_end_matches('.').into(),
        text => text,
    }
}

fn mesh<'a, 'b, 'c, X, Y>(
    chart: &'b mut ChartContext<'a, SVGBackend<'c>, Cartesian2d<X, Y>>,
    axes: [&str; 2],
) -> plotters::chart::MeshStyle<'a, 'b, X, Y, SVGBackend<'c>>
where
    X: Ranged<ValueType = f64> + ValueFormatter<f64>,
    Y: Ranged<ValueType = f64> + ValueFormatter<f64>,
{
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .label_style(FONT)
        .x_desc(axes[0])
        .y_desc(axes[1])
        .x_labels(7)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick);
    mesh
}

fn draw_points<Y>(
    area: &Area<'_>,
    x: std::ops::Range<f64>,
    y: Y,
    axes: [&str; 2],
    scale: Scale,
    series: &[Series],
) -> Result<()>
where
    Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let mut chart = frame(area, 90).build_cartesian_2d(x, y)?;
    mesh(&mut chart, axes).y_labels(8).draw()?;
    let count = series.len() as u32;
    for (index, series) in series.iter().enumerate() {
        let points = series.points.iter().copied();
        let points = points.filter(|point| scale == Scale::Linear || point.1 > 0.0);
        let colour = colour(index);
        if series.joined {
            chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(2)))?;
        }
        // Later series get smaller dots, so that those they cover still show.
        let radius = match series.points.len() {
            1 => 6,
            _ => (1 + count - index as u32).min(5),
        };
        chart.draw_series(points.map(|point| Circle::new(point, radius, colour.filled())))?;
    }
    Ok(())
}
