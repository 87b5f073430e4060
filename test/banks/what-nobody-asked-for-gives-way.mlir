// A bound or slices that nobody asked for give way to any memory that they would overflow.
// RUN: %compare %s '--cbm-static-alloc=poison capacity=default:100 report=%t' > /dev/null
// RUN: %report %t '[b["size"] for b in buffers] == [400] and len(skipped) == 2'
// RUN: %compare %s '--cbm-static-alloc=poison banks=fast:100 report=%t' > /dev/null
// RUN: %report %t '[b["size"] for b in buffers] == [400]' \
// RUN:   '["exceed" in s["reason"] and "banks" in s["reason"] for s in skipped] == [True, True]'
// RUN: %cbm-opt %s --cbm-static-alloc=capacity=default:100 -o /dev/null 2>&1 | not grep warning
// RUN: not %cbm-opt %s '--cbm-static-alloc=strict banks=fast:100' 2>&1 | grep "bank 'fast' needs"

func.func private @opaque(index) -> index

func.func @main() {
  %c0 = arith.constant 0 : index
  %c50 = arith.constant 50 : index
  %c9 = arith.constant 9 : index
  %n = call @opaque(%c9) : (index) -> index
  %size = arith.minui %n, %c50 : index
  %bounded = memref.alloc(%size) : memref<?xindex>
  %elsewhere = memref.alloc(%size) : memref<?xindex, 1>
  linalg.fill ins(%n : index) outs(%bounded : memref<?xindex>)
  memref.copy %bounded, %elsewhere : memref<?xindex> to memref<?xindex, 1>
  memref.dealloc %bounded : memref<?xindex>
  scf.forall (%t) in (4) {
    %tile = memref.alloc() : memref<8xindex>
    %x = memref.load %elsewhere[%t] : memref<?xindex, 1>
    linalg.fill ins(%x : index) outs(%tile : memref<8xindex>)
    %y = memref.load %tile[%c0] : memref<8xindex>
    vector.print %y : index
    memref.dealloc %tile : memref<8xindex>
  }
  return
}
