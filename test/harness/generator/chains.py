"""Chains of linalg operations, which the shrinker and --cbm-noalias act on.

Some links hold what those passes may not move, fuse or outline. Each is written so that the
digest at the end of its chain changes if they do.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from .scope import Scope

_ROWS, _WIDTH = 20, 16
_MAP = f"memref<{_ROWS}x{_WIDTH}xi32>"
_REALS = f"memref<{_ROWS}x{_WIDTH}xf32>"
_FLAT = "memref<?xi32, strided<[1], offset: ?>>"

# Prints `first` if a piece comes out of turn, and so differs from the one call of the original.
_READER = """memref.global "private" {name}.next : memref<index> = dense<0>
func.func private {name}(%seed: index, %first: index, %count: index, %to: {flat}) {{
%c0 = arith.constant 0 : index
%c1 = arith.constant 1 : index
%cell = memref.get_global {name}.next : memref<index>
%next = memref.load %cell[] : memref<index>
%late = arith.cmpi ne, %first, %next : index
scf.if %late {{ vector.print %first : index }}
%end = affine.apply affine_map<(f, n) -> ((f + n) mod {all})>(%first, %count)
memref.store %end, %cell[] : memref<index>
scf.for %i = %c0 to %count step %c1 {{
%at = arith.addi %first, %i : index
%square = arith.muli %at, %at : index
%mixed = arith.xori %square, %seed : index
%word = arith.index_cast %mixed : index to i32
memref.store %word, %to[%i] : {flat}
}}
return
}}"""


@dataclass
class _Chain:
    """A scope, and the buffers that the chain has made in it."""

    scope: Scope
    made: list[tuple[str, str]] = field(default_factory=list)

    def allocate(self, type_: str = _MAP) -> str:
        """A buffer that lasts until the chain's end."""
        self.made.append((self.scope.value(f"memref.alloc() : {type_}"), type_))
        return self.made[-1][0]

    def generic(
        self,
        operands: list[tuple[str, str, str]],
        body: Callable[[list[str]], str],
        *,
        kind: str = "parallel",
        attributes: str = "",
    ) -> None:
        """Each operand is a name, a type and indices in `i` and `j`. The last is the output."""
        scope, (*ins, (out, out_type, _)) = self.scope, operands
        maps = ", ".join(f"affine_map<(i, j) -> ({at})>" for _, _, at in operands)
        inputs = f"ins({', '.join(i[0] for i in ins)} : {', '.join(i[1] for i in ins)})"
        elements = {scope.name(): "f32" if "f32" in type_ else "i32" for _, type_, _ in operands}
        scope.emit(
            f'linalg.generic {{indexing_maps = [{maps}], iterator_types = ["{kind}", "{kind}"]}} '
            f"{inputs if ins else ''} outs({out} : {out_type}) {attributes} {{\n"
            f"^bb0({', '.join(f'{name}: {type_}' for name, type_ in elements.items())}):"
        )
        scope.emit(f"linalg.yield {body(list(elements))} : {list(elements.values())[-1]} }}")

    def mapped(self, given: str, body: Callable[[str], str], attributes: str = "") -> str:
        """A new map, made element by element."""
        operands = [(given, _MAP, "i, j"), (self.allocate(), _MAP, "i, j")]
        self.generic(operands, lambda elements: body(elements[0]), attributes=attributes)
        return operands[-1][0]

    def mix(self, left: str, right: str) -> str:
        """An `i32` that shows a change in either of two, and in their order."""
        factor = self.scope.constant(self.scope.random.randrange(3, 99, 2), "i32")
        product = self.scope.value(f"arith.muli {left}, {factor} : i32")
        return self.scope.value(f"arith.addi {product}, {right} : i32")

    def fill(self, value: str, buffer: str, type_: str = _MAP) -> None:
        """`value` comes with its type."""
        self.scope.emit(f"linalg.fill ins({value}) outs({buffer} : {type_})")


def _counted(chain: _Chain) -> str:
    scope, result = chain.scope, chain.allocate()

    def body(_: list[str]) -> str:
        row = scope.value(
            f"arith.xori {scope.value('linalg.index 0 : index')}, {scope.path} : index"
        )
        both = (row, scope.value("linalg.index 1 : index"))
        return chain.mix(*(scope.value(f"arith.index_cast {i} : index to i32") for i in both))

    chain.generic([(result, _MAP, "i, j")], body)
    return result


def _streamed(chain: _Chain) -> str:
    scope, result, name = chain.scope, chain.allocate(), chain.scope.name("@read")
    scope.kind("source")
    scope.module.symbols[name] = _READER.format(name=name, flat=_FLAT, all=_ROWS * _WIDTH)
    zero, count = scope.constant(0), scope.constant(_ROWS * _WIDTH)
    place = f"offset: [{zero}], sizes: [{count}], strides: [1] : {_MAP} to {_FLAT}"
    flat = scope.value(f"memref.reinterpret_cast {result} to {place}")
    scope.emit(
        f"func.call {name}({scope.path}, {zero}, {count}, {flat}) {{cbm.source}} "
        f": (index, index, index, {_FLAT}) -> ()"
    )
    return result


def _stencil(chain: _Chain, given: str) -> str:
    scope, wide = chain.scope, f"memref<{_ROWS + 2}x{_WIDTH + 1}xi32>"
    padded, result = chain.allocate(wide), chain.allocate()
    inner = f"memref<{_ROWS}x{_WIDTH}xi32, strided<[{_WIDTH + 1}, 1], offset: {_WIDTH + 2}>>"
    chain.fill(f"{scope.constant(7, 'i32')} : i32", padded, wide)
    part = f"memref.subview {padded}[1, 1] [{_ROWS}, {_WIDTH}] [1, 1] : {wide} to {inner}"
    scope.emit(f"memref.copy {given}, {scope.value(part)} : {_MAP} to {inner}")
    corner = f"memref<{_ROWS}x{_WIDTH}xi32, strided<[{_WIDTH + 1}, 1]>>"
    part = f"memref.subview {padded}[0, 0] [{_ROWS}, {_WIDTH}] [1, 1] : {wide} to {corner}"
    operands = [
        (scope.value(part), corner, "i, j"),
        (padded, wide, "i + 2, j + 1"),
        (result, _MAP, "i, j"),
    ]
    chain.generic(operands, lambda elements: chain.mix(*elements[:2]))
    return result


def _through_pointer(chain: _Chain, given: str) -> str:
    scope, name = chain.scope, chain.scope.name("@word")
    scope.kind("body that reads through a pointer")
    scope.module.symbols[name] = f"llvm.mlir.global internal {name}(0 : i32) : i32"
    pointer = scope.value(f"llvm.mlir.addressof {name} : !llvm.ptr")
    scope.emit(f"llvm.store {scope.constant(5, 'i32')}, {pointer} : i32, !llvm.ptr")
    load = f"llvm.load {pointer} : !llvm.ptr -> i32"
    result = chain.mapped(given, lambda element: chain.mix(element, scope.value(load)))
    scope.emit(f"llvm.store {scope.constant(900, 'i32')}, {pointer} : i32, !llvm.ptr")
    return result


def _overlapping(chain: _Chain, given: str) -> str:
    scope, result = chain.scope, chain.allocate()
    scope.kind("output whose rows overlap")
    strides = [scope.random.randint(1, 3), 1]
    type_ = f"memref<{_WIDTH}x{_ROWS}xi32, strided<{strides}>>"
    chain.fill(f"{scope.constant(1, 'i32')} : i32", result)
    place = f"offset: [0], sizes: [{_WIDTH}, {_ROWS}], strides: {strides} : {_MAP} to {type_}"
    view = scope.value(f"memref.reinterpret_cast {result} to {place}")
    operands = [(given, _MAP, "j, i"), (view, type_, "i, j")]
    chain.generic(operands, lambda elements: chain.mix(*elements[::-1]), kind="reduction")
    return result


def _library(chain: _Chain, given: str) -> str:
    scope, bases, result = chain.scope, chain.allocate(_REALS), chain.allocate()
    scope.kind("constant for the math library")
    chain.fill(f"{scope.value('arith.constant 8.0 : f32')} : f32", bases, _REALS)

    def body(elements: list[str]) -> str:
        low = scope.value(f"arith.andi {elements[1]}, {scope.constant(4095, 'i32')} : i32")
        real = scope.value(f"arith.sitofp {low} : i32 to f32")
        power = scope.value(f"arith.mulf {real}, {scope.value('arith.constant 0.01 : f32')} : f32")
        value = scope.value(f"math.powf {elements[0]}, {power} : f32")
        return chain.mix(scope.value(f"arith.bitcast {value} : f32 to i32"), elements[1])

    chain.generic([(bases, _REALS, "i, j"), (given, _MAP, "i, j"), (result, _MAP, "i, j")], body)
    return result


def _tagged(chain: _Chain, given: str) -> str:
    name = chain.scope.random.choice(["offload", "cbm.sealed", "torch.note"])
    chain.scope.kind("linalg operation with an attribute")
    return chain.mapped(given, lambda element: chain.mix(element, element), f"attrs = {{{name}}}")


def _in_vectors(chain: _Chain, given: str) -> str:
    """The loop takes a vector from outside, and may store a descriptor that is freed later."""
    scope, result, vector = chain.scope, chain.allocate(), f"vector<{_WIDTH}xi32>"
    scope.kind("loop over vectors")
    bias = scope.value(f"arith.constant dense<{scope.random.sample(range(99), _WIDTH)}> : {vector}")
    box = extra = ""
    if scope.module.freeing == "manual" and scope.chance(0.4):
        scope.kind("stored in a buffer")
        extra = scope.value(f"memref.alloc() {{alignment = 256}} : {_MAP}")
        box = chain.allocate(f"memref<{_MAP}>")
    row, zero = scope.name(), scope.constant(0)
    scope.emit(f"scf.for {row} = {zero} to {scope.constant(_ROWS)} step {scope.constant(1)} {{")
    loaded = scope.value(f"vector.load {given}[{row}, {zero}] : {_MAP}, {vector}")
    total = scope.value(f"arith.addi {loaded}, {bias} : {vector}")
    scope.emit(f"vector.store {total}, {result}[{row}, {zero}] : {_MAP}, {vector}")
    if box:
        scope.emit(f"memref.store {extra}, {box}[] : memref<{_MAP}>")
    scope.emit("}")
    if box:
        scope.emit(
            f"memref.dealloc {scope.value(f'memref.load {box}[] : memref<{_MAP}>')} : {_MAP}"
        )
    return result


_LINKS = [_stencil, _stencil, _through_pointer, _overlapping, _library, _tagged, _in_vectors]


def chain(scope: Scope) -> None:
    """Makes a map, takes it through a few links, and prints a digest of the last."""
    scope.kind("chain of linalg operations")
    links = _Chain(scope)
    current = scope.random.choice([_counted, _streamed])(links)
    for link in scope.random.choices(_LINKS, k=scope.random.randint(1, 3)):
        current = link(links, current)
    digest = links.allocate("memref<i32>")
    links.fill(f"{scope.constant(0, 'i32')} : i32", digest, "memref<i32>")
    operands = [(current, _MAP, "i, j"), (digest, "memref<i32>", "")]
    links.generic(operands, lambda elements: links.mix(*elements[::-1]), kind="reduction")
    scope.emit(f"vector.print {scope.value(f'memref.load {digest}[] : memref<i32>')} : i32")
    if scope.module.freeing == "manual":
        for name, type_ in links.made:
            scope.emit(f"memref.dealloc {name} : {type_}")
