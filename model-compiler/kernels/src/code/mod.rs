//! A kernel as it is being written: its instructions, their cost, its pointers and its table.
//!
//! Every address is a pointer plus a constant. So the code keeps track of where each pointer's
//! register stands, and adds to it only at the end of a loop, or when an offset is out of reach.
//! All positions are those of the first trip of each loop that is open.

pub mod table;

use std::ops::RangeInclusive;

use crate::layer::Width;
use crate::nest::Axis;
use table::{Field, Item};

pub type Register = &'static str;

/// The arguments of a kernel, in order.
#[derive(Clone, Copy, PartialEq)]
pub enum Pointer {
    Input,
    Output,
    Table,
    Other,
}

const POINTERS: [Pointer; 4] = [Pointer::Input, Pointer::Output, Pointer::Table, Pointer::Other];

/// Where a pointer or a loop's counter is kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Register(Register),
    /// This many bytes above the stack pointer.
    Slot(i64),
}

/// The instructions with which a kind of processor runs loops and moves pointers.
pub trait Control {
    /// The bytes and the cycles of an instruction, after the one that came before.
    fn cost(&self, instruction: &str, before: &str) -> (u64, u64);
    fn set(&self, code: &mut Code, register: Register, value: i64);
    fn add(&self, code: &mut Code, register: Register, value: i64);
    fn load_slot(&self, code: &mut Code, register: Register, slot: i64);
    fn store_slot(&self, code: &mut Code, register: Register, slot: i64);
    /// Takes one from `counter`, stores it in `slot`, and goes back to `label` unless it is zero.
    fn loop_back(
        &self,
        code: &mut Code,
        counter: Register,
        slot: Option<i64>,
        label: usize,
        bytes: u64,
    );
    /// Puts the code between an entry and an exit, and gives the stack that a call then takes.
    fn frame(&self, code: &mut Code, body: Text) -> u64;
}

/// Instructions, and what it costs to run them once.
#[derive(Clone, Default)]
pub struct Text {
    pub lines: Vec<String>,
    pub bytes: u64,
    pub instructions: u64,
    pub cycles: u64,
}

/// The jobs of the registers that do no arithmetic.
#[derive(Clone)]
pub struct Roles {
    /// For each argument. A slot for the output is 0, and for the other input 4.
    pub homes: Vec<Home>,
    /// For the innermost loops first. The others count in slots.
    pub counters: Vec<Register>,
    /// It holds nothing where a loop begins or ends.
    pub scratch: Register,
}

pub struct Code {
    pub control: &'static dyn Control,
    pub roles: Roles,
    pub text: Text,
    pub recipe: Vec<Item>,
    /// The bytes of all slots.
    pub slots: i64,
    /// The position that offsets count from.
    origin: Axis,
    /// Where each pointer's home points.
    stands: [i64; 4],
    pub table_bytes: i64,
    /// The depth of the loops that have been closed within the one that is open.
    height: usize,
}

impl Code {
    pub fn new(control: &'static dyn Control, roles: Roles) -> Self {
        let (text, recipe) = Default::default();
        Self {
            control,
            roles,
            text,
            recipe,
            slots: 8,
            origin: Axis::ONCE,
            stands: [0; 4],
            table_bytes: 0,
            height: 0,
        }
    }

    pub fn emit(&mut self, instruction: impl Into<String>) {
        let instruction = instruction.into();
        let (bytes, cycles) =
            self.control.cost(&instruction, self.text.lines.last().map_or("", |line| line));
        self.text.lines.push(instruction);
        self.text.bytes += bytes;
        self.text.instructions += 1;
        self.text.cycles += cycles;
    }

    pub fn label(&mut self, number: usize) {
        self.text.lines.push(format!("{number}:"));
    }

    /// Appends `text`, which runs `times` times.
    pub fn append(&mut self, text: Text, times: u64) {
        self.text.lines.extend(text.lines);
        self.text.bytes += text.bytes;
        self.text.instructions += text.instructions * times;
        self.text.cycles += text.cycles * times;
    }

    /// Adds fields to the table, and gives the offset of the first.
    pub fn fields(&mut self, width: Width, fields: impl IntoIterator<Item = Field>) -> i64 {
        let first = self.table_bytes;
        for field in fields {
            self.recipe.push(Item::Field(field, width, self.origin));
            self.table_bytes += width.bytes();
        }
        first
    }

    /// Pads the table to a whole word.
    pub fn align(&mut self) {
        self.fields(Width::I8, (0..(-self.table_bytes).rem_euclid(4)).map(|_| Field::Constant(0)));
    }

    fn position(&self, pointer: Pointer, offset: i64) -> i64 {
        offset + [self.origin.input, self.origin.output, 0, self.origin.other][pointer as usize]
    }

    fn move_to(&mut self, pointer: Pointer, position: i64) {
        let distance = position - std::mem::replace(&mut self.stands[pointer as usize], position);
        let (control, scratch) = (self.control, self.roles.scratch);
        match self.roles.homes.get(pointer as usize) {
            _ if distance == 0 => {}
            Some(&Home::Register(register)) => control.add(self, register, distance),
            Some(&Home::Slot(slot)) => {
                control.load_slot(self, scratch, slot);
                control.add(self, scratch, distance);
                control.store_slot(self, scratch, slot);
            }
            None => {}
        }
    }

    /// A register and a displacement within `reach`, a multiple of `unit`, for `offset` of a pointer.
    pub fn address(
        &mut self,
        pointer: Pointer,
        offset: i64,
        reach: RangeInclusive<i64>,
        unit: i64,
    ) -> (Register, i64) {
        let position = self.position(pointer, offset);
        let distance = position - self.stands[pointer as usize];
        if !reach.contains(&distance) || distance % unit != 0 {
            self.move_to(pointer, position);
        }
        let Home::Register(register) = self.roles.homes[pointer as usize] else {
            unreachable!("a pointer in a slot is borrowed before it is used")
        };
        (register, position - self.stands[pointer as usize])
    }

    /// Notes that an instruction has itself added to a pointer's register.
    pub fn has_moved(&mut self, pointer: Pointer, bytes: i64) {
        self.stands[pointer as usize] += bytes;
    }

    /// The register that points at the table's next `bytes`, for an instruction that steps past them.
    pub fn step_past(&mut self, offset: i64, bytes: i64) -> Register {
        let (register, _) = self.address(Pointer::Table, offset, 0..=0, 1);
        self.has_moved(Pointer::Table, bytes);
        register
    }

    /// Runs `body` with a pointer in a register, which is `spare` if its home is a slot.
    pub fn borrow(&mut self, pointer: Pointer, spare: Register, body: impl FnOnce(&mut Self)) {
        let (home, stands) = (self.roles.homes[pointer as usize], self.stands[pointer as usize]);
        let Home::Slot(slot) = home else { return body(self) };
        self.control.load_slot(self, spare, slot);
        self.roles.homes[pointer as usize] = Home::Register(spare);
        body(self);
        (self.roles.homes[pointer as usize], self.stands[pointer as usize]) = (home, stands);
    }

    /// Runs `body` with its origin `trips` trips of `axis` further on.
    pub fn beyond(
        &mut self,
        axis: Axis,
        trips: i64,
        body: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let origin = self.origin;
        self.origin = origin.plus(axis, trips);
        body(self)?;
        self.origin = origin;
        Some(())
    }

    /// Runs `body`, which must ask for just the fields that follow the offset `from` already.
    pub fn rereading(
        &mut self,
        from: i64,
        body: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let (items, end) = (self.recipe.len(), std::mem::replace(&mut self.table_bytes, from));
        body(self)?;
        assert_eq!(self.table_bytes, end, "the tiles of one kernel have one layout");
        self.recipe.truncate(items);
        Some(())
    }

    /// A loop along `axis`. If that moves through no weights, each trip reads the same fields.
    pub fn repeat(&mut self, axis: Axis, body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        if axis.trips <= 1 {
            return if axis.trips == 1 { body(self) } else { Some(()) };
        }
        let first_field = self.table_bytes;
        for (pointer, home) in POINTERS.into_iter().zip(self.roles.homes.clone()) {
            if matches!(home, Home::Register(_)) {
                let offset = if pointer == Pointer::Table { first_field } else { 0 };
                self.move_to(pointer, self.position(pointer, offset));
            }
        }
        let (starts, outer_height) = (self.stands, std::mem::take(&mut self.height));
        let (outer_text, mut outer_recipe) =
            (std::mem::take(&mut self.text), std::mem::take(&mut self.recipe));
        body(self)?;

        let read = if axis.moves_weights() { self.table_bytes - first_field } else { 0 };
        for (pointer, stride) in
            POINTERS.into_iter().zip([axis.input, axis.output, read, axis.other])
        {
            self.move_to(pointer, starts[pointer as usize] + stride);
            self.has_moved(pointer, stride * (axis.trips - 1));
        }
        self.table_bytes += read * (axis.trips - 1);
        let inner = std::mem::take(&mut self.recipe);
        outer_recipe.push(Item::Repeat(if read == 0 { Axis::ONCE } else { axis }, inner));
        self.recipe = outer_recipe;
        self.close_loop(axis.trips, outer_text);
        self.height = outer_height.max(self.height + 1);
        Some(())
    }

    /// Makes the text so far the body of a loop that comes after `outer`.
    fn close_loop(&mut self, trips: i64, outer: Text) {
        let (control, label) = (self.control, 10 + self.height);
        let register = self.roles.counters.get(self.height).copied();
        let slot =
            register.is_none().then(|| 8 + 4 * (self.height - self.roles.counters.len()) as i64);
        let counter = register.unwrap_or(self.roles.scratch);
        if let Some(slot) = slot {
            self.slots = self.slots.max(slot + 4);
            control.load_slot(self, counter, slot);
        }
        control.loop_back(self, counter, slot, label, self.text.bytes);
        let body = std::mem::replace(&mut self.text, outer);
        control.set(self, counter, trips);
        if let Some(slot) = slot {
            control.store_slot(self, counter, slot);
        }
        self.label(label);
        self.append(body, trips as u64);
    }

    /// Ends the kernel, and gives the stack that a call takes.
    pub fn close(&mut self) -> u64 {
        let body = std::mem::take(&mut self.text);
        self.control.frame(self, body)
    }
}

/// Adds an instruction, given as for `format!`.
macro_rules! emit {
    ($code:expr, $($instruction:tt)*) => {{
        let instruction = format!($($instruction)*);
        $code.emit(instruction)
    }};
}
pub(crate) use emit;
