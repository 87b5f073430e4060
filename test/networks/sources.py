"""Inputs that a function delivers, which the shrinker may ask for in pieces."""

import math
from dataclasses import replace

from . import layers
from .builder import Builder, Tensor

# It prints a piece that comes out of turn or is no whole rows, and the end once it is reached.
_READER = """memref.global "private" {name}.next : memref<index> = dense<0>
func.func private {name}(%first: index, %count: index, %to: {flat}) attributes {{no_inline}} {{
%c0 = arith.constant 0 : index
%c1 = arith.constant 1 : index
%cell = memref.get_global {name}.next : memref<index>
%next = memref.load %cell[] : memref<index>
%fault = affine.apply affine_map<(f, n, c) -> ((f - n) * {row} + c mod {row})>
  (%first, %next, %count)
%wrong = arith.cmpi ne, %fault, %c0 : index
scf.if %wrong {{ vector.print %fault : index }}
%end = arith.addi %first, %count : index
memref.store %end, %cell[] : memref<index>
scf.for %i = %c0 to %count step %c1 {{
%mixed = affine.apply affine_map<(f, i) -> (((f + i) * {factor}) mod 251 - 125)>(%first, %i)
%word = arith.index_cast %mixed : index to i32
%x = {convert} %word : i32 to {element}
memref.store %x, %to[%i] : {flat}
}}
return
}}"""


def source(b: Builder, model: Tensor) -> Tensor:
    """A tensor like `model`, from a reader of its own."""
    name, count = f"@read{len(b.readers)}", math.prod(model.shape)
    flat = f"memref<?x{model.element}, strided<[1], offset: ?>>"
    rows = next((size for size in model.shape if size > 1), 1) if model.rank > 2 else count
    b.readers[name] = _READER.format(
        name=name,
        flat=flat,
        row=count // rows,
        factor=b.rng.randrange(3, 99),
        convert="arith.sitofp" if model.element == "f32" else "arith.trunci",
        element=model.element,
    )
    type_, row = model.type.replace("tensor", "memref"), f"memref<{count}x{model.element}>"
    buffer = b.value(f"memref.alloc() : {type_}")
    view = b.value(
        f"memref.collapse_shape {buffer} [{list(range(model.rank))}] : {type_} into {row}"
    )
    view = b.value(f"memref.cast {view} : {row} to {flat}")
    arguments = f"{b.scalar(0, 'index')}, {b.scalar(count, 'index')}, {view}"
    b.lines.append(f"func.call {name}({arguments}) {{cbm.source}} : (index, index, {flat}) -> ()")
    return b.like(model, f"bufferization.to_tensor {buffer} restrict writable : {type_} to")


def second_input(b: Builder, x: Tensor) -> Tensor:
    other = source(b, replace(x, name=""))
    if b.rng.random() < 0.5:
        other = layers.depthwise(b, other, same=True)
    return b.pointwise([x, other], layers.combine("add", x))


def print_progress(main: Builder, readers: list[str]) -> None:
    """Prints how far each reader has come."""
    for name in readers:
        cell = main.value(f"memref.get_global {name}.next : memref<index>")
        main.lines.append(
            f"vector.print {main.value(f'memref.load {cell}[] : memref<index>')} : index"
        )
