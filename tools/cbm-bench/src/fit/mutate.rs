//! Random grammars, and small random changes to them. Every kind of symbol is as likely as another.

use fastrand::Rng;

use crate::benchgen::{Action, Construct, Grammar, Symbol};

const RULES: u32 = 3;
/// Keeps a grammar short enough to read.
const LONGEST_WORD: usize = 16;
const CHANGES_FROM_EMPTY: u32 = 16;

const ACTIONS: [Action; 5] =
    [Action::New, Action::Insert, Action::Remove, Action::Contains, Action::Del];
const CONSTRUCTS: [Construct; 4] =
    [Construct::If, Construct::Loop, Construct::Call, Construct::Seq];

pub fn random(rng: &mut Rng) -> Grammar {
    let empty = Grammar { rules: vec![Vec::new(); RULES as usize], seed: vec![Symbol::Rule(0)] };
    (0..CHANGES_FROM_EMPTY).fold(empty, |grammar, _| changed(&grammar, rng))
}

/// `grammar` with at most one word changed, and still well bracketed.
pub fn changed(grammar: &Grammar, rng: &mut Rng) -> Grammar {
    let mut changed = grammar.clone();
    let word = changed.rules.get_mut(rng.u32(0..=RULES) as usize).unwrap_or(&mut changed.seed);
    for _ in 0..rng.u32(1..=2) {
        let at = below(word.len() + 1, rng);
        match rng.u32(0..4) {
            0 => remove(word, at),
            1 => wrap(word, at, rng),
            _ => word.insert(at, leaf(rng)),
        }
    }
    if word.len() > LONGEST_WORD || has_idle_construct(word) { grammar.clone() } else { changed }
}

/// An empty loop or branch would add to the sizes, and be no loop or branch to a compiler.
fn has_idle_construct(word: &[Symbol]) -> bool {
    let is_idle = |symbol: &&Symbol| matches!(symbol, Symbol::Else | Symbol::Act(Action::Del));
    let rest: Vec<_> = word.iter().filter(|symbol| !is_idle(symbol)).collect();
    rest.windows(2).any(|pair| matches!(pair, [Symbol::Open(_), Symbol::Close]))
}

/// Each grammar that has one statement, or one pair of brackets, less.
pub fn shortened(grammar: &Grammar) -> impl Iterator<Item = Grammar> {
    let words = grammar.rules.iter().chain([&grammar.seed]).enumerate();
    let places = words.flat_map(|(index, word)| (0..word.len()).map(move |at| (index, at)));
    let shorten = |(index, at): (usize, usize)| {
        let mut shorter = grammar.clone();
        remove(shorter.rules.get_mut(index).unwrap_or(&mut shorter.seed), at);
        shorter
    };
    places.map(shorten).filter(move |shorter| shorter != grammar)
}

/// Draws 32 bits whatever the width of `usize`, so that a seed gives one result everywhere.
fn below(count: usize, rng: &mut Rng) -> usize {
    rng.u32(0..count as u32) as usize
}

fn leaf(rng: &mut Rng) -> Symbol {
    let choice = below(ACTIONS.len() + RULES as usize, rng);
    let rule = || Symbol::Rule((choice - ACTIONS.len()) as u32);
    ACTIONS.get(choice).map_or_else(rule, |&action| Symbol::Act(action))
}

/// The places at which a run of whole statements that starts at `start` may end.
fn ends(word: &[Symbol], start: usize) -> Vec<usize> {
    let (mut ends, mut depth) = (vec![start], 0);
    for (at, symbol) in word.iter().enumerate().skip(start) {
        match symbol {
            Symbol::Close | Symbol::Else if depth == 0 => break,
            Symbol::Open(_) => depth += 1,
            Symbol::Close => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            ends.push(at + 1);
        }
    }
    ends
}

/// Removes the action or name at `at`, or the brackets of the construct that opens there.
fn remove(word: &mut Vec<Symbol>, at: usize) {
    match word.get(at) {
        None | Some(Symbol::Else | Symbol::Close) => return,
        Some(Symbol::Act(_) | Symbol::Rule(_)) => {}
        Some(Symbol::Open(_)) => loop {
            let end = *ends(word, at + 1).last().expect("the start is an end");
            if word.remove(end) == Symbol::Close {
                break;
            }
        },
    }
    word.remove(at);
}

fn wrap(word: &mut Vec<Symbol>, start: usize, rng: &mut Rng) {
    let ends = ends(word, start);
    let last = below(ends.len(), rng);
    let construct = CONSTRUCTS[below(CONSTRUCTS.len(), rng)];
    word.insert(ends[last], Symbol::Close);
    if construct == Construct::If {
        word.insert(ends[below(last + 1, rng)], Symbol::Else);
    }
    word.insert(start, Symbol::Open(construct));
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::benchgen::Source;

    #[test]
    fn a_changed_grammar_is_read_back_as_it_was_written() {
        let rng = &mut Rng::with_seed(0);
        let mut grammar = random(rng);
        for _ in 0..2_000 {
            grammar =
                Some(changed(&grammar, rng)).filter(|g| !g.seed.is_empty()).unwrap_or(grammar);
            let source = |text: String| Source::new(Path::new("file"), text.as_bytes());
            let read = Grammar::parse(&source(grammar.rule_file()), &source(grammar.seed_file()));
            assert_eq!(read.as_ref(), Ok(&grammar));
        }
    }
}
