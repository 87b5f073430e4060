//! Finds the header of a buffer table, its delimiter and its columns.

use anyhow::{Result, bail};
use csv::{Reader, ReaderBuilder, StringRecord, Trim};

/// How many lines of title or comment may come before the header.
const MOST_PREAMBLE: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Id,
    Lower,
    Upper,
    Size,
    Alignment,
    Hint,
    Gaps,
    Offset,
}

impl Column {
    pub const ALL: [Self; 8] = [
        Self::Id,
        Self::Lower,
        Self::Upper,
        Self::Size,
        Self::Alignment,
        Self::Hint,
        Self::Gaps,
        Self::Offset,
    ];
    const REQUIRED: [Self; 4] = [Self::Id, Self::Lower, Self::Upper, Self::Size];

    /// The name that is written, then the older ones that MiniMalloc reads.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::Id => &["id", "buffer", "buffer_id"],
            Self::Lower => &["lower", "start", "begin"],
            Self::Upper => &["upper", "end"],
            Self::Size => &["size"],
            Self::Alignment => &["alignment"],
            Self::Hint => &["hint"],
            Self::Gaps => &["gaps"],
            Self::Offset => &["offset"],
        }
    }

    fn named(name: &str) -> Option<Self> {
        let matches = |known: &&str| known.eq_ignore_ascii_case(name);
        Self::ALL.into_iter().find(|column| column.names().iter().any(matches))
    }
}

pub struct Header {
    pub names: StringRecord,
    pub delimiter: u8,
    /// The byte of the text at which the header starts.
    pub start: usize,
    positions: [Option<usize>; Column::ALL.len()],
}

impl Header {
    pub fn find(text: &str) -> Result<Self> {
        let mut start = 0;
        let lines = text.split_inclusive(['\n', '\r']).map(|line| {
            start += line.len();
            (start - line.len(), line)
        });
        let filled = lines.filter(|(_, line)| !line.trim().is_empty());
        let candidates = filled.take(MOST_PREAMBLE + 1).flat_map(|(start, line)| {
            [b',', b';', b'\t'].map(|delimiter| Self::parse(line, delimiter, start))
        });
        let Some(header) = candidates.min_by_key(|header| header.missing().len()) else {
            bail!("the file is empty; it should start with the header id,lower,upper,size");
        };
        let line = line_breaks(&text[..header.start]) + 1;
        if let missing @ [_, ..] = &header.missing()[..] {
            let missing = missing.join(", ");
            bail!("line {line}: the header lacks {missing}; it needs id, lower, upper and size");
        }
        for (position, name) in header.names.iter().enumerate() {
            if let Some(column) = Column::named(name)
                && header.position(column) != Some(position)
            {
                bail!("line {line}: column {name:?} repeats {:?}", column.names()[0]);
            }
        }
        Ok(header)
    }

    fn parse(line: &str, delimiter: u8, start: usize) -> Self {
        let names = reader(line, delimiter).records().flatten().next();
        let names = names.unwrap_or_default();
        let position = |column| names.iter().position(|name| Column::named(name) == Some(column));
        Self { positions: Column::ALL.map(position), names, delimiter, start }
    }

    fn missing(&self) -> Vec<&'static str> {
        let absent = Column::REQUIRED.into_iter().filter(|&c| self.position(c).is_none());
        absent.map(|column| column.names()[0]).collect()
    }

    pub fn position(&self, column: Column) -> Option<usize> {
        self.positions[column as usize]
    }

    /// Empty if the table lacks the column, or the record is short.
    pub fn cell<'r>(&self, record: &'r StringRecord, column: Column) -> &'r str {
        self.position(column).and_then(|at| record.get(at)).unwrap_or("")
    }

    /// Under the name `end`, lifetimes and gaps include their last time.
    pub fn ends_are_inclusive(&self) -> bool {
        self.names.iter().any(|name| name.eq_ignore_ascii_case("end"))
    }

    pub fn unknown(&self) -> impl Iterator<Item = &str> {
        (self.names.iter()).filter(|name| !name.is_empty() && Column::named(name).is_none())
    }
}

pub fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(text.as_bytes())
}

/// Counts LF, CRLF and lone CR alike.
pub fn line_breaks(text: &str) -> u64 {
    (text.matches(['\n', '\r']).count() - text.matches("\r\n").count()) as u64
}
