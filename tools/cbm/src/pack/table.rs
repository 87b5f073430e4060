//! Reads and writes MiniMalloc's CSV.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::header::{self, Column, Header};
pub use super::row::Row;
use crate::files;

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
        if !record.as_slice().is_empty() {
            rows.push(Row::parse(&record, &header, line).with_context(|| format!("line {line}"))?);
        }
    }
    Ok(rows)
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
