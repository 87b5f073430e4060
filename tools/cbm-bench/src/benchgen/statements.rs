//! Turns statements into SCF, Arith and MemRef operations.
//!
//! Every value descends from the running checksum, so that no folder can compute it, and flows
//! back into it, so that none is dead.

use melior::dialect::arith::{self, CmpiPredicate};
use melior::dialect::{memref, scf};
use melior::ir::r#type::MemRefType;
use melior::ir::{Region, Type, ValueLike};

use super::Variables;
use super::builder::{Builder, OpenLoop, Val, types};
use super::program::{Step, Var};

/// An odd multiplier with no pattern in its bits: 2^64 over the golden ratio.
const MIX: i64 = 0x9e37_79b9_7f4a_7c15_u64 as i64;

/// A construct whose `End` is still to come.
enum Open<'c> {
    If { condition: Val<'c>, on_entry: Vec<Val<'c>>, then: Option<Region<'c>> },
    Loop(OpenLoop<'c>),
}

struct Emitter<'b, 'c> {
    builder: &'b mut Builder<'c>,
    variables: Variables,
    path: Val<'c>,
    checksum: Val<'c>,
    /// By id: a scalar's current value, or a buffer.
    values: Vec<Val<'c>>,
    /// Each with the variables that it yields after the checksum.
    open: Vec<(Open<'c>, &'b [Var])>,
}

/// Appends `steps` to the builder's open block, and gives the final checksum.
pub fn emit<'c>(
    builder: &mut Builder<'c>,
    steps: &[Step],
    variables: Variables,
    path: Val<'c>,
    input: Val<'c>,
) -> Val<'c> {
    let mut emitter =
        Emitter { builder, variables, path, checksum: input, values: Vec::new(), open: Vec::new() };
    for step in steps {
        emitter.step(step);
    }
    emitter.checksum
}

/// The top `bits` of a random constant, as a signed number of that width.
fn narrow(constant: i64, bits: u32) -> i64 {
    constant >> (64 - bits)
}

impl<'b, 'c> Emitter<'b, 'c> {
    fn step(&mut self, step: &'b Step) {
        match *step {
            Step::New(var, constant) => self.declare(var, narrow(constant, var.bits)),
            Step::Insert(var, constant) => self.update(var, |b, old, checksum| {
                let scaled = b.with_constant(arith::muli, old, narrow(constant, var.bits) | 3);
                b.binary(arith::addi, scaled, b.resize(checksum, 64, var.bits))
            }),
            Step::Remove(var, constant) => self.update(var, |b, old, _| {
                let shifted = b.with_constant(arith::shrui, old, i64::from(var.bits / 2));
                let mixed = b.binary(arith::xori, old, shifted);
                b.with_constant(arith::subi, mixed, narrow(constant, var.bits) | 1)
            }),
            Step::Read(var) => self.read(var),
            Step::Free(var) if self.variables == Variables::Buffers => {
                let (b, buffer) = (&*self.builder, self.values[var.id as usize]);
                b.append(memref::dealloc(buffer, b.location));
            }
            Step::Free(_) => {}
            Step::If { bit, ref writes } => self.open_if(bit, self.carried(writes)),
            Step::Else => self.open_else(),
            Step::Loop { trips, ref writes } => {
                let carried = self.carried(writes);
                let initial = self.state(carried);
                let open = self.builder.open_loop(trips, &initial);
                self.set_state(carried, &open.carried);
                self.open.push((Open::Loop(open), carried));
            }
            Step::End => self.close(),
        }
    }

    fn declare(&mut self, var: Var, constant: i64) {
        let b = &mut *self.builder;
        let low_bits = b.resize(self.checksum, 64, var.bits);
        let mut value = b.with_constant(arith::xori, low_bits, constant | 1);
        if self.variables == Variables::Buffers {
            let r#type = MemRefType::new(value.r#type(), &[var.length], None, None);
            let buffer = b.append(memref::alloc(b.context, r#type, &[], &[], None, b.location))[0];
            let fill = b.open_loop(var.length, &[]);
            b.append(memref::store(value, buffer, &[fill.index], b.location));
            b.close_loop(&fill, &[]);
            value = buffer;
        }
        self.values.push(value);
    }

    /// Replaces a scalar, or the element of a buffer that the checksum selects.
    fn update(&mut self, var: Var, new: impl Fn(&Builder<'c>, Val<'c>, Val<'c>) -> Val<'c>) {
        let (b, value) = (&*self.builder, &mut self.values[var.id as usize]);
        if self.variables == Variables::Scalars {
            *value = new(b, *value, self.checksum);
            return;
        }
        let index = b.with_constant(arith::andi, self.checksum, var.length - 1);
        let index = b.append(arith::index_cast(index, Type::index(b.context), b.location));
        let old = b.append(memref::load(*value, &index, b.location))[0];
        let new = new(b, old, self.checksum);
        b.append(memref::store(new, *value, &index, b.location));
    }

    fn read(&mut self, var: Var) {
        let (b, value) = (&mut *self.builder, self.values[var.id as usize]);
        // Scrambled first, or a variable made from the checksum could cancel it.
        let scaled = b.with_constant(arith::muli, self.checksum, MIX);
        let shifted = b.with_constant(arith::shrui, scaled, 29);
        let scrambled = b.binary(arith::xori, scaled, shifted);
        let add = |b: &Builder<'c>, sum, x| b.binary(arith::addi, sum, b.resize(x, var.bits, 64));
        self.checksum = match self.variables {
            Variables::Scalars => add(b, scrambled, value),
            Variables::Buffers => {
                let each = b.open_loop(var.length, &[scrambled]);
                let element = b.append(memref::load(value, &[each.index], b.location))[0];
                let sum = add(b, each.carried[0], element);
                b.close_loop(&each, &[sum])[0]
            }
        };
    }

    /// Buffers change in place, so only scalars are yielded.
    fn carried(&self, writes: &'b [Var]) -> &'b [Var] {
        match self.variables {
            Variables::Scalars => writes,
            Variables::Buffers => &[],
        }
    }

    fn state(&self, carried: &[Var]) -> Vec<Val<'c>> {
        let values = carried.iter().map(|var| self.values[var.id as usize]);
        std::iter::once(self.checksum).chain(values).collect()
    }

    fn set_state(&mut self, carried: &[Var], state: &[Val<'c>]) {
        self.checksum = state[0];
        for (var, &value) in carried.iter().zip(&state[1..]) {
            self.values[var.id as usize] = value;
        }
    }

    fn open_if(&mut self, bit: u32, carried: &'b [Var]) {
        let b = &*self.builder;
        let masked = b.with_constant(arith::andi, self.path, 1 << bit);
        let zero = b.constant(masked.r#type(), 0);
        let test = arith::cmpi(b.context, CmpiPredicate::Ne, masked, zero, b.location);
        let open =
            Open::If { condition: b.append(test)[0], on_entry: self.state(carried), then: None };
        self.open.push((open, carried));
        self.builder.open(&[]);
    }

    fn open_else(&mut self) {
        let Some((mut open, carried)) = self.open.pop() else {
            unreachable!("`Else` follows `If`");
        };
        if let Open::If { on_entry, then, .. } = &mut open {
            let terminator = scf::r#yield(&self.state(carried), self.builder.location);
            *then = Some(self.builder.close(terminator));
            self.set_state(carried, on_entry);
            self.builder.open(&[]);
        }
        self.open.push((open, carried));
    }

    fn close(&mut self) {
        let (open, carried) = self.open.pop().expect("`End` follows `If` or `Loop`");
        let state = self.state(carried);
        let b = &mut *self.builder;
        let results = match open {
            Open::Loop(open) => b.close_loop(&open, &state),
            Open::If { condition, then, .. } => {
                let then = then.expect("every `If` has an `Else`");
                let otherwise = b.close(scf::r#yield(&state, b.location));
                let results = types(&state);
                b.append(scf::r#if(condition, &results, then, otherwise, b.location))
            }
        };
        self.set_state(carried, &results);
    }
}
