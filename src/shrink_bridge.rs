//! The core's `shrink`, for `mlir-plugin/Shrink`. The structs mirror those of `cbm_core::shrink`,
//! which documents them. Where the core has an `Option` of an id, `-1` is none.

use cbm_core::shrink as core;

#[cxx::bridge(namespace = "cbm::shrink")]
mod ffi {
    struct Linear {
        constant: i64,
        terms: Vec<i64>,
    }

    enum Role {
        Local,
        Yielded,
        Returned,
        Outside,
    }

    struct Buffer {
        shape: Vec<i64>,
        element_bytes: i64,
        alignment: i64,
        kind: u32,
        poolable: bool,
        role: Role,
    }

    struct Bounds {
        lowest: i64,
        highest: i64,
    }

    struct LookupAxis {
        stride: i64,
        follows: i64,
        bounds: Vec<Bounds>,
    }

    /// Without axes, there is none.
    struct Lookup {
        base: i64,
        axes: Vec<LookupAxis>,
    }

    struct Access {
        buffer: i64,
        has_index: bool,
        index: Linear,
        lookup: Lookup,
        accumulator: bool,
    }

    enum Work {
        Free,
        Cheap,
        Costly,
        Inexact,
        Sealed,
        Source,
        Opaque,
    }

    struct Op {
        loops: Vec<i64>,
        reduces: Vec<bool>,
        reads: Vec<Access>,
        writes: Vec<Access>,
        work: Work,
        inner_bytes: u64,
    }

    struct Block {
        buffers: Vec<Buffer>,
        ops: Vec<Op>,
    }

    enum Shape {
        Whole,
        Window,
        Scratch,
        Pool,
    }

    struct Store {
        buffer: u32,
        first: u32,
        shape: Shape,
        /// The shape's field.
        size: i64,
        pool: i64,
        offset: i64,
    }

    struct Slide {
        store: u32,
        start: i64,
        period: i64,
        count: i64,
        length: i64,
        shift: i64,
    }

    /// A constant has neither a place nor a node.
    struct Source {
        place: i64,
        node: i64,
    }

    struct Node {
        op: u32,
        at: Vec<Linear>,
        sources: Vec<Source>,
    }

    /// The fields after `store` are those of its address, if it has one.
    #[derive(Default)]
    struct Place {
        store: u32,
        strides: Vec<i64>,
        drift: i64,
        base: i64,
        scale: i64,
        phase: i64,
        rate: i64,
        modulus: i64,
    }

    struct Stage {
        loops: Vec<i64>,
        nodes: Vec<Node>,
        targets: Vec<u32>,
        places: Vec<Place>,
        /// The loop that is cut.
        along: i64,
        chunk: i64,
        steps: i64,
        start: i64,
        period: i64,
    }

    struct Part {
        ticks: i64,
        slides: Vec<Slide>,
        stages: Vec<Stage>,
    }

    struct Redirect {
        op: u32,
        read: usize,
        copy: u32,
        at: Vec<Linear>,
    }

    /// Its loops are those of the copy's stage.
    struct Delivery {
        source: u32,
        copy: u32,
        index: Linear,
    }

    /// At most one operation is the obstacle.
    struct Fate {
        source: u32,
        is_streamed: bool,
        opaque: i64,
        out_of_order: i64,
    }

    /// With no parts, the block stays as it is, and `error` may say why.
    #[derive(Default)]
    struct Schedule {
        redirects: Vec<Redirect>,
        deliveries: Vec<Delivery>,
        stores: Vec<Store>,
        parts: Vec<Part>,
        peak: u64,
        fates: Vec<Fate>,
        error: String,
    }

    extern "Rust" {
        fn schedule(block: &Block, budget: u64) -> Schedule;
    }
}

fn schedule(block: &ffi::Block, budget: u64) -> ffi::Schedule {
    let attempt = crate::bridge::guarded(|| {
        let buffers = block.buffers.iter().map(buffer).collect();
        let block = core::Block { buffers, ops: block.ops.iter().map(op).collect() };
        let found = core::shrink(&block, budget).map_err(|error| error.to_string())?;
        let fates = core::fates(&block, found.as_ref()).into_iter().map(fate).collect();
        Ok(match found {
            None => ffi::Schedule { peak: block.peak(), fates, ..Default::default() },
            Some(schedule) => ffi::Schedule {
                redirects: schedule.redirects.into_iter().map(redirect).collect(),
                deliveries: schedule.deliveries.into_iter().map(delivery).collect(),
                stores: schedule.stores.iter().map(store).collect(),
                parts: schedule.parts.into_iter().map(part).collect(),
                peak: schedule.peak,
                fates,
                error: String::new(),
            },
        })
    });
    attempt
        .and_then(|made| made)
        .unwrap_or_else(|error| ffi::Schedule { error, ..Default::default() })
}

fn buffer(buffer: &ffi::Buffer) -> core::Buffer {
    let &ffi::Buffer { ref shape, element_bytes, alignment, kind, poolable, role } = buffer;
    let role = match role {
        ffi::Role::Local => core::Role::Local,
        ffi::Role::Yielded => core::Role::Yielded,
        ffi::Role::Returned => core::Role::Returned,
        _ => core::Role::Outside,
    };
    core::Buffer { shape: shape.clone(), element_bytes, alignment, kind, poolable, role }
}

fn lookup(lookup: &ffi::Lookup) -> Option<core::Lookup> {
    let axis = |axis: &ffi::LookupAxis| core::LookupAxis {
        stride: axis.stride,
        follows: usize::try_from(axis.follows).ok(),
        bounds: axis.bounds.iter().map(|bounds| bounds.lowest..=bounds.highest).collect(),
    };
    let axes: Vec<_> = lookup.axes.iter().map(axis).collect();
    (!axes.is_empty()).then_some(core::Lookup { base: lookup.base, axes })
}

fn access(access: &ffi::Access) -> core::Access {
    let ffi::Linear { constant, terms } = &access.index;
    core::Access {
        buffer: u32::try_from(access.buffer).ok().map(core::BufferId),
        index: access.has_index.then(|| core::Linear { constant: *constant, terms: terms.clone() }),
        lookup: lookup(&access.lookup),
        accumulator: access.accumulator,
    }
}

fn op(op: &ffi::Op) -> core::Op {
    core::Op {
        loops: op.loops.clone(),
        reduces: op.reduces.clone(),
        reads: op.reads.iter().map(access).collect(),
        writes: op.writes.iter().map(access).collect(),
        work: match op.work {
            ffi::Work::Free => core::Work::Free,
            ffi::Work::Cheap => core::Work::Cheap,
            ffi::Work::Costly => core::Work::Costly,
            ffi::Work::Inexact => core::Work::Inexact,
            ffi::Work::Sealed => core::Work::Sealed,
            ffi::Work::Source => core::Work::Source,
            _ => core::Work::Opaque,
        },
        inner_bytes: op.inner_bytes,
    }
}

fn linear(core::Linear { constant, terms }: core::Linear) -> ffi::Linear {
    ffi::Linear { constant, terms }
}

fn redirect(core::Redirect { op, read, copy, at }: core::Redirect) -> ffi::Redirect {
    ffi::Redirect { op: op.0, read, copy: copy.0, at: at.into_iter().map(linear).collect() }
}

fn delivery(core::Delivery { source, copy, index, .. }: core::Delivery) -> ffi::Delivery {
    ffi::Delivery { source: source.0, copy: copy.0, index: linear(index) }
}

fn fate(core::Fate { source, is_streamed, obstacle }: core::Fate) -> ffi::Fate {
    let (opaque, out_of_order) = match obstacle {
        None => (-1, -1),
        Some(core::Obstacle::Opaque(op)) => (op.0.into(), -1),
        Some(core::Obstacle::OutOfOrder(op)) => (-1, op.0.into()),
    };
    ffi::Fate { source: source.0, is_streamed, opaque, out_of_order }
}

fn store(store: &core::Store) -> ffi::Store {
    let (shape, size) = match store.shape {
        core::Shape::Whole => (ffi::Shape::Whole, 0),
        core::Shape::Window(elements) => (ffi::Shape::Window, elements),
        core::Shape::Scratch(elements) => (ffi::Shape::Scratch, elements),
        core::Shape::Pool(bytes) => (ffi::Shape::Pool, bytes),
    };
    let (pool, offset) = store.within.map_or((-1, 0), |(pool, offset)| (pool.0.into(), offset));
    ffi::Store { buffer: store.buffer.0, first: store.first.0, shape, size, pool, offset }
}

fn part(part: core::Part) -> ffi::Part {
    let slide = |core::Slide { store, start, period, count, length, shift }| ffi::Slide {
        store: store.0,
        start,
        period,
        count,
        length,
        shift,
    };
    ffi::Part {
        ticks: part.ticks,
        slides: part.slides.into_iter().map(slide).collect(),
        stages: part.stages.into_iter().map(stage).collect(),
    }
}

fn stage(stage: core::Stage) -> ffi::Stage {
    let (along, chunk) = stage.cut.map_or((-1, 0), |cut| (cut.along as i64, cut.chunk));
    ffi::Stage {
        steps: stage.steps(),
        loops: stage.loops,
        nodes: stage.nodes.into_iter().map(node).collect(),
        targets: stage.targets.iter().map(|target| target.0).collect(),
        places: stage.places.into_iter().map(place).collect(),
        along,
        chunk,
        start: stage.start,
        period: stage.period,
    }
}

fn node(node: core::Node) -> ffi::Node {
    let source = |source| match source {
        core::Source::Constant => ffi::Source { place: -1, node: -1 },
        core::Source::Place(place) => ffi::Source { place: place.0.into(), node: -1 },
        core::Source::Node(node) => ffi::Source { place: -1, node: node.0.into() },
    };
    ffi::Node {
        op: node.op.0,
        at: node.at.into_iter().map(linear).collect(),
        sources: node.sources.into_iter().map(source).collect(),
    }
}

fn place(place: core::Place) -> ffi::Place {
    let store = place.store.0;
    let Some(core::Address { strides, drift, origin }) = place.address else {
        return ffi::Place { store, ..Default::default() };
    };
    let core::Origin { base, scale, phase, rate, modulus } = origin;
    ffi::Place { store, strides, drift, base, scale, phase, rate, modulus }
}
