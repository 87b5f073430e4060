//! The types of a tensor's elements.

/// A type of element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    Bool,
    /// Two to a byte, the first in the low half.
    I4,
    I8,
    /// Inside a model it is held less 128, as a signed byte, and so is its zero point. Every
    /// operator then treats it as it does `I8`. Ports and custom operators see the true value.
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
    /// A position in a tensor, which only MLIR has.
    Index,
    /// The handle of a variable.
    Resource,
    /// A type that no operator here takes, by its name.
    Other(&'static str),
}

use Element::*;

impl Element {
    /// The type that has this number in a file.
    pub fn numbered(number: u8) -> Self {
        match number {
            0 => F32,
            1 => F16,
            2 => I32,
            3 => U8,
            4 => I64,
            5 => Other("string"),
            6 => Bool,
            7 => I16,
            8 | 11 => Other("complex"),
            9 => I8,
            10 => F64,
            12 => U64,
            13 => Resource,
            14 => Other("variant"),
            15 => U32,
            16 => U16,
            17 => I4,
            18 => Other("bfloat16"),
            19 => Other("int2"),
            20 => Other("uint4"),
            21 | 22 => Other("float8"),
            _ => Other("an unknown type"),
        }
    }

    pub fn bits(self) -> u32 {
        match self {
            Bool => 1,
            I4 => 4,
            I8 | U8 | Other(_) => 8,
            I16 | U16 | F16 => 16,
            I32 | U32 | F32 | Resource => 32,
            I64 | U64 | F64 | Index => 64,
        }
    }

    /// The bytes that `count` elements take.
    pub fn bytes(self, count: i64) -> usize {
        (if self == I4 { (count + 1) / 2 } else { count * i64::from(self.bits().div_ceil(8)) })
            as usize
    }

    pub fn is_float(self) -> bool {
        matches!(self, F16 | F32 | F64)
    }

    /// Whether it can hold a size or an index.
    pub fn is_integer(self) -> bool {
        matches!(self, I8 | I16 | I32 | I64)
    }

    /// Whether its bits are widened with zeros.
    pub fn is_unsigned(self) -> bool {
        matches!(self, Bool | U16 | U32 | U64)
    }

    /// Whether a tensor of it may have a scale and a zero point that operators heed.
    pub fn is_narrow(self) -> bool {
        matches!(self, I8 | U8 | I16)
    }

    /// Whether C has it, so that it can be an input or an output.
    pub fn is_plain(self) -> bool {
        !matches!(self, I4 | Index | Resource | Other(_))
    }

    /// The least and the greatest value of a signed integer.
    pub fn range(self) -> (i64, i64) {
        (i64::MIN >> (64 - self.bits()), i64::MAX >> (64 - self.bits()))
    }

    /// The integer of this type that has the low bits of `value`.
    pub fn wrap(self, value: i64) -> i64 {
        let spare = 64 - self.bits();
        if self.is_unsigned() {
            ((value as u64) << spare >> spare) as i64
        } else {
            value << spare >> spare
        }
    }

    /// Its name in MLIR, where operations have signs and types do not.
    pub fn in_mlir(self) -> String {
        match self {
            Index => "index".to_owned(),
            _ => format!("{}{}", if self.is_float() { 'f' } else { 'i' }, self.bits()),
        }
    }

    pub fn in_c(self) -> String {
        match self {
            Bool => "bool".to_owned(),
            F16 => "uint16_t".to_owned(),
            F32 => "float".to_owned(),
            F64 => "double".to_owned(),
            _ => format!("{self}_t"),
        }
    }
}

impl std::fmt::Display for Element {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Bool => out.write_str("bool"),
            Resource => out.write_str("resource"),
            Other(name) => out.write_str(name),
            U8 | U16 | U32 | U64 => write!(out, "uint{}", self.bits()),
            F16 | F32 | F64 => write!(out, "float{}", self.bits()),
            _ => write!(out, "int{}", self.bits()),
        }
    }
}

/// An element `q` stands for `scale * (q - zero)`. A tensor that is not quantised has a scale of 0.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Quantization {
    pub scale: f32,
    pub zero: i64,
}
