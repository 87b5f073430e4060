//! The options of a custom operator, as the values of C macros.
//!
//! By custom they are a map in FlexBuffers, the FlatBuffers that have no schema. That format's
//! crate trusts its input, so the numbers at the top of a map are read here.

const MAP: u8 = 9;
const INT: u8 = 1;
const UINT: u8 = 2;
const FLOAT: u8 = 3;
const BOOL: u8 = 26;

const MOST_OPTIONS: usize = 256;
const LONGEST_KEY: usize = 64;

fn unsigned(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    let own = bytes.get(at..)?.get(..width).filter(|_| matches!(width, 1 | 2 | 4 | 8))?;
    Some(own.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)))
}

/// An offset counts back from where it lies.
fn follow(bytes: &[u8], at: usize, width: usize) -> Option<usize> {
    at.checked_sub(usize::try_from(unsigned(bytes, at, width)?).ok()?)
}

fn in_c(kind: u8, bits: u64, width: usize) -> Option<String> {
    let spare = 64 - 8 * width;
    let real = |value: f64| value.is_finite().then(|| format!("({value:?})"));
    match (kind, width) {
        (INT, _) => Some(format!("({})", (bits as i64) << spare >> spare)),
        (UINT | BOOL, _) => Some(bits.to_string()),
        (FLOAT, 4) => real(f32::from_bits(bits as u32).into()),
        (FLOAT, 8) => real(f64::from_bits(bits)),
        _ => None,
    }
}

fn entries(bytes: &[u8]) -> Option<Vec<(String, String)>> {
    // The last bytes are the root, its kind with the width of its items, and its own width.
    let &[.., kind, root_width] = bytes else { return None };
    let (width, root_width) = (1 << (kind & 3), usize::from(root_width));
    let values = follow(bytes, bytes.len().checked_sub(2 + root_width)?, root_width)?;
    // Before a map's values lie the offset of its keys, their width, and its length.
    let header = values.checked_sub(3 * width).filter(|_| kind >> 2 == MAP)?;
    let (keys, key_width) =
        (follow(bytes, header, width)?, unsigned(bytes, header + width, width)?.min(9) as usize);
    let count = usize::try_from(unsigned(bytes, header + 2 * width, width)?)
        .ok()
        .filter(|&n| n <= MOST_OPTIONS)?;
    let entry = |index: usize| {
        let text = bytes.get(follow(bytes, keys + index * key_width, key_width)?..)?;
        let key = text.iter().take(LONGEST_KEY).take_while(|&&byte| byte != 0);
        let key = key.map(|&byte| {
            if byte.is_ascii_alphanumeric() { byte.to_ascii_uppercase().into() } else { '_' }
        });
        let kind = bytes.get(values + count * width + index)? >> 2;
        Some((key.collect(), in_c(kind, unsigned(bytes, values + index * width, width)?, width)?))
    };
    Some((0..count).filter_map(entry).collect())
}

/// Each option that is a number, by a name that can end a macro's. Other bytes give none.
pub fn decode(bytes: &[u8]) -> std::collections::BTreeMap<String, String> {
    entries(bytes).unwrap_or_default().into_iter().collect()
}
