//! Splits a rule or seed file into located tokens.

use std::fmt;
use std::path::{Path, PathBuf};

/// A fault in a rule or seed file.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}:{}:{}: {cause}", file.display(), at.line, at.column)]
pub struct SyntaxError {
    pub file: PathBuf,
    pub at: Position,
    pub cause: String,
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Name(&'a str),
    /// One of `( ) , = ;`.
    Mark(char),
    End,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => write!(f, "`{name}`"),
            Self::Mark(mark) => write!(f, "`{mark}`"),
            Self::End => f.write_str("the end of the file"),
        }
    }
}

/// A file's text, with `\n` for every line end.
pub struct Source {
    file: PathBuf,
    text: String,
}

impl Source {
    /// Reads UTF-8, or UTF-16 after its byte-order mark. Other bytes become U+FFFD, which does no
    /// harm in a comment and is an error elsewhere.
    pub fn new(file: &Path, bytes: &[u8]) -> Self {
        let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
            let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
            String::from_utf16_lossy(&units)
        };
        let text = match bytes {
            [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
            [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
            [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
        };
        Self { file: file.to_owned(), text: text.replace("\r\n", "\n").replace('\r', "\n") }
    }

    pub fn error(&self, at: Position, cause: String) -> SyntaxError {
        let file = self.file.clone();
        SyntaxError { file, at, cause }
    }

    /// The tokens, ending in [`Token::End`], which stands right after the last real one.
    pub fn tokens(&self) -> Result<Vec<(Token<'_>, Position)>, SyntaxError> {
        let mut tokens = Vec::new();
        let mut end = Position { line: 1, column: 1 };
        for (line, mut rest) in (1..).zip(self.text.lines()) {
            let mut column = 1;
            while let Some(first) = rest.chars().next().filter(|&first| first != '#') {
                let at = Position { line, column };
                let (token, length) = match first {
                    '(' | ')' | ',' | '=' | ';' => (Some(Token::Mark(first)), 1),
                    _ if first.is_ascii_alphabetic() => {
                        let length = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
                        let length = length.unwrap_or(rest.len());
                        (Some(Token::Name(&rest[..length])), length)
                    }
                    _ if first.is_whitespace() => (None, first.len_utf8()),
                    _ => return Err(self.error(at, format!("unexpected character {first:?}"))),
                };
                column += rest[..length].chars().count();
                rest = &rest[length..];
                if let Some(token) = token {
                    tokens.push((token, at));
                    end = Position { line, column };
                }
            }
        }
        tokens.push((Token::End, end));
        Ok(tokens)
    }
}
