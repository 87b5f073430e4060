// Addresses are tested at run time, so the arena's own alignment counts too.
// RUN: %compare-all %s strict | FileCheck %s
// RUN: %compare %s --cbm-static-alloc="strict arena=stack"
// RUN: %compare %s --cbm-static-alloc="strict arena=argument"
// RUN: %cbm-opt %s --cbm-static-alloc="alignment=32 report=%t.json" -o /dev/null
// RUN: %report %t.json 'sorted(b["alignment"] for b in buffers) == [32, 32, 256]' \
// RUN:   'all(b["offset"] % b["alignment"] == 0 for b in buffers)' 'max_live_bytes == 320'
// CHECK-COUNT-2: {{^}}0

func.func @main() {
  %c0 = arith.constant 0 : index
  %c8 = arith.constant 8 : index
  %c256 = arith.constant 256 : index
  %one = arith.constant 1 : i8
  %odd = memref.alloc() : memref<3xi8>
  memref.store %one, %odd[%c0] : memref<3xi8>
  %natural = memref.alloc() : memref<1xf64>
  %stated = memref.alloc() {alignment = 256} : memref<5xi8>
  %a = memref.extract_aligned_pointer_as_index %natural : memref<1xf64> -> index
  %b = memref.extract_aligned_pointer_as_index %stated : memref<5xi8> -> index
  %a.rest = arith.remui %a, %c8 : index
  %b.rest = arith.remui %b, %c256 : index
  vector.print %a.rest : index
  vector.print %b.rest : index
  %x = memref.load %odd[%c0] : memref<3xi8>
  vector.print %x : i8
  return
}
