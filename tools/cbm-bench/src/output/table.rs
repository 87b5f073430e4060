//! A table of text, shown as Markdown in the terminal and as HTML in the page.

use std::fmt;

use html_escape::encode_text;

/// The first row is the header. The first column is set left and the others right.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(header: &[&str]) -> Self {
        let mut table = Self(Vec::new());
        table.row(header);
        table
    }

    pub fn row(&mut self, cells: &[&str]) {
        self.0.push(cells.iter().map(|&cell| cell.into()).collect());
    }

    pub fn html(&self) -> String {
        let row = |(index, row): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cell = |cell| format!("<{tag}>{}</{tag}>", encode_text(cell));
            format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>())
        };
        let rows: String = self.0.iter().enumerate().map(row).collect();
        format!("<table>\n{rows}</table>\n")
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| self.0.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.0[0].len()).filter_map(width).collect();
        for (index, row) in self.0.iter().enumerate() {
            write!(f, "| {:<1$} |", row[0], widths[0])?;
            for (cell, &width) in row.iter().zip(&widths).skip(1) {
                write!(f, " {cell:>width$} |")?;
            }
            if index == 0 {
                write!(f, "\n|-{}-|", "-".repeat(widths[0]))?;
                for &width in &widths[1..] {
                    write!(f, "-{}:|", "-".repeat(width))?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_and_markup_stays_text() {
        let mut table = Table::new(&["name", "n"]);
        table.row(&["<b>", "100"]);
        let markdown = "| name |   n |\n|------|----:|\n| <b>  | 100 |\n";
        assert_eq!(table.to_string(), markdown);
        assert!(table.html().contains("<td>&lt;b&gt;</td>"));
    }
}
