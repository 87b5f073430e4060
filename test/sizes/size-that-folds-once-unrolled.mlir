// RUN: %compare-all %s strict \
// RUN:   --default 'arena_bytes == 24' | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}2
// CHECK-NEXT: {{^}}3

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  scf.for %size = %c1 to %c4 step %c1 {
    %buffer = memref.alloc(%size) : memref<?xindex>
    linalg.fill ins(%size : index) outs(%buffer : memref<?xindex>)
    %x = memref.load %buffer[%c0] : memref<?xindex>
    vector.print %x : index
    memref.dealloc %buffer : memref<?xindex>
  }
  return
}
