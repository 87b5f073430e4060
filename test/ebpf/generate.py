"""Prints a random XDP program whose result depends on every byte that it keeps on the stack.

No program reads a byte that it has not written, so each has one right answer for a packet.
"""

import argparse
import random
from dataclasses import dataclass

# The variables in scope stay below this, so that most programs load without the plugin too.
ROOM = 220
# The same for a subprogram or a callback, whose frame comes on top of its caller's.
CALLEE_ROOM = 64
MAX_DEPTH = 3
# Each function has one. In an inner scope, even stock clang would let a helper overwrite it.
DYNPTR = "struct bpf_dynptr dynptr;"


@dataclass(frozen=True)
class Field:
    """An array that is a whole variable, or a member of one."""

    text: str
    width: int
    length: int

    @property
    def size(self) -> int:
        return self.width * self.length


class Generator:
    """Writes statements, and follows which fields are certainly initialised."""

    def __init__(
        self, source: random.Random, room: int, callees: list[str] | None, overreach: bool
    ) -> None:
        """The functions that it makes go to `callees`; with none, it makes none."""
        self.overreach = overreach
        self.random = source
        self.room = room
        self.callees = callees
        self.long_loops = int(callees is not None and source.random() < 0.4)
        self.lines: list[str] = []
        self.fields: list[Field] = []
        self.ready: set[Field] = set()
        self.names = 0
        self.in_loop = False

    def name(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def array(self, text: str) -> Field:
        return Field(text, self.random.choice([1, 1, 2, 4, 8]), self.random.choice([1, 2, 3, 4, 8]))

    def declare(self) -> None:
        name = self.name("v")
        members = [self.array(f"{name}.f{index}") for index in range(self.random.randint(1, 3))]
        if sum(field.size for field in self.fields + members) > self.room:
            return
        body = " ".join(f"__u{f.width * 8} f{i}[{f.length}];" for i, f in enumerate(members))
        zeroed = self.random.random() < 0.4
        self.lines.append(f"struct {{ {body} }} {name}{' = {}' if zeroed else ''};")
        self.fields += members
        if zeroed:
            self.ready.update(members)

    def index(self, field: Field) -> str:
        """A run-time index whose bound the verifier can see."""
        masked = f"h & {(1 << field.length.bit_length() - 1) - 1}"
        # Where LLVM sees the bound too, even stock clang often makes `base | index`.
        return masked if self.random.random() < 0.04 else f"opaque({masked})"

    def initialise(self, field: Field) -> None:
        text, size, offset = field.text, field.size, self.random.randrange(100)
        load = f"bpf_xdp_load_bytes(ctx, {offset}, {text}, {size})"
        choices = [
            f"if ({load}) return h;",
            f"if ({load} < 0) __builtin_memset({text}, 7, {size});",
            f"__builtin_memset({text}, {offset}, {size});",
            " ".join(f"{text}[{index}] = h + {index};" for index in range(field.length)),
            f"h = fill({text}, {size}, h);",
            f"bpf_probe_read_kernel({text}, {size}, 0);",
        ]
        self.lines.append(self.random.choice(choices))
        self.ready.add(field)

    def use(self, field: Field, other: Field) -> None:
        text, size, name = field.text, field.size, self.name("t")
        common, offset = min(size, other.size), self.random.randrange(300)
        either = f"(h & 4 ? (void *){text} : (void *){other.text})"
        choices = [
            f"h = fnv(h, {text}, {size});",
            f"h = mix(h, {text}[{self.random.randrange(field.length)}]);",
            f"h = mix(h, {text}[{self.index(field)}]);",
            f"{text}[{self.index(field)}] = h;",
            f"{text}[{self.random.randrange(field.length)}] = {offset % 100};",
            f"h = digest(h, {text}, {size});",
            f"h = fnv(h, {either}, {common});",
            f"*(__u8 *){either} = h;",
            f"h += {either} == (void *){text};",
            f"__builtin_memmove({text}, {other.text}, {common});",
            # A short packet leaves the old contents.
            f"if (bpf_xdp_load_bytes(ctx, {offset}, {text}, {size})) h = fnv(h, {text}, {size});",
            f"h += bpf_xdp_load_bytes(ctx, {offset}, {text}, {size});",
            f"bpf_xdp_store_bytes(ctx, {offset}, {text}, {size});",
            f"{{ __u32 {name} = h & 3; h = look_up(h, &{name}); }}",
            f"{{ struct walk {name} = {{h, {text}}}; h = follow(&{name}); }}",
            f"h = through_dynptr(h, &dynptr, {text}, {size});",
        ]
        if not self.in_loop:
            loop = f"bpf_loop(2, visit, &{name}, 0)"
            choices.append(f"{{ struct walk {name} = {{h, {text}}}; {loop}; h = {name}.h; }}")
        self.lines.append(self.random.choice(choices))

    def reach(self, field: Field) -> None:
        """Stays in a field when it runs, in a way that the verifier may not be able to tell."""
        text, size = f"((__u8 *){field.text})", field.size
        # Few bits keep what the verifier allows for within the frame.
        mask = self.random.choice([15, 31, 63])
        low, half = self.random.randrange(size), 1 << size.bit_length() - 1
        choices = [
            f"h += {text}[c % {size}];",
            f"if ((__u8)(c - {low}) < {size - low}) h += {text}[c];",
            f"if ((c | d) < {half}) h += {text}[c] + {text}[d];",
            f"if (c < {size}) {text}[c] = h;",
            f"if (c + d < {size}) h += {text}[c];",
            f"if (c >= d && c - d < {size}) {text}[(long)c - d] = h;",
            f"if (c < limit({size})) h += {text}[c];",
            f"h += element({text}, c, limit({size}));",
            f"h = fnv(h, {text}, limit({size}) & {mask});",
            f"if (c < limit({size})) bpf_xdp_store_bytes(ctx, 0, {text}, c + 1);",
            f"{{ __u8 *volatile kept = {text}; if (c < limit({size})) h += kept[c]; }}",
            # The value is longer than most fields, and nothing reads it.
            f"{{ __u32 key = 0; bpf_map_update_elem(&sink, &key, {text}, 0); }}",
        ]
        self.lines.append(f"{{ __u8 c = opaque(h & {mask}), d = opaque(h >> 8 & {mask});")
        self.lines += [self.random.choice(choices), "}"]

    def keep(self, field: Field, depth: int) -> None:
        """Uses a field only through a stored pointer, after other statements."""
        name = self.name("kept")
        self.lines.append(f"void *volatile {name} = {field.text};")
        self.block("", depth + 1)
        self.lines.append(f"h = fnv(h, {name}, {field.size});")

    def call(self, field: Field, callees: list[str]) -> None:
        """Hands a field to a new subprogram or callback, which has variables of its own."""
        callee = Generator(self.random, CALLEE_ROOM, None, overreach=False)
        # A callback is verified again and again, as a loop's body is.
        callee.in_loop = True
        callee.fields = [Field("lent", field.width, field.length)]
        callee.ready = set(callee.fields)
        callee.block("", MAX_DEPTH - 1, statements=5)
        name, lent = self.name("callee"), f"__u{field.width * 8} *lent"
        if self.in_loop or self.random.random() < 0.6:
            head = [f"SUBPROGRAM __u32 {name}(struct xdp_md *ctx, __u32 h, {lent}) {{"]
            tail = "return opaque(h);"
            self.lines.append(f"h = {name}(ctx, h, {field.text});")
        else:
            head = [
                f"SUBPROGRAM long {name}(__u32 turn, struct turns *turns) {{",
                "struct xdp_md *ctx = turns->ctx; __u32 h = turns->h + turn;",
                f"{lent} = turns->bytes;",
            ]
            callee.lines = [line.replace("return h;", "return 1;") for line in callee.lines]
            tail = "turns->h = h; return 0;"
            loop = f"bpf_loop({self.random.choice([2, 5, 1000])}, {name}, &turns, 0)"
            self.lines.append(f"{{ struct turns turns = {{ctx, {field.text}, h}}; {loop};")
            self.lines.append("h = turns.h; }")
        callees += [*head, DYNPTR, *callee.lines, tail, "}"]

    def long_loop(self, ready: list[Field]) -> None:
        """A loop of so many turns that any further work in one of them shows, as does the order
        of its branches: the verifier keeps the side that it has not taken on a bounded stack."""
        counter, turns = self.name("i"), self.random.choice([100, 400, 1000, 2000])
        self.lines += ["#pragma nounroll", f"for (int {counter} = 0; {counter} < {turns};"]
        self.lines.append(f"{counter}++) {{")
        for _ in range(self.random.randint(2, 3)):
            field, name = self.random.choice(ready), self.name("t")
            element = f"{field.text}[{self.random.randrange(field.length)}]"
            choices = [
                f"if (!peek(ctx, h & 63)) {self.random.choice(['continue', 'break'])};",
                f"if (probe(ctx, h) == {self.random.randrange(3)}) h += probe(ctx, h >> 3);",
                f"if (h & 8) {{ __u32 {name} = h; bpf_xdp_store_bytes(ctx, 8, &{name}, 4); }}",
                f"if (peek(ctx, h & 7) & 1) {element} = h;",
                f"h = mix(h, {element});",
            ]
            self.lines.append(self.random.choice(choices))
        self.lines += ["h = mix(h, peek(ctx, h & 15));", "}"]

    def block(self, head: str, depth: int, statements: int = 0) -> set[Field]:
        """Writes a scope, and gives the outer fields that are initialised at its end."""
        fields, ready = list(self.fields), set(self.ready)
        self.lines.append(f"{head} {{")
        for _ in range(4 if statements else self.random.randint(0, 2)):
            self.declare()
        for _ in range(statements or self.random.randint(1, 4)):
            self.statement(depth)
        self.lines.append("}")
        after = self.ready & set(fields)
        self.fields, self.ready = fields, ready
        return after

    def statement(self, depth: int) -> None:
        ready = [field for field in self.fields if field in self.ready]
        nested = self.random.random() if depth < MAX_DEPTH else 1
        if self.overreach and ready and self.random.random() < 0.12:
            self.reach(self.random.choice(ready))
        elif nested < 0.12:
            then = self.block(f"if (h & {1 << self.random.randrange(8)})", depth + 1)
            self.ready = then & self.block("else", depth + 1)
        elif nested < 0.18 and not self.in_loop:
            self.in_loop, counter = True, self.name("i")
            pragma = self.random.choice(["nounroll", "nounroll", "unroll"])
            head = f"#pragma {pragma}\nfor (int {counter} = 0; {counter} < 2; {counter}++)"
            self.ready = self.block(head, MAX_DEPTH - 1)
            self.in_loop = False
        elif nested < 0.24 and ready:
            self.keep(self.random.choice(ready), depth)
        elif nested < 0.32 and ready and self.callees is not None:
            self.call(self.random.choice(ready), self.callees)
        elif nested < 0.6 and ready and self.long_loops and depth == 0:
            self.long_loops -= 1
            self.long_loop(ready)
        elif ready and self.random.random() < 0.65:
            self.use(self.random.choice(ready), self.random.choice(ready))
        elif self.fields:
            self.initialise(self.random.choice(self.fields))


def program(seed: int, overreach: bool = False) -> str:
    """The C source that a seed stands for. With `overreach`, only the default must load it."""
    callees: list[str] = []
    generator = Generator(random.Random(seed), ROOM, callees, overreach)
    generator.block("", 0, statements=12)
    head = ['#include "random.h"', *callees, 'SEC("xdp") int generated(struct xdp_md *ctx) {']
    start = "__u32 h = opaque(bpf_xdp_get_buff_len(ctx) * SEED);"
    if overreach:
        # Room above the other variables, which is soon free for them.
        start += " __u8 roof[64]; bpf_probe_read_kernel(roof, sizeof roof, 0); h += roof[9];"
    return "\n".join([*head, DYNPTR, start, *generator.lines, "return h;", "}", ""])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("--overreach", action="store_true", help="with loose indices")
    arguments = parser.parse_args()
    print(program(arguments.seed, arguments.overreach), end="")
