// What has no constant bound stays, is copied with each trip of a loop around it, and has the
// constant loops in it unrolled. Locations survive.
// RUN: %compare %s --cbm-unroll
// RUN: %compare %s --cbm-static-alloc=expand=full
// RUN: %cbm-opt %s --cbm-unroll --mlir-print-debuginfo --mlir-print-local-scope | FileCheck %s

func.func private @opaque(index) -> index

// CHECK-LABEL: @main
// CHECK-NOT:   scf.for
// CHECK:       scf.for
// CHECK-NEXT:    vector.print {{.*}} loc("kept":1:2)
// CHECK-NEXT:    vector.print {{.*}} loc("kept":1:2)
// CHECK:       linalg.generic
// CHECK:       scf.execute_region
// CHECK:       scf.for
// CHECK:       linalg.generic
// CHECK:       scf.execute_region
// CHECK-NOT:   scf.for
func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %n = call @opaque(%c2) : (index) -> index
  %buffer = memref.alloc() : memref<4xindex>
  linalg.fill ins(%n : index) outs(%buffer : memref<4xindex>)
  scf.for %i = %c0 to %c2 step %c1 {
    scf.for %j = %i to %n step %c1 {
      scf.for %k = %c0 to %c2 step %c1 {
        vector.print %j : index loc("kept":1:2)
      }
    }
    linalg.generic {indexing_maps = [affine_map<(d) -> (d)>], iterator_types = ["parallel"]}
        outs(%buffer : memref<4xindex>) {
    ^bb0(%old: index):
      %new = arith.addi %old, %i : index
      linalg.yield %new : index
    }
    %v = scf.execute_region -> index {
      %small = arith.cmpi ult, %n, %i : index
      cf.cond_br %small, ^join(%i : index), ^load
    ^join(%chosen: index):
      scf.yield %chosen : index
    ^load:
      %loaded = memref.load %buffer[%i] : memref<4xindex>
      cf.br ^join(%loaded : index)
    }
    vector.print %v : index
  }
  memref.dealloc %buffer : memref<4xindex>
  return
}

// The lowered loop would go on past 127, so two trips would be another program.
// CHECK-LABEL: @a_loop_that_wraps_around_stays
// CHECK:       scf.for
func.func @a_loop_that_wraps_around_stays() {
  %c0 = arith.constant 0 : i8
  %c100 = arith.constant 100 : i8
  %c127 = arith.constant 127 : i8
  scf.for %i = %c0 to %c127 step %c100 : i8 {
    vector.print %i : i8
  }
  return
}
