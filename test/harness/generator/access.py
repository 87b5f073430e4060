"""Reads and writes. Every read is printed, so that any wrong byte shows."""

from collections.abc import Callable

from .scope import Function, Handle, Scope, Shape

VECTOR = "vector<3xi32>"
COMPLEX = "complex<f32>"
ELEMENTS = ["i1", "i4", "i8", "i16", "i24", "i32", "i64", "index", "f16", "f64", VECTOR, COMPLEX]
WORDS = Shape("i32", 0).erased()


def element_from(scope: Scope, index: str, element: str) -> str:
    """An element made from the bits of an index."""
    if element == "index":
        return index
    if element == VECTOR:
        return scope.value(
            f"vector.broadcast {element_from(scope, index, 'i32')} : i32 to {VECTOR}"
        )
    if element == COMPLEX:
        part = element_from(scope, index, "f32")
        return scope.value(f"complex.create {part}, {part} : {COMPLEX}")
    if element.startswith("f"):
        bits = f"i{element[1:]}"
        return scope.value(
            f"arith.bitcast {element_from(scope, index, bits)} : {bits} to {element}"
        )
    return scope.value(f"arith.index_cast {index} : index to {element}")


def print_element(scope: Scope, value: str, element: str) -> None:
    """Prints the bits of an element."""
    if element == VECTOR:
        print_element(
            scope, scope.value(f"vector.reduction <add>, {value} : {VECTOR} into i32"), "i32"
        )
    elif element == COMPLEX:
        for part in ("re", "im"):
            print_element(scope, scope.value(f"complex.{part} {value} : {COMPLEX}"), "f32")
    elif element.startswith("f"):
        bits = f"i{element[1:]}"
        print_element(scope, scope.value(f"arith.bitcast {value} : {element} to {bits}"), bits)
    else:
        scope.emit(f"vector.print {value} : {element}")


def cast(scope: Scope, handle: Handle, shape: Shape) -> Handle:
    """The same buffer as a `shape`."""
    same_type = str(handle.shape) == str(shape)
    name = handle.name if same_type else scope.value(f"memref.cast {handle} to {shape}")
    return Handle(name, shape, handle.roots)


def random_element(scope: Scope, element: str) -> str:
    """An element that is unlikely to equal another."""
    return element_from(scope, _seed(scope), element)


def _seed(scope: Scope) -> str:
    return scope.path if scope.chance(0.3) else scope.constant(scope.random.getrandbits(62))


def _place(scope: Scope, handle: Handle, index: str | int) -> tuple[str, str]:
    """The dialect that accesses an element, and the text that names it."""
    dialect = scope.module.dialect if isinstance(index, int) else "memref"
    if isinstance(index, int) and dialect == "memref":
        index = scope.constant(index)
    return dialect, f"{handle.name}[{index}] : {handle.shape}"


def _store(scope: Scope, handle: Handle, index: str | int, bits: str) -> None:
    dialect, place = _place(scope, handle, index)
    scope.emit(f"{dialect}.store {element_from(scope, bits, handle.shape.element)}, {place}")


def _print(scope: Scope, handle: Handle, index: str | int) -> None:
    dialect, place = _place(scope, handle, index)
    print_element(scope, scope.value(f"{dialect}.load {place}"), handle.shape.element)


def _for_each(scope: Scope, handle: Handle, body: Callable[[str], None]) -> None:
    zero, one, index = scope.constant(0), scope.constant(1), scope.name()
    size = scope.value(f"memref.dim {handle.name}, {zero} : {handle.shape}")
    scope.emit(f"scf.for {index} = {zero} to {size} step {one} {{")
    body(index)
    scope.emit("}")


def _fill_loop(scope: Scope, handle: Handle, seed: str) -> None:
    def body(index: str) -> None:
        # Neighbours differ, so a move that shifts or overruns its source shows.
        step = scope.value(f"arith.muli {index}, {scope.constant(0x1E37_79B9_7F4A_7C15)} : index")
        _store(scope, handle, index, scope.value(f"arith.addi {seed}, {step} : index"))

    _for_each(scope, handle, body)


def _print_loop(scope: Scope, handle: Handle, _seed: str) -> None:
    _for_each(scope, handle, lambda index: _print(scope, handle, index))


def _call_helper(scope: Scope, handle: Handle, loop: Callable[[Scope, Handle, str], None]) -> None:
    """Runs `loop` in a private function, which the buffers of one element type share."""
    shape = handle.shape.erased()
    name = "@" + "".join(filter(str.isalnum, f"{loop.__name__}{shape.element}{shape.space}"))
    if name not in scope.module.symbols:
        helper = Scope(scope.module, Function())
        loop(helper, Handle("%buffer", shape, handle.roots), "%seed")
        helper.emit("return")
        header = f"private {name}(%buffer: {shape}, %seed: index)"
        scope.module.symbols[name] = helper.function.text(header)
    seed = _seed(scope) if loop is _fill_loop else scope.path
    scope.emit(
        f"func.call {name}({cast(scope, handle, shape).name}, {seed}) : ({shape}, index) -> ()"
    )


def write_all(scope: Scope, handle: Handle) -> None:
    """Writes every element."""
    shape = handle.shape
    sources = [
        other
        for other in scope.ready
        if other.shape == shape and not shape.dynamic and not other.roots & handle.roots
    ]
    if sources and scope.chance(0.5):
        source = scope.random.choice(sources)
        if scope.kind("memref.copy", "linalg.copy") == "memref.copy":
            scope.emit(f"memref.copy {source.name}, {handle.name} : {shape} to {shape}")
        else:
            scope.emit(f"linalg.copy ins({source}) outs({handle})")
    elif not shape.dynamic and shape.length <= 2:
        for index in range(shape.length):
            _store(scope, handle, index, _seed(scope))
    elif shape.length <= 3 and scope.chance(0.3):
        _fill_loop(scope, handle, _seed(scope))
    elif scope.chance(0.1):
        scope.kind("linalg.fill")
        element = random_element(scope, shape.element)
        scope.emit(f"linalg.fill ins({element} : {shape.element}) outs({handle})")
    else:
        _call_helper(scope, handle, _fill_loop)


def write_one(scope: Scope, handle: Handle, index: int) -> None:
    """Writes one element, which leaves the others live."""
    _store(scope, handle, index, _seed(scope))


def read(scope: Scope, handle: Handle) -> None:
    """Prints all of a buffer, or one element."""
    if handle.shape.length == 1 or scope.chance(0.25):
        _print(scope, handle, scope.random.randrange(handle.shape.length))
    elif handle.shape.casts_to(WORDS) and scope.chance(0.3):
        scope.kind("external function that keeps nothing")
        scope.declare(f"@digest({WORDS} {{cbm.nocapture}}) -> i32")
        words = cast(scope, handle, WORDS).name
        print_element(scope, scope.value(f"func.call @digest({words}) : ({WORDS}) -> i32"), "i32")
    else:
        _call_helper(scope, handle, _print_loop)
