"""Statements that reach a buffer later on, by a way that its SSA uses do not show."""

from . import access, buffers
from .access import WORDS
from .scope import Handle, Scope, Shape


def _words(scope: Scope) -> Handle:
    """A buffer of `i32` that has no further visible use in this scope."""
    handle = buffers.fresh(scope, Shape("i32", scope.random.randint(1, 8)))
    scope.ready.remove(handle)
    return handle


def take_address(scope: Scope) -> None:
    """Takes an address now, and reads through it later."""
    scope.kind("address taken")
    scope.declare("@peek(index) -> i32")
    address = scope.value(f"memref.extract_aligned_pointer_as_index {_words(scope)} -> index")
    peek = f"func.call @peek({address}) : (index) -> i32"
    scope.pending.append(lambda: access.print_element(scope, scope.value(peek), "i32"))


def compare_addresses(scope: Scope) -> None:
    """Prints whether two handles have one base."""
    scope.kind("addresses compared")
    first, second = (
        scope.value(f"memref.extract_aligned_pointer_as_index {buffers.pick(scope)} -> index")
        for _ in range(2)
    )
    access.print_element(scope, scope.value(f"arith.cmpi eq, {first}, {second} : index"), "i1")


def give_away(scope: Scope) -> None:
    """Gives a buffer to an external function, which reads it in a later call."""
    scope.kind("external function that keeps the pointer")
    scope.declare(f"@keep(index, {WORDS})")
    scope.declare("@digestKept(index) -> i32")
    slot = scope.constant(next(scope.module.kept_slots))
    words = access.cast(scope, _words(scope), WORDS).name
    scope.emit(f"func.call @keep({slot}, {words}) : (index, {WORDS}) -> ()")
    digest = f"func.call @digestKept({slot}) : (index) -> i32"
    scope.pending.append(lambda: access.print_element(scope, scope.value(digest), "i32"))


def store_in_memory(scope: Scope) -> None:
    """Stores a handle now, and loads it later."""
    handle = buffers.pick(scope)
    scope.ready.remove(handle)
    type_ = f"memref<1x{handle.shape}>"
    if scope.chance(0.25):
        scope.kind("stored in a global")
        symbol = scope.name("@box")
        scope.module.symbols[symbol] = f'memref.global "private" {symbol} : {type_} = uninitialized'
        box = scope.value(f"memref.get_global {symbol} : {type_}")
    else:
        scope.kind("stored in a buffer")
        box = scope.value(f"memref.alloc() : {type_}")
        scope.owned.append(Handle(box, Shape(str(handle.shape), 1), scope.new_roots()))
    place = f"{box}[{scope.constant(0)}] : {type_}"
    scope.emit(f"memref.store {handle.name}, {place}")

    def load() -> None:
        access.read(scope, Handle(scope.value(f"memref.load {place}"), handle.shape, handle.roots))

    scope.pending.append(load)
