//! Finds a .tflite file that has been written into C source, as `xxd -i` does.

use anyhow::{Result, ensure};

use crate::is_tflite;

/// The source without its comments and conditionals, as tokens: words, string or character
/// literals with their opening quote, and single marks.
fn tokens(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    let past = |text: &[u8], end: &[u8]| {
        text.windows(end.len()).position(|at| at == end).map_or(text.len(), |at| at + end.len())
    };
    let line = |text: &[u8]| text.iter().take_while(|byte| !b"\r\n".contains(byte)).count();
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    std::iter::from_fn(move || {
        loop {
            let (length, skipped) = match rest {
                [] => return None,
                [b'/', b'*', comment @ ..] => (2 + past(comment, b"*/"), 0),
                [b'/', b'/', ..] => (line(rest), 0),
                [b'#', ..] if !rest.starts_with(b"#define") => (line(rest), 0),
                [byte, ..] if byte.is_ascii_whitespace() || *byte == b'\\' => (1, 0),
                [quote @ (b'"' | b'\''), ..] => {
                    let mut end = 1;
                    while rest.get(end).is_some_and(|byte| byte != quote && *byte != b'\n') {
                        end += if rest[end] == b'\\' { 2 } else { 1 };
                    }
                    (end + 1, end)
                }
                _ => {
                    let length = rest.iter().take_while(|byte| is_word(byte)).count().max(1);
                    (length, length)
                }
            };
            let token = &rest[..skipped.min(rest.len())];
            rest = &rest[length.min(rest.len())..];
            if !token.is_empty() {
                return Some(token);
            }
        }
    })
}

/// The bytes that the inside of a literal stands for.
fn unescape(mut text: &[u8], bytes: &mut Vec<u8>) {
    let digits = |text: &[u8], radix: u32, most: usize| {
        let values = text.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
        values.fold((0u8, 0), |(sum, count), digit| {
            (sum.wrapping_mul(radix as u8).wrapping_add(digit as u8), count + 1)
        })
    };
    while !text.is_empty() {
        let (byte, length) = match text {
            [b'\\', b'x', rest @ ..] => {
                let (byte, count) = digits(rest, 16, usize::MAX);
                (byte, 2 + count)
            }
            [b'\\', b'0'..=b'7', ..] => {
                let (byte, count) = digits(&text[1..], 8, 3);
                (byte, 1 + count)
            }
            [b'\\', letter, ..] => {
                let control = b"abtnvfr".iter().position(|own| own == letter);
                (control.map_or(*letter, |at| 7 + at as u8), 2)
            }
            _ => (text[0], 1),
        };
        bytes.push(byte);
        text = &text[length..];
    }
}

fn number(token: &[u8]) -> Option<u64> {
    let text = std::str::from_utf8(token).ok()?.trim_end_matches(['u', 'U', 'l', 'L']);
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => u64::from_str_radix(&text[2..], 16).ok(),
        [b'0', b'b' | b'B', ..] => u64::from_str_radix(&text[2..], 2).ok(),
        [b'0', ..] => u64::from_str_radix(text, 8).ok(),
        _ => text.parse().ok(),
    }
}

/// The model in `source`, if that is C with an array or a string that holds one.
pub fn from_c_array(source: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut models: Vec<Vec<u8>> = Vec::new();
    // The numbers since the last token that cannot be in a list of them.
    let (mut values, mut is_negative) = (Vec::new(), false);
    for token in tokens(source).chain([&b";"[..]]) {
        match token {
            [b'"' | b'\'', inside @ ..] => {
                let mut bytes = Vec::new();
                unescape(inside, &mut bytes);
                values.extend(bytes.into_iter().map(u64::from));
            }
            b"-" => is_negative = true,
            [b'0'..=b'9', ..] if number(token).is_some() => {
                let value = number(token).unwrap_or_default();
                values.push(if std::mem::take(&mut is_negative) {
                    value.wrapping_neg()
                } else {
                    value
                });
            }
            b"{" | b"}" | b"=" | b";" => {
                // An array may be of wider words, to align it.
                let of_width = |width| -> Vec<u8> {
                    values
                        .iter()
                        .flat_map(|value| value.to_le_bytes().into_iter().take(width))
                        .collect()
                };
                models
                    .extend([1, 2, 4, 8].into_iter().map(of_width).find(|bytes| is_tflite(bytes)));
                (values, is_negative) = (Vec::new(), false);
            }
            // Commas, and casts.
            _ => {}
        }
    }
    models.dedup();
    ensure!(
        models.len() < 2,
        "it holds {} models; put the one to compile in a file of its own",
        models.len()
    );
    Ok(models.pop())
}
