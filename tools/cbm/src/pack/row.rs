//! One buffer of a table, in MiniMalloc's terms.

use std::fmt;
use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cbm_core::pack::{Item, Window};
use csv::StringRecord;

use super::header::{Column, Header};

pub struct Row {
    pub line: u64,
    pub id: String,
    /// Half-open, whatever the file's convention.
    pub life: Range<i64>,
    pub size: u64,
    pub alignment: u64,
    pub offset: Option<u64>,
    /// Carried to the output, and otherwise unused, as in MiniMalloc.
    pub hint: Option<u64>,
    /// Sorted. As in MiniMalloc, they may overlap and reach outside `life`.
    pub gaps: Vec<Gap>,
}

/// A time during which a buffer needs none of its bytes, or only those of `window`.
pub struct Gap {
    span: Range<i64>,
    window: Option<Range<u64>>,
}

impl Row {
    pub fn parse(record: &StringRecord, header: &Header, line: u64) -> Result<Self> {
        let (found, expected) = (record.len(), header.names.len());
        ensure!(
            record.iter().skip(expected).all(str::is_empty),
            "{found} fields, but the header has {expected}"
        );
        let cell = |column| header.cell(record, column);
        let inclusive = header.ends_are_inclusive();
        let row = Self {
            line,
            id: cell(Column::Id).to_owned(),
            life: span(cell(Column::Lower), cell(Column::Upper), inclusive)?,
            size: number("size", cell(Column::Size))?,
            alignment: match cell(Column::Alignment) {
                "" => 1,
                text => number("alignment", text)?,
            },
            offset: match cell(Column::Offset) {
                "" | "-1" | "-1.0" | "-1.00" => None,
                text => Some(number("offset", text)?),
            },
            hint: match cell(Column::Hint) {
                "" => None,
                text if number::<i64>("hint", text).is_ok_and(i64::is_negative) => None,
                text => Some(number("hint", text)?),
            },
            gaps: Gap::parse_list(cell(Column::Gaps), inclusive)?,
        };
        row.check()?;
        Ok(row)
    }

    fn check(&self) -> Result<()> {
        let (size, alignment) = (self.size, self.alignment);
        ensure!(alignment > 0, "alignment is 0; use 1 for none");
        if let Some(offset) = self.offset.filter(|offset| offset % alignment != 0) {
            bail!("offset {offset} is not a multiple of alignment {alignment}");
        }
        for gap in &self.gaps {
            ensure!(
                (gap.window.iter()).all(|w| w.start <= w.end && w.end <= size),
                "the window of gap {gap} is not within the buffer's {size} bytes"
            );
        }
        let mut latest: Option<&Gap> = None;
        for gap in self.gaps.iter().filter(|gap| !self.clip(gap).is_empty()) {
            if let Some(other) = latest.filter(|other| gap.span.start < other.span.end) {
                ensure!(
                    gap.window == other.window,
                    "gaps {other} and {gap} overlap, and differ in the bytes that they keep"
                );
            }
            latest = latest.filter(|other| gap.span.end < other.span.end).or(Some(gap));
        }
        Ok(())
    }

    /// The part of a gap that is within the lifetime.
    fn clip(&self, gap: &Gap) -> Range<i64> {
        let within = |time: i64| time.clamp(self.life.start, self.life.end);
        within(gap.span.start)..within(gap.span.end)
    }

    /// The gaps that miss the lifetime altogether, and so free nothing.
    pub fn stray_gaps(&self) -> impl Iterator<Item = &Gap> {
        self.gaps.iter().filter(|gap| !gap.span.is_empty() && self.clip(gap).is_empty())
    }

    /// When the buffer needs which of its bytes, in order of time.
    pub fn parts(&self) -> Vec<(Range<i64>, Range<u64>)> {
        let mut parts = Vec::new();
        let mut time = self.life.start;
        for gap in &self.gaps {
            let span = self.clip(gap);
            let span = span.start.max(time)..span.end.max(time);
            parts.push((time..span.start, 0..self.size));
            time = span.end;
            parts.extend(gap.window.clone().map(|bytes| (span, bytes)));
        }
        parts.push((time..self.life.end, 0..self.size));
        parts.retain(|(span, _)| !span.is_empty());
        parts
    }

    /// The buffer as the solver sees it, whose times are unsigned.
    pub fn item(&self) -> Item {
        let (size, alignment) = (self.size, self.alignment);
        let mut item = Item { size, alignment, fixed: self.offset, ..Item::default() };
        for (span, bytes) in self.parts() {
            let span = span.start.abs_diff(i64::MIN)..span.end.abs_diff(i64::MIN);
            if bytes == (0..size) {
                item.spans.push(span);
            } else {
                item.windows.push(Window { span, bytes });
            }
        }
        item
    }

    /// How a message names the buffer.
    pub fn describe(&self) -> String {
        format!("{:?} (line {})", self.id, self.line)
    }
}

impl Gap {
    fn parse_list(text: &str, inclusive: bool) -> Result<Vec<Self>> {
        let parse = |gap| Self::parse(gap, inclusive).with_context(|| format!("gap {gap:?}"));
        let mut gaps = text.split_whitespace().map(parse).collect::<Result<Vec<_>>>()?;
        gaps.sort_by_key(|gap| (gap.span.start, gap.span.end));
        Ok(gaps)
    }

    fn parse(text: &str, inclusive: bool) -> Result<Self> {
        let malformed = || anyhow!("write LOWER-UPPER or LOWER-UPPER@LOW:HIGH");
        let (times, window) = match text.split_once('@') {
            Some((times, window)) => {
                let (low, high) = window.split_once(':').ok_or_else(malformed)?;
                (times, Some(number("window", low)?..number("window", high)?))
            }
            None => (text, None),
        };
        // A dash at the very start is a sign.
        let mut dashes = times.match_indices('-').map(|(at, _)| at);
        let dash = dashes.find(|&at| at > 0).ok_or_else(malformed)?;
        let span = span(&times[..dash], &times[dash + 1..], inclusive)?;
        Ok(Self { span, window })
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.span.start, self.span.end)?;
        (self.window.iter()).try_for_each(|window| write!(f, "@{}:{}", window.start, window.end))
    }
}

fn span(lower: &str, upper: &str, inclusive: bool) -> Result<Range<i64>> {
    let (start, last): (i64, i64) = (number("lower", lower)?, number("upper", upper)?);
    let end = last.checked_add(inclusive.into());
    let end = end.with_context(|| format!("upper {upper} is too large"))?;
    ensure!(start <= end, "upper {upper} is before lower {lower}");
    Ok(start..end)
}

/// Data frames write whole numbers as `12.0`. `12.000` could mean thousands, and is refused.
fn number<T: TryFrom<i128>>(name: &str, text: &str) -> Result<T> {
    ensure!(!text.is_empty(), "{name} is missing");
    let whole = (text.strip_suffix(".0")).or_else(|| text.strip_suffix(".00"));
    let Some(value) = whole.unwrap_or(text).parse().ok().or_else(|| scientific(text)) else {
        bail!("{name} {text:?} is not a whole number in plain digits");
    };
    let fault = if value < 0 { "negative" } else { "too large" };
    T::try_from(value).map_err(|_| anyhow!("{name} {text} is {fault}"))
}

/// NumPy writes `4.096000e+03`. `4.1e+03` stops short of the units, and may have been rounded.
fn scientific(text: &str) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (digits, rest) = fraction.split_at_checked(exponent.parse().ok()?)?;
    format!("{whole}{digits}").parse().ok().filter(|_| rest.bytes().all(|digit| digit == b'0'))
}
