// The manual's script puts each bank in its memory.
// RUN: sed -n '/^```ld/,/^```$/{/```/!p}' %root/docs/banks.md > %t.ld
// RUN: %cbm-opt %s --cbm-static-alloc=banks=fast:640,slow:1216 | %lower | mlir-translate --mlir-to-llvmir \
// RUN:   | llc -mtriple=thumbv7em-none-eabi -data-sections -filetype=obj -o %t.o
// RUN: ld.lld -T %t.ld -e run %t.o -o %t.elf
// RUN: llvm-objdump -h %t.elf | FileCheck %s
// CHECK: .fast 00000280 20000000
// CHECK: .slow 000004c0 24000000

func.func @run(%x: i8, %i: index) -> i8 {
  %small = memref.alloc() : memref<640xi8>
  %large = memref.alloc() : memref<1216xi8>
  memref.store %x, %small[%i] : memref<640xi8>
  memref.store %x, %large[%i] : memref<1216xi8>
  %a = memref.load %small[%i] : memref<640xi8>
  %b = memref.load %large[%i] : memref<1216xi8>
  %sum = arith.addi %a, %b : i8
  return %sum : i8
}
