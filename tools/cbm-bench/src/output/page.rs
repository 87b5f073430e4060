//! One self-contained HTML page of results.

use std::fmt;

use html_escape::encode_text;

use super::plot::Plot;
use super::table::Table;

/// The answer to one question. It displays as Markdown, without its plots.
pub struct Section {
    pub title: &'static str,
    /// How the figures were measured.
    pub method: &'static str,
    pub tables: Vec<Table>,
    pub plots: Vec<Plot>,
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "## {}", self.title)?;
        self.tables.iter().try_for_each(|t| write!(f, "\n{t}"))
    }
}

pub fn html(title: &str, introduction: &str, sections: &[Section]) -> String {
    let (title, introduction) = (encode_text(title), encode_text(introduction));
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
         <style>\n{}</style>\n<h1>{title}</h1>\n<p>{introduction}</p>\n",
        include_str!("page.css")
    );
    for section in sections {
        let (title, method) = (encode_text(section.title), encode_text(section.method));
        page += &format!("<h2>{title}</h2>\n<p>{method}</p>\n");
        page.extend(section.tables.iter().map(Table::html));
        page.extend(section.plots.iter().map(Plot::html));
    }
    page + "</html>\n"
}
