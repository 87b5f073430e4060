//! Parses and prints BenchGen's rule and seed files.
//!
//! A word stays a flat list with its brackets in it, since an L-system rewrites strings.

use std::collections::HashMap;

use super::lexer::{Position, Source, SyntaxError, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    New,
    Insert,
    Remove,
    Contains,
    Del,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Construct {
    If,
    Loop,
    Call,
    Seq,
}

/// One symbol of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Act(Action),
    Open(Construct),
    /// The comma of an `IF`.
    Else,
    Close,
    /// An index into [`Grammar::rules`].
    Rule(u32),
}

const KEYWORDS: [(&str, Symbol); 9] = [
    ("new", Symbol::Act(Action::New)),
    ("insert", Symbol::Act(Action::Insert)),
    ("remove", Symbol::Act(Action::Remove)),
    ("contains", Symbol::Act(Action::Contains)),
    ("del", Symbol::Act(Action::Del)),
    ("IF", Symbol::Open(Construct::If)),
    ("LOOP", Symbol::Open(Construct::Loop)),
    ("CALL", Symbol::Open(Construct::Call)),
    ("SEQ", Symbol::Open(Construct::Seq)),
];

fn keyword(name: &str) -> Option<Symbol> {
    let found = KEYWORDS.iter().find(|(keyword, _)| *keyword == name);
    found.map(|&(_, symbol)| symbol)
}

/// An L-system. Every word is well bracketed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grammar {
    pub rules: Vec<Vec<Symbol>>,
    pub seed: Vec<Symbol>,
}

impl Grammar {
    pub fn parse(rules: &Source, seed: &Source) -> Result<Self, SyntaxError> {
        let tokens = rules.tokens()?;
        let names = rule_names(rules, &tokens)?;
        let mut parser = Parser { source: rules, tokens: &tokens, names: &names };
        let mut words = Vec::new();
        loop {
            match parser.tokens[0].0 {
                Token::End => break,
                // BenchGen ignores a spare semicolon too.
                Token::Mark(';') => _ = parser.next(),
                _ => words.push(parser.rule()?),
            }
        }
        let mut parser = Parser { source: seed, tokens: &seed.tokens()?, names: &names };
        let start = parser.tokens[0].1;
        let word = parser.word(Token::End)?;
        if word.is_empty() {
            return Err(seed.error(start, "the seed string is empty".into()));
        }
        Ok(Self { rules: words, seed: word })
    }

    /// The text of the rule file, in which the rules are named `R0`, `R1` and so on.
    pub fn rule_file(&self) -> String {
        let rule = |(index, word): (usize, &Vec<Symbol>)| format!("R{index} = {};\n", print(word));
        self.rules.iter().enumerate().map(rule).collect()
    }

    pub fn seed_file(&self) -> String {
        print(&self.seed) + "\n"
    }
}

fn print(word: &[Symbol]) -> String {
    let mut text = String::new();
    for &symbol in word {
        let is_mark = matches!(symbol, Symbol::Else | Symbol::Close);
        if !is_mark && !text.is_empty() && !text.ends_with('(') {
            text.push(' ');
        }
        text.extend(KEYWORDS.iter().filter(|(_, known)| *known == symbol).map(|&(name, _)| name));
        match symbol {
            Symbol::Act(_) => {}
            Symbol::Open(_) => text.push('('),
            Symbol::Else => text.push(','),
            Symbol::Close => text.push(')'),
            Symbol::Rule(rule) => text += &format!("R{rule}"),
        }
    }
    text
}

/// Numbers the rules first, because a rule may use a later one.
fn rule_names<'a>(
    source: &Source,
    tokens: &[(Token<'a>, Position)],
) -> Result<HashMap<&'a str, u32>, SyntaxError> {
    let mut names = HashMap::new();
    for pair in tokens.windows(2) {
        let [(Token::Name(name), at), (Token::Mark('='), _)] = *pair else {
            continue;
        };
        // Recent BenchGen reads `del` as an ordinary name, so its users may have a rule for it.
        if keyword(name).is_some() && name != "del" {
            return Err(source.error(at, format!("`{name}` is a keyword and cannot have a rule")));
        }
        if names.insert(name, names.len() as u32).is_some() {
            return Err(source.error(at, format!("`{name}` already has a rule")));
        }
    }
    Ok(names)
}

struct Parser<'a> {
    source: &'a Source,
    /// Never empty: [`Token::End`] is not consumed.
    tokens: &'a [(Token<'a>, Position)],
    names: &'a HashMap<&'a str, u32>,
}

/// A construct whose `)` is still to come.
struct Unclosed<'a> {
    name: &'a str,
    at: Position,
    takes_comma: bool,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> (Token<'a>, Position) {
        let first = self.tokens[0];
        if first.0 != Token::End {
            self.tokens = &self.tokens[1..];
        }
        first
    }

    fn expect(&mut self, mark: char, after: &str) -> Result<(), SyntaxError> {
        let (found, at) = self.next();
        if found == Token::Mark(mark) {
            return Ok(());
        }
        let cause = format!("expected `{mark}` after `{after}`, found {found}");
        Err(self.source.error(at, cause))
    }

    fn rule(&mut self) -> Result<Vec<Symbol>, SyntaxError> {
        let (found, at) = self.next();
        let Token::Name(name) = found else {
            let cause = format!("expected the name of a rule, found {found}");
            return Err(self.source.error(at, cause));
        };
        self.expect('=', name)?;
        self.word(Token::Mark(';'))
    }

    fn word(&mut self, end: Token<'_>) -> Result<Vec<Symbol>, SyntaxError> {
        let source = self.source;
        let mut word = Vec::new();
        let mut open: Vec<Unclosed<'_>> = Vec::new();
        loop {
            let (token, at) = self.next();
            let fail = |cause: String| Err(source.error(at, cause));
            let starts_rule = self.tokens[0].0 == Token::Mark('=');
            word.push(match (token, open.last_mut()) {
                (_, None) if token == end => return Ok(word),
                (Token::Name(_), _) if starts_rule && end == Token::End => {
                    return fail("a seed string holds no rules; give the rule file first".into());
                }
                (Token::Name(name), _) if !starts_rule => {
                    let symbol = self.symbol(name, at)?;
                    if let Symbol::Open(construct) = symbol {
                        self.expect('(', name)?;
                        let takes_comma = construct == Construct::If;
                        open.push(Unclosed { name, at, takes_comma });
                    }
                    symbol
                }
                (Token::Mark(')'), Some(_)) => {
                    open.pop();
                    Symbol::Close
                }
                (Token::Mark(','), Some(inner)) if inner.takes_comma => {
                    inner.takes_comma = false;
                    Symbol::Else
                }
                (Token::Mark(','), Some(inner)) => {
                    return fail(format!("too many arguments for `{}`", inner.name));
                }
                (Token::Name(_) | Token::Mark(';') | Token::End, Some(inner)) => {
                    let cause = format!("`{}(` is never closed", inner.name);
                    return Err(source.error(inner.at, cause));
                }
                (Token::Name(_) | Token::End, None) => {
                    return fail(format!("expected {end} before {token}"));
                }
                (Token::Mark(_), _) => return fail(format!("unexpected {token}")),
            });
        }
    }

    fn symbol(&self, name: &str, at: Position) -> Result<Symbol, SyntaxError> {
        let rule = self.names.get(name).map(|&rule| Symbol::Rule(rule));
        rule.or_else(|| keyword(name)).ok_or_else(|| {
            let near = KEYWORDS.iter().find(|(k, _)| k.eq_ignore_ascii_case(name));
            let hint = near.map_or_else(String::new, |(k, _)| format!("; did you mean `{k}`?"));
            self.source.error(at, format!("`{name}` has no rule{hint}"))
        })
    }
}

#[cfg(test)]
pub(super) mod tests;
