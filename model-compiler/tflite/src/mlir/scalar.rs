//! One number in the body of a loop, with Rust's operators. Integers wrap.

use std::ops;

use super::{Code, Name};
use crate::element::Element::{self, *};

#[derive(Clone, Copy)]
enum Term {
    Int(i64),
    Float(f64),
    Named(Name),
}

#[derive(Clone, Copy)]
pub struct Scalar<'a> {
    pub code: &'a Code,
    pub element: Element,
    term: Term,
}

/// What can stand to the right of a scalar: another of its type, or a number that takes that type.
pub trait Operand<'a>: Copy {
    fn like(self, other: Scalar<'a>) -> Scalar<'a>;
}

impl<'a> Operand<'a> for Scalar<'a> {
    fn like(self, _: Self) -> Self {
        self
    }
}

impl<'a> Operand<'a> for i64 {
    fn like(self, other: Scalar<'a>) -> Scalar<'a> {
        other.code.int(other.element, self)
    }
}

impl<'a> Operand<'a> for f32 {
    fn like(self, other: Scalar<'a>) -> Scalar<'a> {
        other.code.float(other.element, self.into())
    }
}

impl Code {
    pub fn int(&self, element: Element, value: i64) -> Scalar<'_> {
        if element.is_float() {
            return self.float(element, value as f64);
        }
        Scalar { code: self, element, term: Term::Int(element.wrap(value)) }
    }

    pub fn float(&self, element: Element, value: f64) -> Scalar<'_> {
        let rounded = if element == F64 { value } else { (value as f32).into() };
        Scalar { code: self, element, term: Term::Float(rounded) }
    }

    pub fn scalar(&self, element: Element, name: Name) -> Scalar<'_> {
        Scalar { code: self, element, term: Term::Named(name) }
    }
}

impl<'a> Scalar<'a> {
    /// Its value, if it is an integer that is known now.
    pub fn known(self) -> Option<i64> {
        if let Term::Int(value) = self.term { Some(value) } else { None }
    }

    /// The same, as the bytes of an element, and for floats too.
    pub fn known_bytes(self) -> Option<Vec<u8>> {
        match (self.term, self.element) {
            (Term::Int(value), _) => Some(value.to_le_bytes()[..self.element.bytes(1)].to_vec()),
            (Term::Float(value), F32) => Some((value as f32).to_le_bytes().to_vec()),
            _ => None,
        }
    }

    pub fn name(self) -> Name {
        let literal = match self.term {
            Term::Named(name) => return name,
            Term::Int(value) => value.to_string(),
            Term::Float(value) if self.element == F64 => format!("0x{:016X}", value.to_bits()),
            Term::Float(value) => format!("0x{:08X}", (value as f32).to_bits()),
        };
        self.code.define(format_args!("arith.constant {literal} : {}", self.element.in_mlir()))
    }

    fn result(self, element: Element, operation: String) -> Self {
        self.code.scalar(element, self.code.define(operation))
    }

    /// Writes the operation `name`, whose operands have one type, whether or not they are known.
    pub fn apply(self, name: &str, others: &[Self]) -> Self {
        let operands = super::list([self].iter().chain(others).map(|operand| operand.name()));
        self.result(self.element, format!("{name} {operands} : {}", self.element.in_mlir()))
    }

    fn on_ints(self, name: &str, other: Self, fold: fn(i64, i64) -> i64) -> Self {
        match self.known().zip(other.known()) {
            Some((left, right)) => fold(left, right).like(self),
            None => self.apply(name, &[other]),
        }
    }

    /// A double has enough bits that rounding its result again gives that of a float.
    fn on_floats(self, name: &str, other: Self, fold: fn(f64, f64) -> f64) -> Self {
        match (self.term, other.term) {
            (Term::Float(left), Term::Float(right)) => {
                self.code.float(self.element, fold(left, right))
            }
            _ => self.apply(name, &[other]),
        }
    }

    fn compare(self, other: Self, names: [&str; 2], holds: [bool; 3]) -> Self {
        let order = match (self.term, other.term) {
            (Term::Int(left), Term::Int(right)) => Some(left.cmp(&right)),
            (Term::Float(left), Term::Float(right)) => left.partial_cmp(&right),
            _ => {
                let float = self.element.is_float();
                let name = names[usize::from(float)];
                let (left, right, kind) = (self.name(), other.name(), self.element.in_mlir());
                let operation = if float { "arith.cmpf" } else { "arith.cmpi" };
                return self.result(Bool, format!("{operation} {name}, {left}, {right} : {kind}"));
            }
        };
        self.code.int(Bool, order.is_some_and(|order| holds[(order as i8 + 1) as usize]).into())
    }

    pub fn lt(self, other: impl Operand<'a>) -> Self {
        self.compare(other.like(self), ["slt", "olt"], [true, false, false])
    }

    pub fn le(self, other: impl Operand<'a>) -> Self {
        self.compare(other.like(self), ["sle", "ole"], [true, true, false])
    }

    pub fn eq(self, other: impl Operand<'a>) -> Self {
        self.compare(other.like(self), ["eq", "oeq"], [false, true, false])
    }

    pub fn gt(self, other: impl Operand<'a>) -> Self {
        other.like(self).lt(self)
    }

    pub fn ge(self, other: impl Operand<'a>) -> Self {
        other.like(self).le(self)
    }

    /// `self` where `condition` holds, and `other` elsewhere.
    pub fn when(self, condition: Self, other: impl Operand<'a>) -> Self {
        let other = other.like(self);
        if let Some(holds) = condition.known() {
            return if holds != 0 { self } else { other };
        }
        let names = super::list([condition, self, other].map(Self::name));
        self.result(self.element, format!("arith.select {names} : {}", self.element.in_mlir()))
    }

    /// As C++'s `std::max`: if either is not a number, the result is `self`.
    pub fn max(self, other: impl Operand<'a>) -> Self {
        let other = other.like(self);
        if self.element.is_float() {
            return other.when(self.lt(other), self);
        }
        self.on_ints("arith.maxsi", other, i64::max)
    }

    pub fn min(self, other: impl Operand<'a>) -> Self {
        let other = other.like(self);
        if self.element.is_float() {
            return other.when(other.lt(self), self);
        }
        self.on_ints("arith.minsi", other, i64::min)
    }

    pub fn clamp(self, least: impl Operand<'a>, most: impl Operand<'a>) -> Self {
        self.max(least).min(most)
    }

    /// The nearest integer that `element` holds.
    pub fn saturate(self, element: Element) -> Self {
        let (least, most) = element.range();
        if element.bits() >= self.element.bits() {
            return self.to(element);
        }
        self.clamp(least, most).to(element)
    }

    pub fn abs(self) -> Self {
        if self.element.is_float() { self.apply("math.absf", &[]) } else { self.max(-self) }
    }

    /// Of an `I32`.
    pub fn leading_zeros(self) -> Self {
        match self.known() {
            Some(value) => i64::from((value as u32).leading_zeros()).like(self),
            None => self.apply("math.ctlz", &[]),
        }
    }

    /// `self * multiplier / 2^shift`, of `I32`s, rounded to 31 bits and then to the rest. The
    /// multiplier is not negative, and the shift is an `I8` from 31 to 62.
    pub fn scale(self, multiplier: Self, shift: Self) -> Self {
        if let (Some(value), Some(by), Some(shift)) =
            (self.known(), multiplier.known(), shift.known())
        {
            let high = (value * by + (1 << 30)) >> 31;
            let half = 1 << (shift - 31) >> 1;
            return (high.signum() * ((high.abs() + half) >> (shift - 31))).like(self);
        }
        let names = super::list([self, multiplier, shift].map(Self::name));
        let rest = "{rounding_mode = DOUBLE_ROUND} : (i32, i32, i8) -> i32";
        self.result(I32, format!("tosa.apply_scale {names} {rest}"))
    }

    /// Converts as C does. A float must fit the integer that it becomes.
    pub fn to(self, element: Element) -> Self {
        let from = self.element;
        match self.term {
            _ if from.in_mlir() == element.in_mlir() && self.known().is_none() => {
                return Self { element, ..self };
            }
            Term::Int(value) => return self.code.int(element, value),
            Term::Float(value) if element.is_float() => return self.code.float(element, value),
            Term::Float(value) => return self.code.int(element, value as i64),
            Term::Named(_) => {}
        }
        let widens = from.bits() < element.bits();
        let operation = match (from.is_float(), element.is_float()) {
            (false, true) if from == Index => return self.to(I32).to(element),
            _ if from == Index || element == Index => "index_cast",
            (true, true) if widens => "extf",
            (true, true) => "truncf",
            (true, false) => "fptosi",
            (false, true) if from.is_unsigned() => "uitofp",
            (false, true) => "sitofp",
            _ if !widens => "trunci",
            _ if from.is_unsigned() => "extui",
            _ => "extsi",
        };
        let types = format!("{} to {}", from.in_mlir(), element.in_mlir());
        self.result(element, format!("arith.{operation} {} : {types}", self.name()))
    }
}

/// An operator of Rust: the right operand that changes no integer, then how it works on integers,
/// and on floats if it does.
macro_rules! operator {
    ($kind:ident $method:ident, $neutral:expr, $int:literal $on_ints:expr
     $(, $float:literal $on_floats:expr)?) => {
        impl<'a, T: Operand<'a>> ops::$kind<T> for Scalar<'a> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                let other = other.like(self);
                $(if self.element.is_float() {
                    return self.on_floats($float, other, $on_floats);
                })?
                let neutral: Option<i64> = $neutral;
                if neutral.is_some() && other.known() == neutral {
                    return self;
                }
                self.on_ints($int, other, $on_ints)
            }
        }
    };
}

operator!(Add add, Some(0), "arith.addi" i64::wrapping_add, "arith.addf" ops::Add::add);
operator!(Sub sub, Some(0), "arith.subi" i64::wrapping_sub, "arith.subf" ops::Sub::sub);
operator!(Mul mul, Some(1), "arith.muli" i64::wrapping_mul, "arith.mulf" ops::Mul::mul);
operator!(Div div, Some(1), "arith.divsi" |a, b| a.checked_div(b).unwrap_or(0),
    "arith.divf" ops::Div::div);
operator!(Rem rem, None, "arith.remsi" |a, b| a.checked_rem(b).unwrap_or(0),
    "arith.remf" ops::Rem::rem);
operator!(Shl shl, Some(0), "arith.shli" |a, b| a.wrapping_shl(b as u32));
operator!(Shr shr, Some(0), "arith.shrsi" |a, b| a.wrapping_shr(b as u32));
operator!(BitAnd bitand, None, "arith.andi" ops::BitAnd::bitand);
operator!(BitOr bitor, Some(0), "arith.ori" ops::BitOr::bitor);
operator!(BitXor bitxor, Some(0), "arith.xori" ops::BitXor::bitxor);

impl ops::Neg for Scalar<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        if self.element.is_float() { self.apply("arith.negf", &[]) } else { 0.like(self) - self }
    }
}

impl ops::Not for Scalar<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self ^ -1
    }
}
