//! What the benchmarks leave behind: CSV files, tables, plots and the page that holds them.

pub mod page;
pub mod plot;
pub mod table;

use std::path::Path;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn write(file: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    std::fs::write(file, contents).with_context(|| format!("cannot write {}", file.display()))
}

/// Writes one line for each row, under a header of the field names.
pub fn write_csv<'a, T: serde::Serialize + 'a>(
    file: &Path,
    rows: impl IntoIterator<Item = &'a T>,
) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.serialize(row)?;
    }
    write(file, writer.into_inner()?)
}

/// A bar on standard error, if that is a terminal. It is erased when dropped.
pub fn progress(steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed_precise} {bar:30} {pos}/{len} {wide_msg}");
    let bar = ProgressBar::new(steps as u64)
        .with_style(style.expect("a valid template"))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(std::time::Duration::from_secs(1));
    bar
}

/// Three significant digits, or a whole number with its thousands marked.
pub fn number(value: f64) -> String {
    if !value.is_finite() {
        return "n/a".into();
    }
    if value >= 100.0 || value.fract() == 0.0 {
        return indicatif::HumanCount(value.round() as u64).to_string();
    }
    let decimals = (2.0 - value.abs().log10().floor()) as usize;
    format!("{value:.decimals$}")
}

/// A ratio, such as `3.80x`.
pub fn times(numerator: f64, denominator: f64) -> String {
    match numerator / denominator {
        ratio if ratio.is_finite() => format!("{}x", number(ratio)),
        undefined => number(undefined),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits_and_undefined_ratios_say_so() {
        let printed = [0.0, 0.012_34, 3.8, 12.0, 45.67, 82_138.4].map(number);
        assert_eq!(printed, ["0", "0.0123", "3.80", "12", "45.7", "82,138"]);
        assert_eq!([times(3.0, 2.0), times(1.0, 0.0)], ["1.50x", "n/a"]);
    }
}
