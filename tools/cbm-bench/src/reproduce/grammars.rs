//! The grammars of benchgen-grammars/, built in so that the program runs from anywhere.

use std::path::Path;

use anyhow::Result;

use crate::benchgen::{Grammar, RULES_FILE, SEED_FILE, Source, read_grammar};

pub struct Named {
    pub name: String,
    pub grammar: Grammar,
}

/// Six grammars that are measured together.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Set {
    /// Large programs of different shapes, which keep many variables live
    Stress,
    /// Programs that have the paper's sizes at each stage of expansion
    Paper,
}

macro_rules! built_in {
    ($($name:literal),*) => {
        [$((
            $name,
            include_str!(concat!("../../../../benchgen-grammars/", $name, "/production_rule.txt")),
            include_str!(concat!("../../../../benchgen-grammars/", $name, "/seed_string.txt")),
        )),*]
    };
}

pub fn built_in(set: Set) -> Result<Vec<Named>> {
    let texts = match set {
        Set::Stress => built_in!("calls", "decision", "dispatch", "hoard", "ladder", "nest"),
        Set::Paper => built_in!("paper1", "paper2", "paper3", "paper4", "paper5", "paper6"),
    };
    let parse = |(name, rules, seed): (&str, &str, &str)| {
        let source = |file, text: &str| Source::new(&Path::new(name).join(file), text.as_bytes());
        Ok(Named {
            name: name.into(),
            grammar: Grammar::parse(&source(RULES_FILE, rules), &source(SEED_FILE, seed))?,
        })
    };
    texts.into_iter().map(parse).collect()
}

/// Reads a folder laid out as BenchGen's examples are.
pub fn read(folder: &Path) -> Result<Named> {
    let name = folder.file_name().unwrap_or(folder.as_os_str());
    Ok(Named {
        name: name.to_string_lossy().into_owned(),
        grammar: read_grammar(&folder.join(RULES_FILE), &folder.join(SEED_FILE))?,
    })
}
