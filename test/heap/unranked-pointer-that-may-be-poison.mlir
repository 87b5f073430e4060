// Asking for the address of %older on the first trip would load through poison.
// RUN: %compare %s --optimised --cbm-static-alloc="poison expand=none" | FileCheck %s
// CHECK:      {{^}}0
// CHECK-NEXT: {{^}}1

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %none = ub.poison : memref<*xindex>
  %last = scf.for %i = %c0 to %c3 step %c1 iter_args(%older = %none) -> memref<*xindex> {
    %new = memref.alloc() : memref<index>
    memref.store %i, %new[] : memref<index>
    %later = arith.cmpi ne, %i, %c0 : index
    scf.if %later {
      %ranked = memref.cast %older : memref<*xindex> to memref<index>
      %x = memref.load %ranked[] : memref<index>
      vector.print %x : index
    }
    %any = memref.cast %new : memref<index> to memref<*xindex>
    scf.yield %any : memref<*xindex>
  }
  return
}
