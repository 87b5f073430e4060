// A loop that fills a transfer's source counts as overwriting it before its first trip. The
// transfer is awaited only in that trip, so the source must keep its bytes until then.

// DEFINE: %{late} = sed -E -e 's/memref.dma_start (%[a-z_0-9]+)\[[^ ]* (%[a-z_0-9]+)\[.*/\1 \2/' \
// DEFINE:   -e '/^ *%[a-z_0-9]+ %[a-z_0-9]+$/{h;d}' \
// DEFINE:   -e '/memref.dma_wait/{g;s/(%[a-z_0-9]+) (%[a-z_0-9]+)/linalg.copy ins(\1 : memref<16xi32>) outs(\2 : memref<16xi32, 1>)/}'
// RUN: %cbm-opt %s --cbm-static-alloc="strict poison" | %{late} | %lower | %jit | FileCheck %s
// CHECK:      {{^}}6
// CHECK-NEXT: {{^}}5
// CHECK-NEXT: {{^}}6

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %n = arith.constant 16 : index
  %five = arith.constant 5 : i32
  %six = arith.constant 6 : i32
  %source = memref.alloc() : memref<16xi32>
  %target = memref.alloc() : memref<16xi32, 1>
  %tag = memref.alloc() : memref<1xi32>
  linalg.fill ins(%five : i32) outs(%source : memref<16xi32>)
  memref.dma_start %source[%c0], %target[%c0], %n, %tag[%c0] : memref<16xi32>, memref<16xi32, 1>, memref<1xi32>
  %during = memref.alloc() : memref<16xi32>
  linalg.fill ins(%six : i32) outs(%during : memref<16xi32>)
  %x = memref.load %during[%c0] : memref<16xi32>
  vector.print %x : i32
  scf.for %i = %c0 to %n step %c1 {
    %first = arith.cmpi eq, %i, %c0 : index
    scf.if %first {
      memref.dma_wait %tag[%c0], %n : memref<1xi32>
    }
    memref.store %six, %source[%i] : memref<16xi32>
  }
  %y = memref.load %target[%c0] : memref<16xi32, 1>
  vector.print %y : i32
  %z = memref.load %source[%c0] : memref<16xi32>
  vector.print %z : i32
  return
}
