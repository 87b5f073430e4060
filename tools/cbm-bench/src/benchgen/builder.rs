//! Appends operations to a stack of unfinished blocks, so that nesting needs no recursion.

use melior::Context;
use melior::dialect::{arith, scf};
use melior::ir::attribute::IntegerAttribute;
use melior::ir::operation::{OperationBuilder, OperationLike};
use melior::ir::r#type::IntegerType;
use melior::ir::{
    Block, BlockLike, Location, Operation, Region, RegionLike, Type, Value, ValueLike,
};

pub type Val<'c> = Value<'c, 'c>;
type Binary<'c> = fn(Val<'c>, Val<'c>, Location<'c>) -> Operation<'c>;

pub struct Builder<'c> {
    pub context: &'c Context,
    pub location: Location<'c>,
    blocks: Vec<Block<'c>>,
}

/// An `scf.for` whose body is being built.
pub struct OpenLoop<'c> {
    operands: Vec<Val<'c>>,
    pub index: Val<'c>,
    pub carried: Vec<Val<'c>>,
}

impl<'c> Builder<'c> {
    pub fn new(context: &'c Context) -> Self {
        Self { context, location: Location::unknown(context), blocks: Vec::new() }
    }

    pub fn integer(&self, bits: u32) -> Type<'c> {
        IntegerType::new(self.context, bits).into()
    }

    /// Starts a block, and gives its arguments.
    pub fn open(&mut self, arguments: &[Type<'c>]) -> Vec<Val<'c>> {
        let block = Block::new(&[]);
        let add = |&r#type| block.add_argument(r#type, self.location);
        let arguments = arguments.iter().map(add).collect();
        self.blocks.push(block);
        arguments
    }

    /// Ends the innermost block.
    pub fn close(&mut self, terminator: Operation<'c>) -> Region<'c> {
        self.append(terminator);
        let region = Region::new();
        region.append_block(self.blocks.pop().expect("an open block"));
        region
    }

    /// Appends to the innermost block, and gives the results.
    pub fn append(&self, operation: Operation<'c>) -> Vec<Val<'c>> {
        let block = self.blocks.last().expect("an open block");
        let operation = block.append_operation(operation);
        let result = |index| operation.result(index).expect("a counted result").into();
        (0..operation.result_count()).map(result).collect()
    }

    pub fn constant(&self, r#type: Type<'c>, value: i64) -> Val<'c> {
        let value = IntegerAttribute::new(r#type, value).into();
        self.append(arith::constant(self.context, value, self.location))[0]
    }

    pub fn binary(&self, operation: Binary<'c>, left: Val<'c>, right: Val<'c>) -> Val<'c> {
        self.append(operation(left, right, self.location))[0]
    }

    pub fn with_constant(&self, operation: Binary<'c>, left: Val<'c>, right: i64) -> Val<'c> {
        self.binary(operation, left, self.constant(left.r#type(), right))
    }

    /// Truncates an integer or extends it with zeros.
    pub fn resize(&self, value: Val<'c>, from: u32, to: u32) -> Val<'c> {
        let cast = match from.cmp(&to) {
            std::cmp::Ordering::Equal => return value,
            std::cmp::Ordering::Less => arith::extui,
            std::cmp::Ordering::Greater => arith::trunci,
        };
        self.append(cast(value, self.integer(to), self.location))[0]
    }

    pub fn open_loop(&mut self, trips: i64, initial: &[Val<'c>]) -> OpenLoop<'c> {
        let index = Type::index(self.context);
        let bounds = [0, trips, 1].map(|bound| self.constant(index, bound));
        let mut carried = self.open(&[vec![index], types(initial)].concat());
        OpenLoop { operands: [&bounds, initial].concat(), index: carried.remove(0), carried }
    }

    /// Ends a loop's body, and gives the loop's results.
    pub fn close_loop(&mut self, open: &OpenLoop<'c>, yielded: &[Val<'c>]) -> Vec<Val<'c>> {
        let body = self.close(scf::r#yield(yielded, self.location));
        // melior's `scf::for` has no loop-carried values.
        let operation = OperationBuilder::new("scf.for", self.location)
            .add_operands(&open.operands)
            .add_results(&types(yielded))
            .add_regions([body]);
        self.append(operation.build().expect("result types are given"))
    }
}

pub fn types<'c>(values: &[Val<'c>]) -> Vec<Type<'c>> {
    values.iter().map(ValueLike::r#type).collect()
}
