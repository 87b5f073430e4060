//! Arithmetic on shapes, which are lists of sizes.

use anyhow::{Context, Result, ensure};

use crate::element::Element;

const MOST_DIMENSIONS: usize = 8;
/// Far more than any microcontroller has, and little enough that no product of two sizes overflows.
const MOST_BYTES: i64 = 1 << 28;

pub fn count(shape: &[i64]) -> i64 {
    shape.iter().product()
}

/// As in `?x49x10`.
pub fn text(shape: &[i64]) -> String {
    let size = |&size: &i64| if size == -1 { "?".to_owned() } else { size.to_string() };
    let sizes: Vec<_> = shape.iter().take(2 * MOST_DIMENSIONS).map(size).collect();
    if sizes.is_empty() { "a scalar".to_owned() } else { sizes.join("x") }
}

/// Fails if a tensor of this shape would be absurd.
pub fn check(shape: &[i64], element: Element) -> Result<()> {
    ensure!(
        shape.len() <= MOST_DIMENSIONS,
        "it has {} dimensions, and the most is {MOST_DIMENSIONS}",
        shape.len()
    );
    ensure!(shape.iter().all(|&size| size >= 0), "its shape, {}, is negative", text(shape));
    let each = element.bytes(1) as i64;
    let bytes = shape.iter().fold(each, |bytes, &size| bytes.saturating_mul(size.max(1)));
    ensure!(
        bytes <= MOST_BYTES,
        "its shape, {}, is too large: a tensor may have at most {} MiB",
        text(shape),
        MOST_BYTES >> 20
    );
    Ok(())
}

/// The shape that all of `shapes` stretch to, by NumPy's rule.
pub fn broadcast(shapes: &[&[i64]]) -> Result<Vec<i64>> {
    let mut all = vec![1; shapes.iter().map(|shape| shape.len()).max().unwrap_or(0)];
    for shape in shapes {
        for (common, &size) in all.iter_mut().rev().zip(shape.iter().rev()) {
            ensure!(
                size == 1 || *common == 1 || size == *common,
                "the shapes {} do not broadcast",
                shapes.iter().map(|shape| text(shape)).collect::<Vec<_>>().join(" and ")
            );
            *common = if size == 1 { *common } else { size };
        }
    }
    check(&all, Element::I8)?;
    Ok(all)
}

/// The dimension that `axis` names. A negative one counts from the end.
pub fn axis(axis: i64, rank: usize) -> Result<usize> {
    let from_start = usize::try_from(if axis < 0 { axis + rank as i64 } else { axis });
    let found = from_start.ok().filter(|&axis| axis < rank);
    found.with_context(|| format!("there is no axis {axis} among {rank} dimensions"))
}

/// Visits each position in a tensor, in row-major order.
pub fn for_each_position(shape: &[i64], mut visit: impl FnMut(&[i64])) {
    let mut position = vec![0; shape.len()];
    for _ in 0..count(shape) {
        visit(&position);
        for (index, &size) in position.iter_mut().zip(shape).rev() {
            *index = if *index + 1 < size { *index + 1 } else { 0 };
            if *index > 0 {
                break;
            }
        }
    }
}

/// How many elements come before `position`.
pub fn offset(shape: &[i64], position: impl IntoIterator<Item = i64>) -> i64 {
    shape.iter().zip(position).fold(0, |before, (size, index)| before * size + index)
}

/// The shape with all that is before `axis` as one dimension, and all that is after it as another.
pub fn around(shape: &[i64], axis: usize) -> [i64; 3] {
    [count(&shape[..axis]), shape[axis], count(&shape[axis + 1..])]
}

/// `shape` with `size` along `axis`.
pub fn with(shape: &[i64], axis: usize, size: i64) -> Vec<i64> {
    [&shape[..axis], &[size], &shape[axis + 1..]].concat()
}
