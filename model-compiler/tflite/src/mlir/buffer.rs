//! Memory that is written more than once, and the loops and branches that write it.
//!
//! No tensor passes from one trip of a loop to the next, or out of a branch. It goes through a
//! buffer instead, which then has one place in the arena whatever path is taken.

use super::{Code, Name, Scalar, Tensor, elements, list, quoted, shaped};
use crate::element::Element::{self, Index};

#[derive(Clone)]
pub struct Buffer<'a> {
    code: &'a Code,
    pub element: Element,
    pub shape: Vec<i64>,
    pub name: Name,
}

fn kind(element: Element, shape: &[i64]) -> String {
    format!("memref<{}>", shaped(shape, &element.in_mlir()))
}

impl Code {
    fn buffer(&self, element: Element, shape: &[i64], operation: &str) -> Buffer<'_> {
        let name = self.define(format_args!("{operation} : {}", kind(element, shape)));
        Buffer { code: self, element, shape: shape.to_vec(), name }
    }

    pub fn allocate(&self, element: Element, shape: &[i64]) -> Buffer<'_> {
        self.buffer(element, shape, "memref.alloc()")
    }

    /// Declares memory that lasts between runs. `first` holds all its elements, or one for all.
    pub fn declare_global(&self, number: usize, element: Element, shape: &[i64], first: &[u8]) {
        let (kind, value) = (kind(element, shape), elements(element, shape, first));
        self.charge(value.len());
        self.declare(format!("memref.global \"private\" @state{number} : {kind} = {value}"));
    }

    pub fn global(&self, number: usize, element: Element, shape: &[i64]) -> Buffer<'_> {
        self.buffer(element, shape, &format!("memref.get_global @state{number}"))
    }

    /// Runs `body` for each index below `trips`.
    pub fn repeat<'a, T>(&'a self, trips: i64, body: impl FnOnce(Scalar<'a>) -> T) -> T {
        if trips == 1 {
            return body(self.int(Index, 0));
        }
        let [start, end, step] = [0, trips, 1].map(|value| self.int(Index, value).name());
        let index = self.name();
        let (text, result) = self.region(|| body(self.scalar(Index, index)));
        self.emit(format!("scf.for {index} = {start} to {end} step {step} {{\n{text}}}"));
        result
    }

    /// The same, with a number that `step` hands from each trip to the next.
    pub fn accumulate<'a>(
        &'a self,
        trips: i64,
        first: Scalar<'a>,
        step: impl FnOnce(Scalar<'a>, Scalar<'a>) -> Scalar<'a>,
    ) {
        let [start, end, by] = [0, trips, 1].map(|value| self.int(Index, value).name());
        let (index, before, kind) = (self.name(), self.name(), first.element.in_mlir());
        let (text, ()) = self.region(|| {
            let after = step(self.scalar(Index, index), self.scalar(first.element, before));
            self.emit(format!("scf.yield {} : {kind}", after.name()));
        });
        let carried = format!("iter_args({before} = {}) -> {kind}", first.name());
        self.define(format!("scf.for {index} = {start} to {end} step {by} {carried} {{\n{text}}}"));
    }

    /// Declares a C function and calls it. Each argument is a buffer, and its pointer's type in C.
    pub fn call(&self, function: &str, arguments: &[(&Buffer, String)]) {
        let parameters =
            list(arguments.iter().map(|(buffer, in_c)| {
                format!("{} {{cbm.c_type = {}}}", buffer.kind(), quoted(in_c))
            }));
        let (function, attributes) = (quoted(function), "cbm.custom, cbm.nocapture, llvm.bareptr");
        self.declare(format!(
            "func.func private @{function}({parameters}) attributes {{{attributes}}}"
        ));
        let names = list(arguments.iter().map(|(buffer, _)| buffer.name));
        let types = list(arguments.iter().map(|(buffer, _)| buffer.kind()));
        self.emit(format!("func.call @{function}({names}) : ({types}) -> ()"));
    }

    /// The branches are the texts of regions.
    pub fn branch(&self, condition: Scalar, then: &str, otherwise: &str) {
        self.emit(format!("scf.if {} {{\n{then}}} else {{\n{otherwise}}}", condition.name()));
    }

    /// Runs the region `test`, which makes `condition`, and then `body`, for as long as that holds.
    pub fn repeat_while(&self, test: &str, condition: Name, body: &str) {
        let location = self.location();
        self.emit(format!(
            "scf.while : () -> () {{\n{test}scf.condition({condition}) {location}\n}} do {{\n\
             {body}scf.yield {location}\n}}"
        ));
    }
}

impl<'a> Tensor<'a> {
    /// Its elements without gaps, for a function that only reads them.
    pub fn lend(&self) -> Buffer<'a> {
        let (element, shape) = (self.element, self.shape.clone());
        let types = format!("{} to {}", self.kind(), kind(element, &shape));
        let name = self
            .code
            .define(format!("bufferization.to_buffer {} read_only : {types}", self.name()));
        Buffer { code: self.code, element, shape, name }
    }
}

impl<'a> Buffer<'a> {
    pub fn kind(&self) -> String {
        kind(self.element, &self.shape)
    }

    fn as_tensor(&self, flags: &str) -> Tensor<'a> {
        let operation =
            format!("bufferization.to_tensor {} {flags} : {} to", self.name, self.kind());
        self.code.produce(self.element, &self.shape, &operation)
    }

    /// Its contents, for operations that end before it is next written.
    pub fn peek(&self) -> Tensor<'a> {
        self.as_tensor("restrict")
    }

    /// Its contents, once nothing else will write it.
    pub fn into_tensor(self) -> Tensor<'a> {
        self.as_tensor("restrict writable")
    }

    /// A copy of its contents. The shrinker drops the copy where it can.
    pub fn load(&self) -> Tensor<'a> {
        let (copy, kind) = (self.code.allocate(self.element, &self.shape), self.kind());
        self.code.emit(format!("memref.copy {}, {} : {kind} to {kind}", self.name, copy.name));
        copy.into_tensor()
    }

    /// `value` has as many elements.
    pub fn store(&self, value: &Tensor<'a>) {
        let value = value.reshape(&self.shape);
        let (from, to, types) = (value.name(), self.name, list([value.kind(), self.kind()]));
        self.code.emit(format!(
            "bufferization.materialize_in_destination {from} in writable {to} : ({types}) -> ()"
        ));
    }

    fn place(&self, position: &[Scalar<'a>]) -> String {
        let indices = list(position.iter().map(|index| index.name()));
        format!("{}[{indices}] : {}", self.name, self.kind())
    }

    pub fn at(&self, position: &[Scalar<'a>]) -> Scalar<'a> {
        let read = self.code.define(format!("memref.load {}", self.place(position)));
        self.code.scalar(self.element, read)
    }

    pub fn set(&self, position: &[Scalar<'a>], value: Scalar<'a>) {
        self.code.emit(format!("memref.store {}, {}", value.name(), self.place(position)));
    }
}
