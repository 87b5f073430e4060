// RUN: %compare-all %s strict --default 'sorted(a["bytes"] for a in arenas) == [16, 32]' | FileCheck %s
// RUN: %compare %s --cbm-static-alloc="strict arena=stack"
// RUN: %compare %s --cbm-static-alloc="strict arena=argument"
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s --check-prefix=IR
// CHECK: {{^}}3
// IR-DAG: memref.global "private" @__cbm_arena : memref<16xi8>
// IR-DAG: memref.global "private" @__cbm_arena{{.+}} : memref<32xi8, 1>

func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %near = memref.alloc() : memref<4xi32>
  %far = memref.alloc() : memref<8xi32, 1>
  linalg.fill ins(%one : i32) outs(%near : memref<4xi32>)
  linalg.fill ins(%two : i32) outs(%far : memref<8xi32, 1>)
  %x = memref.load %near[%c0] : memref<4xi32>
  %y = memref.load %far[%c0] : memref<8xi32, 1>
  %sum = arith.addi %x, %y : i32
  vector.print %sum : i32
  return
}
