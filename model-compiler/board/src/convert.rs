//! Brings the elements of an array to the type of a port, and back to real numbers.

use anyhow::{Context, Result, bail, ensure};
use cbm_compiler::{Interface, Port};

use crate::npy::{Array, Dtype, Kind};

const F32: Dtype = Dtype { kind: Kind::Float, bytes: 4 };

/// NumPy has no bfloat16, so those are given as their bits, as in the header.
pub fn dtype_of(port: &Port, interface: &Interface) -> Dtype {
    let kind = match port.element.name() {
        "i1" | "ui1" | "si1" => Kind::Bool,
        name if name.starts_with('f') => Kind::Float,
        name if name.starts_with(['u', 'b']) => Kind::Unsigned,
        _ => Kind::Signed,
    };
    Dtype { kind, bytes: port.element.bytes(&interface.object) as usize }
}

/// The least and the greatest value of a type that is no float.
fn range(dtype: Dtype) -> (i128, i128) {
    let bits = 8 * dtype.bytes;
    match dtype.kind {
        Kind::Bool => (0, 1),
        Kind::Signed => (-1 << (bits - 1), (1 << (bits - 1)) - 1),
        _ => (0, (1 << bits) - 1),
    }
}

fn integers(array: &Array) -> impl Iterator<Item = i128> {
    let Dtype { kind, bytes } = array.dtype;
    array.data.chunks(bytes).map(move |element| {
        let negative = kind == Kind::Signed && element[bytes - 1] >= 0x80;
        let mut wide = [if negative { 0xFF } else { 0 }; 16];
        wide[..bytes].copy_from_slice(element);
        i128::from_le_bytes(wide)
    })
}

/// None if the array holds neither float32 nor float64.
fn floats(array: &Array) -> Option<Vec<f64>> {
    let data = &array.data;
    match (array.dtype.kind, array.dtype.bytes) {
        (Kind::Float, 4) => {
            Some(data.as_chunks().0.iter().map(|&bits| f32::from_le_bytes(bits).into()).collect())
        }
        (Kind::Float, 8) => {
            Some(data.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect())
        }
        _ => None,
    }
}

fn store(values: impl Iterator<Item = i128>, dtype: Dtype) -> Vec<u8> {
    values.flat_map(|value| value.to_le_bytes().into_iter().take(dtype.bytes)).collect()
}

/// The elements of `array` as `wanted`, the type of `port`. Integers keep their values, and floats
/// become integers only with `quantize`.
pub fn elements(array: &Array, port: &Port, wanted: Dtype, quantize: bool) -> Result<Vec<u8>> {
    let given = array.dtype;
    let is_bfloat = port.element.name() == "bf16";
    let is_integer = |dtype: Dtype| dtype.kind != Kind::Float && !is_bfloat;
    if given == wanted && given.kind != Kind::Bool {
        return Ok(array.data.clone());
    }
    if is_integer(given) && is_integer(wanted) {
        let (least, most) = range(wanted);
        if let Some(value) = integers(array).find(|value| !(least..=most).contains(value)) {
            bail!("the array holds {value}, but the model takes {wanted}");
        }
        return Ok(store(integers(array), wanted));
    }
    let mismatch = format!("the array holds {given}, but the model takes {wanted}");
    ensure!(!is_bfloat, "{mismatch}: the bits of bfloat16");
    let values = floats(array).with_context(|| mismatch.clone())?.into_iter();
    match (wanted.kind, wanted.bytes, port.scale.zip(port.zero_point)) {
        (Kind::Float, 4, _) => Ok(values.flat_map(|real| (real as f32).to_le_bytes()).collect()),
        (Kind::Float, 8, _) => Ok(values.flat_map(f64::to_le_bytes).collect()),
        (Kind::Signed | Kind::Unsigned, _, Some((scale, zero_point))) => {
            ensure!(quantize, "{mismatch}; if these are real values, add --quantize");
            ensure!(
                !values.clone().any(f64::is_nan),
                "the array holds a NaN, which no {wanted} stands for"
            );
            let (least, most) = range(wanted);
            let step = |real: f64| {
                ((real as f32 / scale).round() as i128).saturating_add(zero_point.into())
            };
            Ok(store(values.map(|real| step(real).clamp(least, most)), wanted))
        }
        _ if quantize && is_integer(wanted) => bail!("{mismatch}, and states no scale for it"),
        _ => bail!(mismatch),
    }
}

/// The real numbers that an output stands for, or the output itself if it has no scale.
pub fn dequantized(array: Array, port: &Port) -> Array {
    match port.scale.zip(port.zero_point) {
        Some((scale, zero_point)) if array.dtype.kind != Kind::Float => {
            let real =
                |step: i128| (f64::from(scale) * (step - i128::from(zero_point)) as f64) as f32;
            let data = integers(&array).flat_map(|step| real(step).to_le_bytes()).collect();
            Array { dtype: F32, shape: array.shape, data }
        }
        _ => array,
    }
}

/// Noise for `port`, the same on every call. Floats lie between -1 and 1. Integers wider than 16
/// bits are often indices, so they are 0 or 1.
pub fn noise(port: &Port, interface: &Interface, seed: u64) -> Array {
    let dtype = dtype_of(port, interface);
    let sizes = port.max_shape.as_ref().unwrap_or(&port.shape);
    let shape: Vec<u64> = sizes.iter().map(|size| size.unsigned_abs()).collect();
    let mut state = seed;
    let mut element = || {
        // Knuth's generator, of which the high bits are good.
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let bits = (state >> 48) as u16;
        let real = f64::from(bits) / 32768.0 - 1.0;
        match (dtype.kind, dtype.bytes) {
            // With the exponent's top bit and the next clear, a 16-bit float is small.
            (_, 2) if port.element.name().contains('f') => i128::from(bits & 0xB7FF),
            (Kind::Float, 4) => (real as f32).to_bits().into(),
            (Kind::Float, _) => real.to_bits().into(),
            (Kind::Bool, _) | (_, 4..) => (bits >> 15).into(),
            _ => bits.into(),
        }
    };
    let data = store((0..shape.iter().product::<u64>()).map(|_| element()), dtype);
    Array { dtype, shape, data }
}
