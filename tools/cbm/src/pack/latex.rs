//! A packing as a LaTeX document, for `--print_solution`.

use super::row::Row;

/// Centimetres.
const WIDTH: f64 = 16.0;
const HEIGHT: f64 = 9.0;

/// Time runs to the right, and addresses run upwards to `top`.
pub fn draw(rows: &[Row], offsets: &[u64], top: u64) -> String {
    let first = rows.iter().map(|row| row.life.start).min().unwrap_or(0);
    let last = rows.iter().map(|row| row.life.end).max().unwrap_or(0);
    let point = |time: i64, address: u64| {
        let x = WIDTH * time.abs_diff(first) as f64 / last.abs_diff(first).max(1) as f64;
        format!("({x:.3},{:.3})", HEIGHT * address as f64 / top.max(1) as f64)
    };
    let mut text = String::from(
        "\\documentclass[tikz]{standalone}\n\\begin{document}\n\
         \\begin{tikzpicture}[buffer/.style={fill=blue!15}, font=\\tiny]\n",
    );
    for (row, offset) in rows.iter().zip(offsets) {
        for (time, bytes) in row.parts() {
            let from = point(time.start, offset + bytes.start);
            let to = point(time.end, offset + bytes.end);
            let id = escape(&row.id);
            text += &format!("\\draw[buffer] {from} rectangle node {{{id}}} {to};\n");
        }
    }
    text += &format!("\\draw (0,0) rectangle ({WIDTH},{HEIGHT});\n");
    text + "\\end{tikzpicture}\n\\end{document}\n"
}

/// Keeps an id from being read as commands.
fn escape(id: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        c if c.is_control() => " ".into(),
        c => c.into(),
    };
    id.chars().map(escape).collect()
}
