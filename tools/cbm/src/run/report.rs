//! What `cbm run` prints, and writes as JSON.

use std::path::PathBuf;

use cbm_board::{Outcome, Profile};
use cbm_compiler::{Interface, Options};
use cbm_support::text::{grouped, printable};
use serde::Serialize;

/// A longer name of a layer loses its start, which layers tend to share.
const LONGEST_NAME: usize = 56;

/// docs/run.md describes the fields.
#[derive(Serialize)]
pub struct Report<'a> {
    target: &'a str,
    board: Option<&'a str>,
    library: Option<&'a str>,
    runs: u64,
    ram: u64,
    /// For C source, the user's compiler decides these two.
    flash: Option<u64>,
    stack: Option<u64>,
    stack_used: Option<u64>,
    #[serde(flatten)]
    profile: Option<&'a Profile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    uncounted: Option<&'a String>,
}

fn shortened(name: &str) -> String {
    let letters: Vec<char> = printable(name).chars().collect();
    match letters.len().checked_sub(LONGEST_NAME + 1) {
        Some(excess) => "...".chars().chain(letters[excess + 4..].iter().copied()).collect(),
        None => letters.into_iter().collect(),
    }
}

fn table(profile: &Profile) -> String {
    let row = |name: &str, instructions: u64, cycles: Option<u64>| {
        let share = 100.0 * instructions as f64 / profile.instructions.max(1) as f64;
        [
            shortened(name),
            grouped(instructions),
            format!("{share:.1}%"),
            cycles.map(grouped).unwrap_or_default(),
        ]
    };
    let cycles = if profile.cycles.is_some() { "Cycles, about" } else { "" };
    let mut rows = vec![["Layer", "Instructions", "Share", cycles].map(str::to_owned)];
    rows.extend(
        profile.layers.iter().map(|layer| row(&layer.name, layer.instructions, layer.cycles)),
    );
    rows.push(row("Total", profile.instructions, profile.cycles));
    let width = rows.iter().map(|row| row[0].chars().count()).max().unwrap_or(0);
    let line = |[name, instructions, share, cycles]: &[String; 4]| {
        format!("{name:<width$} {instructions:>14} {share:>7} {cycles:>14}").trim_end().to_owned()
            + "\n"
    };
    rows.iter().map(line).collect::<String>() + "\n"
}

impl<'a> Report<'a> {
    pub fn new(options: &'a Options, interface: &Interface, outcome: &'a Outcome) -> Self {
        let object = (!options.emit_source).then_some(&interface.object);
        let measures = outcome.measures.as_ref();
        Self {
            target: &options.target,
            board: measures.map(|measures| measures.board),
            library: measures.map(|found| if found.has_gnu_libraries { "gnu" } else { "stand-in" }),
            runs: outcome.runs,
            ram: interface.ram(),
            flash: object.map(|object| object.code + object.constants + object.data),
            stack: object.map(|object| object.stack),
            stack_used: measures.map(|measures| measures.stack),
            profile: measures.and_then(|measures| measures.profile.as_ref().ok()),
            uncounted: measures.and_then(|measures| measures.profile.as_ref().err()),
        }
    }

    /// The text for a person. `written` are the files of the outputs.
    pub fn render(&self, on_noise: bool, written: &[PathBuf]) -> String {
        let mut text = self.profile.map(table).unwrap_or_default();
        if let Some(why) = self.uncounted {
            text +=
                &format!("No instructions were counted, as QEMU would not load a plugin: {why}\n");
        }
        let seen = "used, library functions included";
        let remark = match (self.stack, self.stack_used) {
            (Some(_), Some(used)) => format!("  ({} were {seen})", grouped(used)),
            _ => format!("  ({seen})"),
        };
        let rows = [
            ("RAM", Some(self.ram), ""),
            ("Stack", self.stack.or(self.stack_used), self.stack_used.map_or("", |_| &remark)),
            ("Flash", self.flash, ""),
        ];
        for (label, bytes, remark) in rows {
            text.extend(
                bytes.map(|bytes| format!("{label:<6}{:>10} bytes{remark}\n", grouped(bytes))),
            );
        }
        text += &match (self.runs, on_noise) {
            (_, true) => "Ran once, with noise as input,".to_owned(),
            (1, _) => "Ran once".to_owned(),
            (runs, _) => format!("Ran {} times", grouped(runs)),
        };
        text += &match self.board {
            Some(board) => format!(" on an emulated {} (QEMU's {board})", self.target),
            None => " on this machine".to_owned(),
        };
        text += if self.runs > 1 && self.profile.is_some() {
            "; the counts are of a mean run\n"
        } else {
            "\n"
        };
        if !written.is_empty() {
            let names: Vec<_> = written.iter().map(|path| path.display().to_string()).collect();
            text += &format!("Wrote {}\n", names.join(", "));
        }
        text
    }
}
