// Upstream lowers no DMA, so the test makes each a copy at its wait: the latest
// that it may happen.
// DEFINE: %{late} = sed -E -e 's/memref.dma_start (%[a-z_0-9]+)\[[^ ]* (%[a-z_0-9]+)\[.*/\1 \2/' \
// DEFINE:   -e '/^ *%[a-z_0-9]+ %[a-z_0-9]+$/{h;d}' \
// DEFINE:   -e '/memref.dma_wait/{g;s/(%[a-z_0-9]+) (%[a-z_0-9]+)/linalg.copy ins(\1 : memref<16xi32>) outs(\2 : memref<16xi32, 1>)/}'
// RUN: %cbm-opt %s --cbm-static-alloc="strict poison report=%t.json" | %{late} | %lower | %jit | FileCheck %s
// RUN: %report %t.json 'sorted(a["bytes"] for a in arenas) == [64, 144]'
// CHECK:      {{^}}6
// CHECK-NEXT: {{^}}5
// CHECK-NEXT: {{^}}6

// A wait for another transfer, or none at all, ends nothing: the buffers are
// kept, and %after needs bytes of its own.
// RUN: sed '/^  memref.dma_wait/s/%n/%c0/' %s | %cbm-opt --cbm-static-alloc="strict report=%t.json" -o /dev/null
// RUN: %report %t.json 'sorted(a["bytes"] for a in arenas) == [64, 208]'
// RUN: sed '/^  memref.dma_wait/d' %s | %cbm-opt --cbm-static-alloc="strict report=%t.json" -o /dev/null
// RUN: %report %t.json 'sorted(a["bytes"] for a in arenas) == [64, 208]'

func.func @main() {
  %c0 = arith.constant 0 : index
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
  memref.dma_wait %tag[%c0], %n : memref<1xi32>
  %y = memref.load %target[%c0] : memref<16xi32, 1>
  vector.print %y : i32
  %after = memref.alloc() : memref<32xi32>
  linalg.fill ins(%six : i32) outs(%after : memref<32xi32>)
  %z = memref.load %after[%c0] : memref<32xi32>
  vector.print %z : i32
  return
}
