//! Wraps statements in a module: `@program`, and a `@main` that prints its checksums.

use melior::Context;
use melior::dialect::{DialectHandle, func};
use melior::ir::attribute::{FlatSymbolRefAttribute, StringAttribute, TypeAttribute};
use melior::ir::operation::OperationLike;
use melior::ir::r#type::FunctionType;
use melior::ir::{BlockLike, Identifier, Module, Operation, Region, RegionLike, Type};

use super::builder::{Builder, Val};
use super::program::Step;
use super::{Variables, statements};

/// The text of the module. It has a `@main` unless `paths` is empty.
pub fn print(steps: &[Step], variables: Variables, paths: &[u64]) -> String {
    let context = Context::new_with_threading(false);
    for dialect in [
        DialectHandle::arith(),
        DialectHandle::func(),
        DialectHandle::memref(),
        DialectHandle::scf(),
    ] {
        dialect.load_dialect(&context);
    }
    let b = &mut Builder::new(&context);
    let module = Module::new(b.location);
    let add = |function| _ = module.body().append_operation(function);
    let word = b.integer(64);

    let arguments = b.open(&[word, word]);
    let checksum = statements::emit(b, steps, variables, arguments[0], arguments[1]);
    let body = b.close(func::r#return(&[checksum], b.location));
    add(function(b, "program", &[word, word], &[word], body));

    if !paths.is_empty() {
        add(function(b, "printU64", &[word], &[], Region::new()));
        add(function(b, "printNewline", &[], &[], Region::new()));
        b.open(&[]);
        for &path in paths {
            let arguments = [path as i64, 1].map(|value| b.constant(word, value));
            let checksum = call(b, "program", &arguments, &[word]);
            call(b, "printU64", &checksum, &[]);
            call(b, "printNewline", &[], &[]);
        }
        let body = b.close(func::r#return(&[], b.location));
        add(function(b, "main", &[], &[], body));
    }
    assert!(module.as_operation().verify(), "generated invalid MLIR");
    module.as_operation().to_string()
}

/// A function, or with an empty `body` the declaration of one in MLIR's runtime library.
fn function<'c>(
    b: &Builder<'c>,
    name: &str,
    inputs: &[Type<'c>],
    results: &[Type<'c>],
    body: Region<'c>,
) -> Operation<'c> {
    let private = body.first_block().is_none().then(|| {
        let value = StringAttribute::new(b.context, "private").into();
        (Identifier::new(b.context, "sym_visibility"), value)
    });
    let name = StringAttribute::new(b.context, name);
    let r#type = TypeAttribute::new(FunctionType::new(b.context, inputs, results).into());
    let attributes = private.as_slice();
    func::func(b.context, name, r#type, body, attributes, b.location)
}

fn call<'c>(b: &Builder<'c>, name: &str, inputs: &[Val<'c>], results: &[Type<'c>]) -> Vec<Val<'c>> {
    let callee = FlatSymbolRefAttribute::new(b.context, name);
    b.append(func::call(b.context, callee, inputs, results, b.location))
}
