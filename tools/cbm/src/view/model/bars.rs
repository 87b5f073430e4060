//! Each layer's RAM, flash and MACs, as three rows of bars over the same columns.

use std::fmt::Write;

use anyhow::Result;
use cbm_core::report::{Layer, Model};
use cbm_support::text::{bytes, grouped};

use super::charts::{Chart, Columns, Scale, hint, write_title};
use super::words;

/// The class of its bars, what they stand for, and their heights.
type Series = (&'static str, &'static str, fn(&Layer) -> Option<u64>);

/// Each with its title and height. A later series is drawn narrower, in front of the one before.
const ROWS: [(&str, f64, &[Series]); 3] = [
    (
        "RAM while each layer runs, in bytes",
        190.0,
        &[
            ("ghost", "with whole tensors", |layer| layer.whole_bytes),
            ("ram", "as compiled", |layer| Some(layer.ram_bytes)),
        ],
    ),
    ("Flash for constants, in bytes", 110.0, &[("flash", "", |layer| Some(layer.constant_bytes))]),
    ("MACs", 110.0, &[("macs", "", |layer| layer.macs)]),
];

pub fn draw(model: &Model) -> Result<Chart> {
    let columns = Columns::new(model);
    let (mut out, mut y) = (String::new(), -18.0);
    for (title, height, series) in ROWS {
        let values = series.iter().flat_map(|series| model.layers.iter().filter_map(series.2));
        let Some(most) = values.max().filter(|&most| most > 0) else { continue };
        let keys: Vec<_> = series.iter().filter(|s| !s.1.is_empty()).map(|s| (s.0, s.1)).collect();
        write_title(&mut out, y + 34.0, title, &keys)?;
        let scale = Scale { top: y + 46.0, bottom: y + 46.0 + height, most };
        y = scale.bottom;
        scale.write_grid(&mut out, columns.right())?;
        for (index, layer) in model.layers.iter().enumerate() {
            for (&(class, _, value), share) in series.iter().zip([0.84, 0.5]) {
                let Some(value) = value(layer).filter(|&value| value > 0) else { continue };
                let width = columns.each.min(60.0) * share;
                let x = columns.start(index) + (columns.each - width) / 2.0;
                let top = scale.y(value).min(y - 1.0);
                writeln!(
                    out,
                    r#"<path class="{class}" d="M{x:.1} {y}V{top:.1}h{width:.1}V{y}z"/>"#
                )?;
            }
        }
    }
    // The pointer finds a layer anywhere in its column.
    for (index, layer) in model.layers.iter().enumerate() {
        let (x, width) = (columns.start(index), columns.each);
        let hint = hint(&[
            words::named(layer),
            words::shape(layer),
            format!(
                "RAM: {}, or {} whole",
                bytes(layer.ram_bytes),
                words::known(layer.whole_bytes)
            ),
            format!("flash: {}", grouped(layer.constant_bytes)),
            format!("MACs: {}", words::known(layer.macs)),
        ]);
        writeln!(
            out,
            r#"<path class="column" d="M{x:.1} 28h{width:.1}V{y}H{x:.1}z">{hint}</path>"#
        )?;
    }
    columns.finish(out, y.max(0.0))
}
