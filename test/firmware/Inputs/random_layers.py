"""Prints a model of unconnected random linalg operations: random_layers.py SEED COUNT.

Their sizes straddle those of vectors and tiles, and their indexing maps are those of products,
convolutions, transposes, broadcasts and reversals.
"""

import random
import sys

SIZES = [1, 2, 3, 4, 5, 7, 8, 9, 12, 16, 17, 19, 24, 33]
# Each makes %r of the inputs %a and %b, the old output %c, and the loop counter %i.
BODIES = {
    ("i8", "i32"): [
        "%x = arith.extsi %a : i8 to i32  %y = arith.extsi %b : i8 to i32 " + rest
        for rest in [
            "%p = arith.muli %x, %y : i32  %r = arith.addi %c, %p : i32",
            "%z = arith.constant 128 : i32  %s = arith.addi %x, %z : i32 "
            "%p = arith.muli %s, %y : i32  %r = arith.addi %p, %c : i32",
            "%p = arith.muli %c, %x : i32  %r = arith.addi %p, %y : i32",
            "%p = arith.addi %c, %x : i32  %r = arith.addi %p, %y : i32",
            "%p = arith.subi %x, %y : i32  %r = arith.maxsi %c, %p : i32",
            "%n = arith.index_cast %i : index to i32  %p = arith.muli %x, %n : i32 "
            "%r = arith.addi %c, %p : i32",
        ]
    ],
    ("i16", "i64"): [
        "%x = arith.extsi %a : i16 to i64  %y = arith.extsi %b : i16 to i64 "
        "%p = arith.muli %x, %y : i64  %r = arith.addi %c, %p : i64"
    ],
    ("i8", "i8"): ["%p = arith.muli %a, %b : i8  %r = arith.addi %c, %p : i8"],
    ("i1", "i1"): ["%p = arith.andi %a, %b : i1  %r = arith.xori %c, %p : i1"],
    ("f32", "f32"): [
        "%p = arith.mulf %a, %b : f32  %r = arith.addf %c, %p : f32",
        "%p = arith.subf %a, %b : f32  %r = arith.maximumf %c, %p : f32",
        "%p = math.tanh %a : f32  %r = arith.addf %c, %p : f32",
        "%t = arith.cmpf ogt, %a, %c : f32  %r = arith.select %t, %b, %c : f32",
    ],
}


def operand(dice: random.Random, sizes: list[int]) -> list[tuple[str, int]]:
    """The index and the size of each dimension."""
    loops = [loop for loop in range(len(sizes)) if dice.random() < 0.8]
    if dice.random() < 0.4:
        dice.shuffle(loops)
    dims = []
    while loops:
        loop, kind = loops.pop(0), dice.random()
        if kind < 0.2 and loops:
            other, stride = loops.pop(dice.randrange(len(loops))), dice.randint(1, 2)
            dims.append(
                (f"d{loop} * {stride} + d{other}", (sizes[loop] - 1) * stride + sizes[other])
            )
        elif kind < 0.25:
            dims.append((f"{sizes[loop] - 1} - d{loop}", sizes[loop]))
        elif kind < 0.28:
            dims.append((f"d{loop} floordiv 2", (sizes[loop] + 1) // 2))
        else:
            dims.append((f"d{loop}", sizes[loop]))
    return dims


def layer(dice: random.Random, n: int) -> tuple[list[str], str]:
    """The types of the three operands, and the operation."""
    while True:
        sizes = [dice.choice(SIZES[: 14 - 3 * loop]) for loop in range(dice.randint(1, 4))]
        dice.shuffle(sizes)
        parallel = [loop for loop in range(len(sizes)) if dice.random() < 0.6]
        operands = [operand(dice, sizes), operand(dice, sizes)]
        operands.append([(f"d{loop}", sizes[loop]) for loop in parallel])
        plain = {index for dims in operands for index, _ in dims}
        if all(f"d{loop}" in plain for loop in range(len(sizes))):
            break
    (given, made), body = dice.choice([(k, body) for k, all in BODIES.items() for body in all])
    types = [
        f"tensor<{''.join(f'{size}x' for _, size in dims)}{element}>"
        for dims, element in zip(operands, [given, given, made], strict=True)
    ]
    loops = ", ".join(f"d{loop}" for loop in range(len(sizes)))
    maps = [f"affine_map<({loops}) -> ({', '.join(i for i, _ in dims)})>" for dims in operands]
    kinds = ['"parallel"' if loop in parallel else '"reduction"' for loop in range(len(sizes))]
    return types, (
        f"  %r{n} = linalg.generic {{indexing_maps = [{', '.join(maps)}],\n"
        f"      iterator_types = [{', '.join(kinds)}]}}\n"
        f"      ins(%v{3 * n}, %v{3 * n + 1} : {types[0]}, {types[1]})"
        f" outs(%v{3 * n + 2} : {types[2]}) {{\n"
        f"  ^bb0(%a: {given}, %b: {given}, %c: {made}):\n"
        f"    %i = linalg.index {dice.randrange(len(sizes))} : index\n"
        f"    {body}\n    linalg.yield %r : {made}\n  }} -> {types[2]}"
    )


def main() -> None:
    dice = random.Random(int(sys.argv[1]))
    layers = [layer(dice, n) for n in range(int(sys.argv[2]))]
    types = [kind for kinds, _ in layers for kind in kinds]
    arguments = ", ".join(f"%v{n}: {kind}" for n, kind in enumerate(types))
    results = ", ".join(types[2::3])
    print(f"func.func @main({arguments}) -> ({results}) {{")
    print("\n".join(text for _, text in layers))
    print(f"  return {', '.join(f'%r{n}' for n in range(len(layers)))} : {results}\n}}")


main()
