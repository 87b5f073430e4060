// Four OpenMP threads meet in every instance, each with its buffers written and not yet read. If
// any two shared bytes, a sum would be wrong.
// RUN: cc -shared -fPIC -pthread %S/Inputs/meet.c -o %t.so
// DEFINE: %{run} = env OMP_NUM_THREADS=4 OMP_DYNAMIC=false mlir-runner -entry-point-result=void \
// DEFINE:   -shared-libs=%mlir-prefix/lib/libmlir_c_runner_utils.so,%mlir-prefix/lib/libomp.so,%t.so

// RUN: %cbm-opt %s '--cbm-static-alloc=strict poison' | %to-openmp | %{run} | FileCheck %s
// RUN: %cbm-opt %s '--cbm-static-alloc=strict poison threads=4 report=%t' | %to-openmp > %t.chunks
// RUN: %{run} %t.chunks | FileCheck %s
// RUN: %report %t 'arena_bytes == 4 * (32 + 8)'
// CHECK:      {{^}}1560
// CHECK-NEXT: {{^}}1560

// The test can fail: with all slices at one offset, the sums are wrong.
// RUN: %cbm-opt %s '--cbm-static-alloc=strict threads=4' | sed -E 's/(arith.muli %%arg[0-9]+), %%c40[_0-9]*/arith.subi %%c0, %%c0/' > %t.shared
// RUN: %to-openmp %t.shared | %{run} | not FileCheck %s

func.func private @meet()

func.func private @through_memory(%value: i64) -> i64 {
  %cell = memref.alloc() : memref<i64>
  memref.store %value, %cell[] : memref<i64>
  call @meet() : () -> ()
  %x = memref.load %cell[] : memref<i64>
  memref.dealloc %cell : memref<i64>
  return %x : i64
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c40 = arith.constant 40 : index
  %zero = arith.constant 0 : i64
  %reduced = scf.parallel (%i) = (%c0) to (%c40) step (%c1) init (%zero) -> i64 {
    %value = arith.index_cast %i : index to i64
    %own = memref.alloc() : memref<4xi64>
    linalg.fill ins(%value : i64) outs(%own : memref<4xi64>)
    %x = func.call @through_memory(%value) : (i64) -> i64
    %y = memref.load %own[%c1] : memref<4xi64>
    memref.dealloc %own : memref<4xi64>
    %both = arith.addi %x, %y : i64
    scf.reduce(%both : i64) {
    ^bb0(%a: i64, %b: i64):
      %sum = arith.addi %a, %b : i64
      scf.reduce.return %sum : i64
    }
  }
  vector.print %reduced : i64

  %total = memref.get_global @total : memref<i64>
  scf.forall (%i, %j) in (5, 8) {
    %number = affine.apply affine_map<()[i, j] -> (i * 8 + j)>()[%i, %j]
    %value = arith.index_cast %number : index to i64
    %own = memref.alloc() : memref<4xi64>
    linalg.fill ins(%value : i64) outs(%own : memref<4xi64>)
    %x = func.call @through_memory(%value) : (i64) -> i64
    %y = memref.load %own[%c1] : memref<4xi64>
    %both = arith.addi %x, %y : i64
    memref.atomic_rmw addi %both, %total[] : (i64, memref<i64>) -> i64
  }
  %added = memref.load %total[] : memref<i64>
  vector.print %added : i64
  return
}

memref.global "private" @total : memref<i64> = dense<0>
