//! What a model keeps between runs. Each variable becomes a global of the module.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use anyhow::{Result, bail, ensure};

use crate::element::Element;
use crate::file::Declared;
use crate::layer::Untested;
use crate::mlir::{Buffer, Code, Tensor};
use crate::shape;

#[derive(PartialEq, Eq, Hash)]
pub enum Key {
    /// A tensor that the file marks as a variable, by the address of its declaration.
    Tensor(usize),
    /// A resource variable, by its container and its name.
    Resource(Vec<u8>, Vec<u8>),
    /// Whether a CALL_ONCE has run, by the operator's address.
    Once(usize),
}

type FirstValues = BTreeMap<usize, (Element, Vec<i64>, Rc<[u8]>)>;

#[derive(Default)]
pub struct State {
    numbers: RefCell<HashMap<Key, usize>>,
    /// The type of each global that has been declared.
    types: RefCell<HashMap<usize, (Element, Vec<i64>)>>,
    /// Present while assignments are being collected, and not written.
    first_values: RefCell<Option<FirstValues>>,
}

impl State {
    pub fn number(&self, key: Key) -> usize {
        let next = self.count();
        *self.numbers.borrow_mut().entry(key).or_insert(next)
    }

    pub fn count(&self) -> usize {
        self.numbers.borrow().len()
    }

    /// The global `number`. The first call gives it its type, and `first` as its bytes.
    pub fn global<'a>(
        &self,
        code: &'a Code,
        number: usize,
        (element, shape): (Element, &[i64]),
        first: &[u8],
    ) -> Result<Buffer<'a>> {
        if !element.is_plain() || shape::count(shape) == 0 {
            bail!(Untested(format!("a variable that is {} of {element}", shape::text(shape))));
        }
        let mut types = self.types.borrow_mut();
        let (own_element, own_shape) = types.entry(number).or_insert_with(|| {
            code.declare_global(number, element, shape, first);
            (element, shape.to_vec())
        });
        ensure!(
            *own_element == element && shape::count(own_shape) == shape::count(shape),
            "its variable has another type or size elsewhere"
        );
        Ok(code.global(number, element, own_shape))
    }

    /// A variable that holds such a tensor as `like`. Unless it has a first value, it starts as
    /// real zeros.
    pub fn variable<'a>(
        &self,
        code: &'a Code,
        number: usize,
        like: &Declared,
    ) -> Result<Buffer<'a>> {
        let width = like.element.bytes(1);
        let zero = if like.element.bits() == 8 { like.quantization.zero as u8 } else { 0 };
        self.global(code, number, (like.element, &like.shape), &vec![zero; width])
    }

    /// The memory of a tensor that the file marks as a variable.
    pub fn tensor<'a>(&self, code: &'a Code, declared: &Declared) -> Result<Buffer<'a>> {
        let number = self.number(Key::Tensor(std::ptr::from_ref(declared).addr()));
        self.variable(code, number, declared)
    }

    /// Makes the constants that `assign` offers the first values of their variables. Returns
    /// false, and does nothing, if one of those is in use already.
    pub fn collect_first_values(
        &self,
        code: &Code,
        assign: impl FnOnce() -> Result<()>,
    ) -> Result<bool> {
        self.first_values.replace(Some(FirstValues::new()));
        let assigned = assign();
        let values = self.first_values.take().unwrap_or_default();
        assigned?;
        if values.keys().any(|number| self.types.borrow().contains_key(number)) {
            return Ok(false);
        }
        for (number, (element, shape, bytes)) in values {
            self.global(code, number, (element, &shape), &bytes)?;
        }
        Ok(true)
    }

    /// Whether `value` was taken as a first value.
    pub fn offer_first_value(&self, number: usize, value: &Tensor) -> bool {
        let mut values = self.first_values.borrow_mut();
        let (Some(values), Some(bytes)) = (values.as_mut(), value.bytes()) else { return false };
        values.insert(number, (value.element, value.shape.clone(), bytes.clone()));
        true
    }
}
