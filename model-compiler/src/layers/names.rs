//! What a layer is called.

use std::collections::BTreeMap;

use cbm_core::report::Layer;

use super::survey::Operation;

const LONGEST_SHORT_NAME: usize = 36;

/// A word for each operator whose name has the part before it. The first match counts.
const WORDS: [(&str, &str); 14] = [
    ("depthwise", "depthwise"),
    ("transpose_conv", "deconv"),
    ("conv", "conv"),
    ("fully_connected", "dense"),
    ("matmul", "matmul"),
    ("pool", "pool"),
    ("lstm", "lstm"),
    ("concat", "concat"),
    ("insert_slice", "concat"),
    ("resize", "resize"),
    ("slice", "slice"),
    ("_shape", "reshape"),
    ("read_variable", "read"),
    ("assign_variable", "assign"),
];

/// The operator and its index, for an operation of a `.tflite` file. The reader gives it a name
/// such as `CONV_2D 3`, inside that of its result.
pub fn numbered(op: &Operation) -> Option<(&str, usize)> {
    let (operator, number) = op.names.last()?.split_once(' ')?;
    let is_upper = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
    operator.chars().all(is_upper).then_some((operator, number.parse().ok()?))
}

/// The layer that `founder` begins, with its names alone.
pub fn name(founder: &Operation, index: usize) -> Layer {
    let (operator, number, names) = match numbered(founder) {
        Some((operator, number)) => (operator, number, &founder.names[..founder.names.len() - 1]),
        None => (founder.op.as_str(), index, &founder.names[..]),
    };
    Layer {
        label: format!("{number} {}", word(founder, operator)),
        operator: operator.to_owned(),
        name: names.first().cloned().unwrap_or_default(),
        location: if numbered(founder).is_some() { "" } else { &founder.location }.to_owned(),
        ..Layer::default()
    }
}

fn word(op: &Operation, operator: &str) -> String {
    let bare = operator.rsplit('.').next().unwrap_or_default().to_lowercase();
    let word = match (bare.as_str(), op.reduces, op.macs != Some(0)) {
        ("for" | "while" | "forall", ..) => "loop",
        ("generic", true, true) if op.slides => "conv",
        ("generic", true, true) => "matmul",
        ("generic", true, false) if op.slides => "pool",
        ("generic", true, false) => "reduce",
        ("generic", ..) if !op.computes => "copy",
        ("generic", ..) => ["add", "sub", "mul", "div"]
            .into_iter()
            .find(|word| op.combiner.starts_with(word))
            .unwrap_or("elementwise"),
        _ => WORDS.iter().find(|(part, _)| bare.contains(part)).map_or(&*bare, |entry| entry.1),
    };
    word.to_owned()
}

/// Gives each layer its short name. TensorFlow joins the names of all that it has fused with `;`,
/// and begins each with the same scopes.
pub fn shorten(layers: &mut [Layer]) {
    let mut names: Vec<&str> =
        layers.iter().map(|layer| layer.name.split(';').next().unwrap_or_default()).collect();
    while let Some(scope) = common_scope(&names) {
        for name in &mut names {
            *name = name.strip_prefix(scope).unwrap_or(name);
        }
    }
    let short: Vec<_> = names.into_iter().map(cut).collect();
    for (layer, short) in layers.iter_mut().zip(short) {
        layer.short_name = match layer.location.rsplit(':').nth(1) {
            Some(line) if short.is_empty() => format!("line {line}"),
            _ => short,
        };
    }
}

/// The scope, with its `/`, in which most of the names begin.
fn common_scope<'a>(names: &[&'a str]) -> Option<&'a str> {
    let mut counts = BTreeMap::new();
    for name in names {
        if let Some(end) = name.find('/') {
            *counts.entry(&name[..=end]).or_insert(0) += 1;
        }
    }
    let scoped: usize = counts.values().sum();
    counts.into_iter().find(|&(_, count)| count > 1 && 2 * count > scoped).map(|entry| entry.0)
}

/// Leaves out the middle of a long name.
fn cut(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    if letters.len() <= LONGEST_SHORT_NAME {
        return name.to_owned();
    }
    let (head, tail) = (LONGEST_SHORT_NAME * 2 / 3, LONGEST_SHORT_NAME / 3 - 1);
    letters[..head].iter().chain(&['…']).chain(&letters[letters.len() - tail..]).collect()
}
