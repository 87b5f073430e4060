//! Runs a schedule on symbolic memory.

use std::ops::Range;

use super::history::History;
use super::lookups;
use super::rejection::Rejection;
use super::runs::{Axis, Fuel, Run, runs};
use super::spans::Spans;
use super::structure::{size, stores_once};
use crate::OpId;
use crate::shrink::{
    Access, Block, BufferId, Linear, Node, Part, Place, Role, Schedule, Shape, Slide, Source,
    Stage, StoreId,
};

/// What a range of bytes holds.
#[derive(Clone, Copy, PartialEq)]
struct Contents {
    buffer: BufferId,
    /// Added to an address, it gives the byte of the buffer.
    displacement: i64,
    writer: OpId,
    /// The steps that the writer must still run before the elements are finished.
    unfinished: i64,
}

/// What one access touches in one step.
struct Footprint {
    buffer: BufferId,
    /// The store, or its pool.
    memory: StoreId,
    /// The store's offset there.
    offset: i64,
    element_bytes: i64,
    /// The byte that each point of the step's loops touches, where that is known.
    byte: Option<Linear>,
    runs: Vec<Run>,
}

impl Footprint {
    /// The bytes that hold `elements` of a run, and their contents if `writer` made them.
    fn locate(&self, run: &Run, elements: Range<i64>, writer: OpId) -> (Range<i64>, Contents) {
        let displacement = (run.element - run.cell) * self.element_bytes - self.offset;
        let address = |element| element * self.element_bytes - displacement;
        let contents = Contents { buffer: self.buffer, displacement, writer, unfinished: 0 };
        (address(elements.start)..address(elements.end), contents)
    }

    fn all(&self, writer: OpId) -> impl Iterator<Item = (Range<i64>, Contents)> {
        self.runs
            .iter()
            .map(move |run| self.locate(run, run.element..run.element + run.length, writer))
    }
}

struct Machine<'a> {
    block: &'a Block,
    schedule: &'a Schedule,
    history: &'a History,
    fuel: Fuel,
    /// By store.
    memory: Vec<Spans<Contents>>,
}

pub fn check(
    block: &Block,
    schedule: &Schedule,
    history: &History,
    fuel: Fuel,
) -> Result<(), Rejection> {
    let memory = vec![Spans::default(); schedule.stores.len()];
    let mut machine = Machine { block, schedule, history, fuel, memory };
    schedule.parts.iter().try_for_each(|part| machine.run(part))?;
    machine.check_outside()
}

/// Which of `count` events that begin at `start` falls on `tick`.
fn due(tick: i64, start: i64, period: i64, count: i64) -> Option<i64> {
    let since = tick - start;
    (since >= 0 && since % period == 0 && since / period < count).then(|| since / period)
}

impl Machine<'_> {
    fn home(&self, store: StoreId) -> (StoreId, i64) {
        self.schedule.stores[store.index()].within.unwrap_or((store, 0))
    }

    fn run(&mut self, part: &Part) -> Result<(), Rejection> {
        let stores = part.stages.iter().flat_map(|stage| &stage.places).map(|place| place.store);
        let is_scratch =
            |id: &StoreId| matches!(self.schedule.stores[id.index()].shape, Shape::Scratch(_));
        let scratch: Vec<_> = stores.filter(is_scratch).collect();
        for tick in 0..part.ticks {
            for slide in
                part.slides.iter().filter(|s| due(tick, s.start, s.period, s.count).is_some())
            {
                self.slide(slide)?;
            }
            for stage in &part.stages {
                if let Some(step) = due(tick, stage.start, stage.period, stage.steps()) {
                    self.step(stage, step)?;
                }
            }
            for &store in &scratch {
                let (memory, offset) = self.home(store);
                let end = offset + size(self.block, self.schedule, store.index());
                self.memory[memory.index()].clear(offset..end);
            }
        }
        Ok(())
    }

    fn slide(&mut self, slide: &Slide) -> Result<(), Rejection> {
        let store = &self.schedule.stores[slide.store.index()];
        let Shape::Window(elements) = store.shape else {
            return Err(Rejection::Invalid("a store that is no window slides"));
        };
        if slide.shift <= 0 || slide.shift >= slide.length || elements % slide.length != 0 {
            return Err(Rejection::Invalid("a slide does not fit its window"));
        }
        self.fuel.spend(elements / slide.length)?;
        let element_bytes = self.block.buffers[store.buffer.index()].element_bytes;
        let (length, shift) = (slide.length * element_bytes, slide.shift * element_bytes);
        let (memory, offset) = self.home(slide.store);
        let memory = &mut self.memory[memory.index()];
        for start in (0..elements / slide.length).map(|piece| offset + piece * length) {
            let moved: Vec<_> = memory.within(start + shift..start + length).collect();
            memory.clear(start..start + length);
            for (range, mut contents) in moved {
                contents.displacement += shift;
                memory.set(range.start - shift..range.end - shift, contents);
            }
        }
        Ok(())
    }

    fn step(&mut self, stage: &Stage, step: i64) -> Result<(), Rejection> {
        let id = stage.nodes[0].op;
        let root = &self.block.ops[id.index()];
        let along_reduction = stage.cut.is_some_and(|cut| root.reduces[cut.along]);
        // Whether each step goes on with the same elements.
        let resumes = |write: &Access| along_reduction || write.index.is_none();
        let left = stage.steps() - 1 - step;

        let mut writes = Vec::new();
        let mut written: Vec<(StoreId, Spans<usize>)> = Vec::new();
        for (write, target) in root.writes.iter().zip(&stage.targets) {
            let at =
                self.footprint(stage, step, &stage.nodes[0], write, &stage.places[target.index()])?;
            if resumes(write) && step > 0 {
                let memory = &self.memory[at.memory.index()];
                let own =
                    |(range, made)| memory.holds(range, Contents { unfinished: left + 1, ..made });
                if !at.all(id).all(own) {
                    return Err(Rejection::WrongContents {
                        op: id,
                        step,
                        buffer: at.buffer.index(),
                    });
                }
            } else if write.index.is_none() {
                self.expect_input(id, step, &at)?;
            }
            let mut bytes = Spans::default();
            for (range, _) in at.all(id) {
                let others = written.iter().filter(|other| other.0 == at.memory);
                if others.flat_map(|other| other.1.within(range.clone())).next().is_some() {
                    return Err(Rejection::Clobbers(id, step));
                }
                bytes.set(range, writes.len());
            }
            written.push((at.memory, bytes));
            writes.push(at);
        }

        for (index, node) in stage.nodes.iter().enumerate() {
            for (read, source) in self.block.ops[node.op.index()].reads.iter().zip(&node.sources) {
                let Source::Place(place) = source else { continue };
                let at = self.footprint(stage, step, node, read, &stage.places[place.index()])?;
                // The root's own result, which it reads to go on with.
                let is_result = |write: &Footprint| {
                    let own = index == 0 && (read.accumulator || read.index.is_none());
                    own && (write.buffer, write.memory, write.offset)
                        == (at.buffer, at.memory, at.offset)
                        && write.byte == at.byte
                };
                let result = writes.iter().position(is_result);
                if index == 0 && read.accumulator && result.is_none() {
                    return Err(Rejection::Altered(id, "keeps a running result in two places"));
                }
                if step == 0 || !result.is_some_and(|write| resumes(&root.writes[write])) {
                    self.expect_input(node.op, step, &at)?;
                }
                for (write, (memory, bytes)) in writes.iter().zip(&written) {
                    let in_place = at.byte.is_some()
                        && (&write.byte, write.element_bytes) == (&at.byte, at.element_bytes)
                        && stores_once(root, stage);
                    let meets = |(range, _)| bytes.within(range).next().is_some();
                    if *memory == at.memory
                        && !in_place
                        && !is_result(write)
                        && at.all(id).any(meets)
                    {
                        return Err(Rejection::Clobbers(id, step));
                    }
                }
            }
        }

        for (write, at) in root.writes.iter().zip(&writes) {
            let unfinished = if resumes(write) { left } else { 0 };
            for (range, contents) in at.all(id) {
                self.memory[at.memory.index()].set(range, Contents { unfinished, ..contents });
            }
        }
        Ok(())
    }

    /// Elements that the block as written never sets may hold anything.
    fn expect_input(&self, op: OpId, step: i64, at: &Footprint) -> Result<(), Rejection> {
        let memory = &self.memory[at.memory.index()];
        let found = match self.history.before(op, at.buffer) {
            Some(writers) => at.runs.iter().all(|run| {
                writers.within(run.element..run.element + run.length).all(|(elements, writer)| {
                    let (range, contents) = at.locate(run, elements, writer);
                    memory.holds(range, contents)
                })
            }),
            // But outside memory has contents from the start.
            None => {
                self.block.buffers[at.buffer.index()].role != Role::Outside || memory.len() == 0
            }
        };
        if found {
            Ok(())
        } else {
            Err(Rejection::WrongContents { op, step, buffer: at.buffer.index() })
        }
    }

    fn footprint(
        &mut self,
        stage: &Stage,
        step: i64,
        node: &Node,
        access: &Access,
        place: &Place,
    ) -> Result<Footprint, Rejection> {
        let id = access.buffer.expect("only a buffer has a place");
        let store = &self.schedule.stores[place.store.index()];
        let (buffer, model) =
            (&self.block.buffers[id.index()], &self.block.buffers[store.buffer.index()]);
        let is_outside = buffer.role == Role::Outside || model.role == Role::Outside;
        let suits = match store.shape {
            Shape::Whole => place.address.is_none(),
            Shape::Window(_) | Shape::Scratch(_) => {
                place.address.is_some() && (access.index.is_some() || access.lookup.is_some())
            }
            Shape::Pool(_) => false,
        };
        if !suits || store.buffer != id && (is_outside || model.kind != buffer.kind) {
            return Err(Rejection::Altered(node.op, "is given a store of another kind"));
        }

        let (mut trips, mut counters) = (stage.loops.clone(), node.at.clone());
        if let Some(cut) = stage.cut {
            trips[cut.along] = cut.chunk.min(trips[cut.along] - step * cut.chunk);
            for counter in &mut counters {
                counter.constant += counter.term(cut.along) * step * cut.chunk;
            }
        }
        // In terms of the step's loops, or of a lookup's positions.
        let element = match &access.lookup {
            Some(lookup) => Linear {
                constant: lookup.base,
                terms: lookup.axes.iter().map(|axis| axis.stride).collect(),
            },
            None => access.index.as_ref().map(|index| index.at(&counters)).unwrap_or_default(),
        };
        let cell = place.address.as_ref().map_or(element.clone(), |address| {
            let origin = address.origin;
            let turn = (origin.phase + origin.rate * step).rem_euclid(origin.modulus);
            let constant = origin.base + origin.scale * turn - address.drift * step;
            Linear { constant, terms: address.strides.clone() }
        });
        let (first, axes) = if let Some(lookup) = &access.lookup {
            lookups::reach(lookup, &counters, &trips, &cell)
        } else {
            let axis = |(l, &trips)| Axis { trips, element: element.term(l), cell: cell.term(l) };
            let length = if access.index.is_some() { 1 } else { buffer.elements() };
            let first = Run { element: element.constant, cell: cell.constant, length };
            (first, trips.iter().enumerate().map(axis).collect())
        };
        let runs = runs(first, axes, &mut self.fuel)?;

        let element_bytes = buffer.element_bytes;
        let cells = size(self.block, self.schedule, place.store.index()) / element_bytes;
        if runs.iter().any(|run| run.cell < 0 || run.cell + run.length > cells) {
            return Err(Rejection::OutOfBounds(node.op));
        }
        let (memory, offset) = self.home(place.store);
        let byte = access.index.as_ref().map(|_| Linear {
            constant: offset + cell.constant * element_bytes,
            terms: cell.terms.iter().map(|term| term * element_bytes).collect(),
        });
        Ok(Footprint { buffer: id, memory, offset, element_bytes, byte, runs })
    }

    /// Each piece of outside memory has one store, which the last of its writers has finished.
    fn check_outside(&self) -> Result<(), Rejection> {
        let mut stores = vec![Vec::new(); self.block.buffers.len()];
        for (id, store) in self.schedule.stores.iter().enumerate() {
            stores[store.buffer.index()].push(id);
        }
        let end = OpId::new(self.block.ops.len());
        for (id, buffer) in self.block.buffers.iter().enumerate() {
            let writers = self.history.before(end, BufferId::new(id));
            let Some((_, writer)) = writers.and_then(|writers| writers.within(0..1).next()) else {
                continue;
            };
            let last =
                Contents { buffer: BufferId::new(id), displacement: 0, writer, unfinished: 0 };
            let intact = matches!(stores[id][..], [store] if self.memory[store].holds(0..1, last));
            if buffer.role == Role::Outside && !intact {
                return Err(Rejection::Invalid("outside memory does not end as it did"));
            }
        }
        Ok(())
    }
}
