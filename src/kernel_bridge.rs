//! `cbm-kernels`, for the model compiler. The structs mirror that crate's, which explains them.
//!
//! A layer crosses as its encoding. That C++ is built without exceptions, so an empty answer
//! stands for one that was declined, and `error` for a panic.

use cbm_kernels::{self as kernels, Family, Layer};

use crate::bridge::guarded;

#[cxx::bridge(namespace = "cbm::kernels")]
mod ffi {
    enum Verb {
        Add,
        Multiply,
        ShiftLeft,
        ShiftRight,
        ScaleOnce,
        ScaleTwice,
        AtLeast,
        AtMost,
        Cast,
    }

    /// A cast has its bits for its one value. Only a scale has shifts.
    struct Operation {
        verb: Verb,
        values: Vec<i64>,
        shifts: Vec<i64>,
    }

    enum Reduction {
        Products,
        Sum,
        Max,
        Add,
        Subtract,
    }

    struct Loop {
        trips: i64,
        reduces: bool,
        weights: i64,
    }

    struct Found {
        loops: Vec<Loop>,
        input_bits: u32,
        bits: u32,
        reduction: Reduction,
        input_zero: i64,
        weight_zero: i64,
        first_term: Vec<Operation>,
        second_term: Vec<Operation>,
        start: Vec<i64>,
        operations: Vec<Operation>,
    }

    #[derive(Default)]
    struct Layer {
        encoding: Vec<u8>,
        trips: Vec<i64>,
        /// Empty unless it accumulates.
        start: Vec<i32>,
    }

    struct Link {
        encoding: Vec<u8>,
        along: usize,
        is_padded: bool,
        padding: i64,
    }

    struct Step {
        encoding: Vec<u8>,
        trips: Vec<i64>,
        /// Those of one operand after another.
        strides: Vec<i64>,
        operands: usize,
        /// -1 if it is not cut.
        along: i64,
        chunk: i64,
    }

    /// Assembly, or a function in MLIR with no table.
    #[derive(Default)]
    struct Kernel {
        text: String,
        table: Vec<u8>,
        stride: u64,
        stack: u64,
        instructions: u64,
    }

    struct Kernels {
        all: Vec<Kernel>,
        error: String,
    }

    /// `cpu` is empty unless the user has named another than the target's own.
    struct Processor {
        target: String,
        cpu: String,
    }

    extern "Rust" {
        fn has_kernels(processor: &Processor) -> bool;
        fn understand(found: &Found, weights: &[i8]) -> Layer;
        fn prune(chain: &[Link]) -> Vec<Layer>;
        fn generate(steps: &[Step], processor: &Processor, small: bool) -> Kernels;
        /// The function for step `i` is named `prefix` and then `i`.
        fn portable(steps: &[Step], prefix: &str) -> Kernels;
    }
}

fn has_kernels(processor: &ffi::Processor) -> bool {
    Family::of(&processor.target, &processor.cpu).is_some()
}

fn operations(all: &[ffi::Operation]) -> Vec<kernels::Operation> {
    use kernels::Operation::*;
    let convert = |own: &ffi::Operation| {
        let values = own.values.clone();
        match own.verb {
            ffi::Verb::Add => Add(values),
            ffi::Verb::Multiply => Multiply(values),
            ffi::Verb::ShiftLeft => ShiftLeft(values),
            ffi::Verb::ShiftRight => ShiftRight(values),
            ffi::Verb::AtLeast => AtLeast(values),
            ffi::Verb::AtMost => AtMost(values),
            ffi::Verb::Cast => Cast(values[0] as u32),
            verb => Scale(values, own.shifts.clone(), verb == ffi::Verb::ScaleTwice),
        }
    };
    all.iter().map(convert).collect()
}

fn describe(layer: &Layer) -> ffi::Layer {
    ffi::Layer {
        encoding: layer.encode(),
        trips: layer.trips(),
        start: layer.start().unwrap_or_default(),
    }
}

fn understand(found: &ffi::Found, weights: &[i8]) -> ffi::Layer {
    let work = || {
        let &ffi::Found { input_bits, bits, input_zero, weight_zero, .. } = found;
        let reduction = match found.reduction {
            ffi::Reduction::Products => {
                kernels::Reduction::Products { weights, input_zero, weight_zero }
            }
            ffi::Reduction::Sum => kernels::Reduction::Sum(input_zero),
            ffi::Reduction::Max => kernels::Reduction::Max,
            kind => kernels::Reduction::Add {
                terms: [operations(&found.first_term), operations(&found.second_term)],
                subtracts: kind == ffi::Reduction::Subtract,
            },
        };
        let convert =
            |&ffi::Loop { trips, reduces, weights }| kernels::FoundLoop { trips, reduces, weights };
        let (loops, start) = (found.loops.iter().map(convert).collect(), found.start.clone());
        let operations = operations(&found.operations);
        kernels::understand(&kernels::Found {
            loops,
            input_bits,
            bits,
            reduction,
            start,
            operations,
        })
    };
    guarded(work).ok().flatten().as_ref().map(describe).unwrap_or_default()
}

fn prune(chain: &[ffi::Link]) -> Vec<ffi::Layer> {
    let work = || {
        let convert = |link: &ffi::Link| {
            let padding = link.is_padded.then_some(link.padding);
            Some(kernels::Link {
                layer: Layer::decode(&link.encoding)?,
                along: link.along,
                padding,
            })
        };
        let mut chain = chain.iter().map(convert).collect::<Option<Vec<_>>>()?;
        kernels::prune(&mut chain)?;
        Some(chain.iter().map(|link| describe(&link.layer)).collect())
    };
    guarded(work).ok().flatten().unwrap_or_default()
}

fn write(
    steps: &[ffi::Step],
    work: impl FnOnce(&[kernels::Step]) -> Option<Vec<ffi::Kernel>>,
) -> ffi::Kernels {
    let convert = |step: &ffi::Step| {
        let loops = step.trips.len();
        Some(kernels::Step {
            layer: Layer::decode(&step.encoding)?,
            trips: step.trips.clone(),
            strides: (0..step.operands)
                .map(|own| step.strides[own * loops..][..loops].to_vec())
                .collect(),
            cut: usize::try_from(step.along).ok().map(|along| (along, step.chunk)),
        })
    };
    let all = guarded(|| work(&steps.iter().map(convert).collect::<Option<Vec<_>>>()?));
    match all.and_then(|all| all.ok_or("a sealed operation is no layer for this target".into())) {
        Ok(all) => ffi::Kernels { all, error: String::new() },
        Err(error) => ffi::Kernels { all: Vec::new(), error },
    }
}

fn generate(steps: &[ffi::Step], processor: &ffi::Processor, small: bool) -> ffi::Kernels {
    write(steps, |steps| {
        let convert = |kernels::Kernel { assembly, table, stride, stack, instructions }| {
            ffi::Kernel { text: assembly, table, stride, stack, instructions }
        };
        let family = Family::of(&processor.target, &processor.cpu)?;
        Some(kernels::generate(steps, family, small).into_iter().map(convert).collect())
    })
}

fn portable(steps: &[ffi::Step], prefix: &str) -> ffi::Kernels {
    write(steps, |steps| {
        let texts = steps
            .iter()
            .zip(0..)
            .map(|(step, at)| kernels::portable(step, &format!("{prefix}{at}")));
        Some(texts.map(|text| ffi::Kernel { text, ..ffi::Kernel::default() }).collect())
    })
}
