//! Tells the rows in which a spreadsheet sums up the others.
//!
//! A real buffer may be called `sum` and have just that size, so such a row is never dropped.

use super::row::Row;

/// What spreadsheets call a sum, in several languages.
const SUMS: &str = "total totals subtotal sub-total sum gesamt gesamtergebnis summe ergebnis totale totaal \
                    somme suma soma summa razem итого всего 合计 总计 合計 総計 합계";
const STATISTICS: &str = "average avg mean median max maximum min minimum peak count";

fn has_word(id: &str, list: &str) -> bool {
    let id = id.to_lowercase();
    // `sum_1` and `model/Mean` are one word each, and so ordinary names.
    let mut words =
        id.split_whitespace().map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()));
    words.any(|word| list.split_whitespace().any(|known| known == word))
}

/// Whether a spreadsheet might give this name to a summary, as `Total`, `Grand total:` or none.
pub fn is_label(id: &str) -> bool {
    id.is_empty() || has_word(id, SUMS) || has_word(id, STATISTICS)
}

/// The sums of the number columns, over some rows.
#[derive(Clone, Copy, Default)]
struct Sums {
    rows: usize,
    lower: i128,
    upper: i128,
    size: u128,
}

impl Sums {
    fn of(row: &Row, inclusive: bool) -> Self {
        let upper = i128::from(row.life.end) - i128::from(inclusive);
        Self { rows: 1, lower: row.life.start.into(), upper, size: row.size.into() }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            lower: self.lower + other.lower,
            upper: self.upper + other.upper,
            size: self.size + other.size,
        }
    }
}

/// The rows that look like totals. `inclusive` is whether the file counts a lifetime's last time.
pub fn find(rows: &[Row], inclusive: bool) -> impl Iterator<Item = &Row> {
    let of = move |row| Sums::of(row, inclusive);
    let after_first = rows.iter().skip(1).map(of).fold(Sums::default(), Sums::plus);
    // The buffers so far, and those since the last total, which a subtotal covers.
    let (mut all, mut group) = (Sums::default(), Sums::default());
    let footer = rows.iter().rposition(|row| !is_label(&row.id)).map_or(rows.len(), |at| at + 1);
    let found = rows.iter().enumerate().filter(move |&(index, row)| {
        let (own, is_last) = (of(row), index + 1 == rows.len());
        let covered = if index == 0 { [after_first; 2] } else { [all, group] };
        let sums_size = |sums: &Sums| sums.rows > 1 && sums.size > 0 && sums.size == own.size;
        let sums_times = |sums: &Sums| (sums.lower, sums.upper) == (own.lower, own.upper);
        let is_total = covered.iter().filter(|sums| sums_size(sums)).any(|sums| {
            has_word(&row.id, SUMS) || row.id.is_empty() && is_last || sums_times(sums)
        });
        // A total that is out of date, or an average, has only its name and place to show for it.
        let is_footer = index >= footer && (row.id.starts_with(char::is_uppercase))
            || is_last && index > 0 && has_word(&row.id, "total totals");
        if is_total || is_footer {
            group = Sums::default();
        } else {
            (all, group) = (all.plus(own), group.plus(own));
        }
        is_total || is_footer
    });
    found.map(|(_, row)| row)
}
