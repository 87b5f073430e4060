//! Writes MLIR as text.
//!
//! A [`Scalar`] or a [`Tensor`] is either a name in the text or a value that is known now. Working
//! on one writes the operations that are needed, and none if the result is known too. So the same
//! function can give the body of a loop, or the entries of a table.

mod buffer;
mod loops;
mod scalar;
mod tensor;
mod views;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::fmt::{Display, Write};
use std::rc::Rc;

pub use buffer::Buffer;
pub use loops::{Access, Index, counter, counters};
pub use scalar::{Operand, Scalar};
pub use tensor::Tensor;
pub use views::Span;

use crate::element::Element;

/// The name of a value.
#[derive(Clone, Copy, PartialEq)]
pub struct Name(u32);

impl Display for Name {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "%{}", self.0)
    }
}

/// The number of each constant's alias, by its type and bytes.
type Constants = HashMap<(String, Rc<[u8]>), usize>;

/// A module that is being written.
#[derive(Default)]
pub struct Code {
    /// Constants and locations, which come before the module.
    aliases: RefCell<String>,
    /// Globals and functions.
    symbols: RefCell<String>,
    /// The operations of the innermost open region.
    region: RefCell<String>,
    constants: RefCell<Constants>,
    names: Cell<u32>,
    location: Cell<u32>,
    work: Cell<usize>,
}

/// A string literal.
pub fn quoted(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if byte != b'"' && byte != b'\\' => char::from(byte).to_string(),
        _ => format!("\\{byte:02X}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// What stands between the brackets of a tensor's or a buffer's type. Only a port has a size of -1.
pub fn shaped(shape: &[i64], element: &str) -> String {
    shape.iter().map(|size| format!("{size}x")).collect::<String>().replace("-1", "?") + element
}

/// The elements of a constant, without its type.
fn dense(element: Element, bytes: &[u8]) -> String {
    if element == Element::Bool {
        // MLIR's own bytes for these differ between its versions.
        return list(bytes.iter().map(|&byte| byte != 0));
    }
    const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    // Weights go through here, so it is plain enough to be quick unoptimised.
    let mut text = vec![0; 2 * bytes.len()];
    let (digits, mut at) = (&mut text[..], 0);
    while at < bytes.len() {
        digits[2 * at] = DIGITS[(bytes[at] >> 4) as usize];
        digits[2 * at + 1] = DIGITS[(bytes[at] & 15) as usize];
        at += 1;
    }
    format!("\"0x{}\"", String::from_utf8_lossy(&text))
}

/// Booleans in nested brackets.
fn nested(shape: &[i64], bytes: &[u8]) -> String {
    let Some((&size, rest)) = shape.split_first() else { return dense(Element::Bool, bytes) };
    let parts = bytes.chunks((bytes.len() / size.max(1) as usize).max(1));
    format!("[{}]", list(parts.map(|part| nested(rest, part))))
}

/// An attribute that holds a tensor's elements, or only one if all are equal.
fn elements(element: Element, shape: &[i64], bytes: &[u8]) -> String {
    let is_nested = element == Element::Bool && bytes.len() > 1;
    format!("dense<{}>", if is_nested { nested(shape, bytes) } else { dense(element, bytes) })
}

impl Code {
    /// About how many bytes have been written or gone through.
    pub fn work(&self) -> usize {
        self.work.get()
    }

    pub fn charge(&self, bytes: usize) {
        self.work.set(self.work.get().saturating_add(bytes));
    }

    pub fn name(&self) -> Name {
        Name(self.names.replace(self.names.get() + 1))
    }

    /// Gives the operations that `write` makes a location of nested `names`.
    pub fn within<T>(&self, names: &[&str], write: impl FnOnce() -> T) -> T {
        let number = self.name().0;
        let nest = |inner, name: &&str| format!("{}({inner})", quoted(name));
        let location =
            names.iter().rev().filter(|name| !name.is_empty()).fold("#file".to_owned(), nest);
        let _ = writeln!(self.aliases.borrow_mut(), "#l{number} = loc({location})");
        self.charge(location.len());
        let outer = self.location.replace(number);
        let result = write();
        self.location.set(outer);
        result
    }

    pub fn location(&self) -> String {
        format!("loc(#l{})", self.location.get())
    }

    /// Writes an operation that has no result.
    pub fn emit(&self, operation: impl Display) {
        let mut region = self.region.borrow_mut();
        let before = region.len();
        let _ = writeln!(region, "{operation} {}", self.location());
        self.charge(region.len() - before);
    }

    /// Writes an operation that has one result.
    pub fn define(&self, operation: impl Display) -> Name {
        let name = self.name();
        self.emit(format_args!("{name} = {operation}"));
        name
    }

    /// Writes an operation outside any function.
    pub fn declare(&self, operation: impl Display) {
        let _ = writeln!(self.symbols.borrow_mut(), "{operation} {}", self.location());
    }

    /// The text of the operations that `write` makes, which the caller puts in a region.
    pub fn region<T>(&self, write: impl FnOnce() -> T) -> (String, T) {
        let outer = self.region.take();
        let result = write();
        (self.region.replace(outer), result)
    }

    /// Weights that several layers share are written once.
    fn constant(&self, element: Element, shape: &[i64], bytes: &Rc<[u8]>) -> Name {
        self.charge(bytes.len() / 16);
        let kind = format!("tensor<{}>", shaped(shape, &element.in_mlir()));
        let mut constants = self.constants.borrow_mut();
        let next = constants.len();
        let number = *constants.entry((kind.clone(), bytes.clone())).or_insert(next);
        if number == next {
            let value = elements(element, shape, bytes);
            self.charge(value.len());
            let _ = writeln!(self.aliases.borrow_mut(), "#c{number} = {value} : {kind}");
        }
        self.define(format_args!("arith.constant #c{number}"))
    }

    /// The whole text. `file` is the model's name in locations.
    pub fn finish(&self, file: &str, attributes: &str) -> String {
        format!(
            "#file = loc({}:0:0)\n{}module attributes {{{attributes}}} {{\n{}}} loc(#file)\n",
            quoted(file),
            self.aliases.take(),
            self.symbols.take()
        )
    }
}
