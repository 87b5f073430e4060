"""Shows that the before-and-after check can fail, with rewrites that are wrong on purpose."""

import unittest

from . import execute

_DEALLOC = "memref.dealloc %cell : memref<i32>"
_ORIGINAL = f"""\
module {{
  func.func @main() {{
    %value = arith.constant 7 : i32
    %cell = memref.alloc() : memref<i32>
    memref.store %value, %cell[] : memref<i32>
    %x = memref.load %cell[] : memref<i32>
    vector.print %x : i32
    {_DEALLOC}
    return
  }}
}}
"""


class FaultsAreNoticed(unittest.TestCase):
    def test_each_fault_of_a_batch_is_blamed_on_its_own_program(self) -> None:
        faults = {
            "printed ['8']": ("constant 7", "constant 8"),
            "not a live heap block": ("memref.alloc(", "memref.alloca("),
            "leaks blocks of [4] bytes": (_DEALLOC, ""),
            "does not lower": ("return", ""),
        }
        wrong = [_ORIGINAL.replace(old, new) for old, new in faults.values()]
        original, *outcomes, renamed = execute.run(
            [_ORIGINAL, *wrong, _ORIGINAL.replace("%x", "%y")]
        )
        for message, outcome in zip(faults, outcomes, strict=True):
            self.assertIn(message, outcome.difference_from(original))
        self.assertEqual(renamed, execute.Outcome("7\n"))


if __name__ == "__main__":
    unittest.main()
