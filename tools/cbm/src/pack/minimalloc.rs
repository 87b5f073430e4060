//! MiniMalloc's command line, so that a script written for it runs unchanged.

use std::ffi::OsString;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

/// The switches of MiniMalloc's own search, all on by default.
const SEARCH_SWITCHES: [&str; 9] = [
    "canonical_only",
    "section_inference",
    "dynamic_ordering",
    "check_dominance",
    "unallocated_floor",
    "static_preordering",
    "dynamic_decomposition",
    "monotonic_floor",
    "hatless_pruning",
];
const HEURISTICS: &str = "preordering_heuristics";
const VALIDATE: &str = "validate";
const MINIMIZE: &str = "minimize_capacity";
const PRINT: &str = "print_solution";
const WITH_VALUES: [&str; 5] = ["capacity", "input", "output", "timeout", HEURISTICS];

/// The flags that only MiniMalloc's scripts need.
pub struct Flags {
    pub minimize_capacity: bool,
    pub print_solution: bool,
    /// Those given that would have changed MiniMalloc's search, and have no like in ours.
    pub ignored: Vec<&'static str>,
}

fn switches() -> impl Iterator<Item = &'static str> {
    [MINIMIZE, PRINT, VALIDATE].into_iter().chain(SEARCH_SWITCHES)
}

fn switch(name: &'static str) -> Arg {
    let bare_or_with_equals = Arg::new(name).long(name).num_args(0..=1).require_equals(true);
    bare_or_with_equals
        .action(ArgAction::Set)
        .value_name("BOOL")
        .default_missing_value("true")
        .value_parser(BoolishValueParser::new())
        .hide_possible_values(true)
}

impl Args for Flags {
    fn augment_args(command: Command) -> Command {
        let minimize = "With --capacity, go on to the least height";
        let print = "Draw the packing in LaTeX, on the standard output";
        command
            .arg(switch(MINIMIZE).alias("minimize-capacity").help(minimize))
            .arg(switch(PRINT).alias("print-solution").help(print))
            // Every result is validated anyway.
            .arg(switch(VALIDATE).hide(true))
            .args(SEARCH_SWITCHES.map(|name| switch(name).hide(true)))
            .arg(Arg::new(HEURISTICS).long(HEURISTICS).hide(true))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let is = |name, value| matches.get_one::<bool>(name) == Some(&value);
        let turned_off = SEARCH_SWITCHES.into_iter().filter(|name| is(name, false));
        let heuristics = matches.contains_id(HEURISTICS).then_some(HEURISTICS);
        Ok(Self {
            minimize_capacity: is(MINIMIZE, true),
            print_solution: is(PRINT, true),
            ignored: turned_off.chain(heuristics).collect(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

/// The whole command line, with the spellings of MiniMalloc's flag library turned into clap's if
/// the command is `pack`. That library takes one dash for two, and `--noNAME` for `--NAME=false`.
/// Left alone, `-output=x` would be `-o utput=x`.
pub fn respell(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut words: Vec<OsString> = words.into_iter().collect();
    if words.get(1).is_none_or(|command| command != "pack") {
        return words;
    }
    for word in words.iter_mut().take_while(|word| *word != "--") {
        let text = word.to_string_lossy();
        let Some(flag) = text.strip_prefix("--").or(text.strip_prefix('-')) else {
            continue;
        };
        let name = flag.split_once('=').map_or(flag, |(name, _)| name);
        if let Some(name) = switches().find(|&name| flag.strip_prefix("no") == Some(name)) {
            *word = format!("--{name}=false").into();
        } else if !text.starts_with("--") && switches().chain(WITH_VALUES).any(|n| n == name) {
            *word = OsString::from_iter(["-".as_ref(), word.as_os_str()]);
        }
    }
    words
}

/// Reads `90s`, `1m30s`, `250ms`, a bare number of seconds, or `inf`, which is [`Duration::MAX`].
pub fn duration(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(f64::INFINITY) => Some(Duration::MAX),
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    parsed.ok_or_else(|| "write a time such as 30s, 1.5m, 250ms or inf".into())
}
