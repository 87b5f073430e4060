//! Reads and writes MiniMalloc's CSV.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use cbm_support::files;

use super::header::{self, Column, Header};
pub use super::row::Row;
use super::totals;

const MOST_WARNINGS: usize = 10;

pub fn read(path: &Path) -> Result<Vec<Row>> {
    parse(&files::read_text(path)?).with_context(|| path.display().to_string())
}

pub fn parse(text: &str) -> Result<Vec<Row>> {
    let header = Header::find(text)?;
    for name in header.unknown() {
        eprintln!("cbm: warning: ignoring the unknown column {name:?}");
    }
    let mut rows = Vec::new();
    let (mut line, mut counted) = (1, 0);
    let mut reader = header::reader(&text[header.start..], header.delimiter);
    for record in reader.records().skip(1) {
        let record = record?;
        // The reader's position is that of the line breaks before the record.
        let from = header.start + record.position().map_or(0, |at| at.byte() as usize);
        let start = text.len() - text[from..].trim_start_matches(['\r', '\n']).len();
        line += header::line_breaks(&text[counted..start]);
        counted = start;
        // An unclosed quote would take the rows after it for text.
        ensure!(
            !record.as_slice().contains(['\r', '\n']),
            "line {line}: a quoted field does not end on its line"
        );
        if record.as_slice().is_empty() {
            continue;
        }
        let id = header.cell(&record, Column::Id);
        let is_blank = |column| header.cell(&record, column).is_empty();
        if totals::is_label(id) && is_blank(Column::Lower) && is_blank(Column::Upper) {
            eprintln!("cbm: warning: line {line}: skipping {id:?}, a summary with no lifetime");
            continue;
        }
        let row = Row::parse(&record, &header, line).map_err(|error| {
            if !id.is_empty() && totals::is_label(id) {
                anyhow!("{error:#}; if {id:?} is a spreadsheet's summary, delete the row")
            } else {
                error
            }
        });
        rows.push(row.with_context(|| format!("line {line}"))?);
    }
    warn_of_likely_mistakes(&rows, header.ends_are_inclusive());
    Ok(rows)
}

fn warn_of_likely_mistakes(rows: &[Row], inclusive: bool) {
    let summaries = totals::find(rows, inclusive).map(|row| {
        let (line, id) = (row.line, &row.id);
        format!(
            "line {line}: {id:?} looks like a spreadsheet's total, but is taken as a buffer; \
             delete the row if it is none"
        )
    });
    let gaps = rows.iter().flat_map(|row| {
        let warning = |gap| format!("line {}: gap {gap} is outside the lifetime", row.line);
        row.stray_gaps().map(warning)
    });
    let mut warnings = summaries.chain(gaps);
    for warning in warnings.by_ref().take(MOST_WARNINGS) {
        eprintln!("cbm: warning: {warning}");
    }
    if let more @ 1.. = warnings.count() {
        eprintln!("cbm: warning: and {more} more");
    }
}

/// The rows with their offsets. An optional column is written only if a row uses it.
pub fn write(rows: &[Row], offsets: &[u64]) -> Result<Vec<u8>> {
    let is_used = |column: &Column| match column {
        Column::Alignment => rows.iter().any(|row| row.alignment != 1),
        Column::Hint => rows.iter().any(|row| row.hint.is_some()),
        Column::Gaps => rows.iter().any(|row| !row.gaps.is_empty()),
        _ => true,
    };
    let columns: Vec<Column> = Column::ALL.into_iter().filter(is_used).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns.iter().map(|column| column.names()[0]))?;
    for (row, offset) in rows.iter().zip(offsets) {
        writer.write_record(columns.iter().map(|column| match column {
            Column::Id => row.id.clone(),
            Column::Lower => row.life.start.to_string(),
            Column::Upper => row.life.end.to_string(),
            Column::Size => row.size.to_string(),
            Column::Alignment => row.alignment.to_string(),
            Column::Hint => row.hint.map_or("-1".into(), |hint| hint.to_string()),
            Column::Gaps => Vec::from_iter(row.gaps.iter().map(ToString::to_string)).join(" "),
            Column::Offset => offset.to_string(),
        }))?;
    }
    Ok(writer.into_inner()?)
}
