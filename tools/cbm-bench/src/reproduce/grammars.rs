//! The six grammars of benchgen-grammars/, built in so that the program runs from anywhere.

use std::path::Path;

use anyhow::Result;

use crate::benchgen::{Grammar, Source, read_grammar};

pub struct Named {
    pub name: String,
    pub grammar: Grammar,
}

const RULES: &str = "production_rule.txt";
const SEED: &str = "seed_string.txt";

macro_rules! built_in {
    ($($name:literal),*) => {
        [$((
            $name,
            include_str!(concat!("../../../../benchgen-grammars/", $name, "/production_rule.txt")),
            include_str!(concat!("../../../../benchgen-grammars/", $name, "/seed_string.txt")),
        )),*]
    };
}

const BUILT_IN: [(&str, &str, &str); 6] =
    built_in!("calls", "decision", "dispatch", "hoard", "ladder", "nest");

pub fn built_in() -> Result<Vec<Named>> {
    let parse = |(name, rules, seed): (&str, &str, &str)| {
        let source = |file, text: &str| Source::new(&Path::new(name).join(file), text.as_bytes());
        Ok(Named {
            name: name.into(),
            grammar: Grammar::parse(&source(RULES, rules), &source(SEED, seed))?,
        })
    };
    BUILT_IN.into_iter().map(parse).collect()
}

/// Reads a folder laid out as BenchGen's examples are.
pub fn read(folder: &Path) -> Result<Named> {
    let name = folder.file_name().unwrap_or(folder.as_os_str());
    Ok(Named {
        name: name.to_string_lossy().into_owned(),
        grammar: read_grammar(&folder.join(RULES), &folder.join(SEED))?,
    })
}
