// RUN: %compare-all %s values=all --default 'arena_bytes == 13' \
// RUN:   --expect 'all(b["offset"] % b["size"] == 0 for b in buffers)'
// RUN: %compare-all %s values=all packed --expect 'all(b["alignment"] == 1 for b in buffers)' \
// RUN:   --expect 'strategy != "tree-scan" or [b["offset"] for b in buffers] == [0, 1, 9]'

// A packed slot is not accessed as if it were aligned.
// RUN: %cbm-opt %s --cbm-static-alloc="values=all packed strategy=tree-scan" | %lower \
// RUN:   | mlir-translate --mlir-to-llvmir | FileCheck %s
// CHECK: store {{i64|double|<8 x i8>}} {{.*}}, align 1{{$}}

memref.global "private" @input : memref<i8> = dense<-3>

func.func @main() {
  %input = memref.get_global @input : memref<i8>
  %byte = memref.load %input[] : memref<i8>
  %double = arith.sitofp %byte : i8 to f64
  %word = arith.extsi %byte : i8 to i32
  vector.print %byte : i8
  vector.print %double : f64
  vector.print %word : i32
  return
}
