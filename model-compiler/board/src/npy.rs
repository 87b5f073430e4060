//! NumPy's `.npy` format, for arrays of booleans, integers and floats.

use std::fmt;

use anyhow::{Context, Result, bail, ensure};

const MAGIC: &[u8] = b"\x93NUMPY";

/// What kind of number an element is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Bool,
    Signed,
    Unsigned,
    Float,
}

/// NumPy's letter and name for each kind.
const KINDS: [(Kind, char, &str); 4] = [
    (Kind::Bool, 'b', "bool"),
    (Kind::Signed, 'i', "int"),
    (Kind::Unsigned, 'u', "uint"),
    (Kind::Float, 'f', "float"),
];

/// The type of an element. It is shown by NumPy's name for it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Dtype {
    pub kind: Kind,
    pub bytes: usize,
}

impl Dtype {
    fn names(self) -> (char, &'static str) {
        let (_, letter, name) = KINDS[self.kind as usize];
        (letter, name)
    }
}

impl fmt::Display for Dtype {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.kind {
            Kind::Bool => write!(out, "bool"),
            _ => write!(out, "{}{}", self.names().1, 8 * self.bytes),
        }
    }
}

/// An array, little-endian and in row-major order.
pub struct Array {
    pub(crate) dtype: Dtype,
    pub(crate) shape: Vec<u64>,
    pub(crate) data: Vec<u8>,
}

/// A shape as Python writes it.
pub(crate) fn tuple(shape: &[impl ToString]) -> String {
    let sizes: Vec<String> = shape.iter().map(ToString::to_string).collect();
    format!("({}{})", sizes.join(", "), if sizes.len() == 1 { "," } else { "" })
}

/// The text after `key` in the header, which is a Python dictionary.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(key)?;
    Some(rest.strip_prefix(['\'', '"'])?.trim_start().strip_prefix(':')?.trim_start())
}

/// The type, and whether it is big-endian.
fn parse_dtype(text: &str) -> Option<(Dtype, bool)> {
    let text = text.strip_prefix(['\'', '"'])?.split(['\'', '"']).next()?;
    let mut letters = text.trim_start_matches(['<', '>', '|', '=']).chars();
    let letter = letters.next()?;
    let (kind, ..) = KINDS.into_iter().find(|known| known.1 == letter)?;
    let bytes = letters.as_str().parse().ok()?;
    let widths: &[usize] = match kind {
        Kind::Bool => &[1],
        Kind::Float => &[2, 4, 8],
        Kind::Signed | Kind::Unsigned => &[1, 2, 4, 8],
    };
    widths.contains(&bytes).then_some((Dtype { kind, bytes }, text.starts_with('>')))
}

fn parse_shape(text: &str) -> Option<Vec<u64>> {
    let (sizes, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote an L after a long integer.
    let sizes = sizes.split(',').map(|size| size.trim().trim_end_matches('L'));
    sizes.filter(|size| !size.is_empty()).map(|size| size.parse().ok()).collect()
}

/// The header and the data.
fn split(file: &[u8]) -> Result<(String, &[u8])> {
    const CUT: &str = "the file is cut short in its header";
    if file.starts_with(b"PK") {
        bail!("this is an archive, as numpy.savez writes; save each array with numpy.save");
    }
    let rest =
        file.strip_prefix(MAGIC).context("this is no .npy file; write it with numpy.save")?;
    let (length, rest) = match rest {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        [] | [1..=3, ..] => bail!(CUT),
        [version, ..] => bail!("version {version} of the .npy format is not known"),
    };
    let (header, data) = rest.split_at_checked(length as usize).context(CUT)?;
    Ok((String::from_utf8_lossy(header).into_owned(), data))
}

impl Array {
    /// Reads the bytes of a `.npy` file.
    pub fn from_npy(file: &[u8]) -> Result<Self> {
        const MALFORMED: &str = "the file's header is malformed";
        let (header, data) = split(file)?;
        let (dtype, big_endian) = parse_dtype(field(&header, "descr").context(MALFORMED)?)
            .context("the array holds neither booleans, integers nor floats of up to 64 bits")?;
        let shape = field(&header, "shape").and_then(parse_shape).context(MALFORMED)?;
        let by_columns = field(&header, "fortran_order").context(MALFORMED)?.starts_with("True");
        let bytes =
            shape.iter().try_fold(dtype.bytes as u64, |bytes, &size| bytes.checked_mul(size));
        let (bytes, found) = (bytes.context(MALFORMED)?, data.len() as u64);
        ensure!(
            found == bytes,
            "an array of {dtype} with the shape {} takes {bytes} bytes, but the file holds {found}",
            tuple(&shape)
        );

        let mut array = Self { dtype, shape, data: data.to_vec() };
        if big_endian {
            array.data.chunks_mut(dtype.bytes).for_each(<[u8]>::reverse);
        }
        if by_columns {
            array.data = array.transposed();
        }
        Ok(array)
    }

    /// The elements in row-major order, if they now lie with the first index moving fastest.
    fn transposed(&self) -> Vec<u8> {
        let width = self.dtype.bytes;
        let element = |mut position: usize| {
            let mut source = 0;
            for &size in self.shape.iter().rev() {
                source = source * size as usize + position % size as usize;
                position /= size as usize;
            }
            &self.data[source * width..][..width]
        };
        (0..self.data.len() / width).flat_map(element).copied().collect()
    }

    /// The bytes of a `.npy` file.
    pub fn to_npy(&self) -> Vec<u8> {
        let order = if self.dtype.bytes == 1 { '|' } else { '<' };
        let mut header = format!(
            "{{'descr': '{order}{}{}', 'fortran_order': False, 'shape': {}, }}",
            self.dtype.names().0,
            self.dtype.bytes,
            tuple(&self.shape)
        );
        // The data start at a multiple of 64 bytes.
        let before = MAGIC.len() + 4 + header.len() + 1;
        header += &" ".repeat(before.next_multiple_of(64) - before);
        header.push('\n');
        let length = (header.len() as u16).to_le_bytes();
        [MAGIC, &[1, 0], &length, header.as_bytes(), &self.data].concat()
    }
}
