// RUN: %compare %s --cbm-static-alloc="poison strategy=defrag report=%t.json" --buffer-deallocation-pipeline
// RUN: %report %t.json 'moves > 0'

// Where SCF has been lowered already, nothing brings it back.
// RUN: %compare %s --convert-linalg-to-loops --convert-scf-to-cf --cbm-static-alloc="poison strategy=defrag"
// RUN: %cbm-opt %s --convert-linalg-to-loops --convert-scf-to-cf --cbm-static-alloc="poison strategy=defrag" | not grep scf

func.func private @digest(memref<?xi32> {cbm.nocapture}) -> i32

func.func private @show(%buffer: memref<?xi32>) {
  %sum = call @digest(%buffer) : (memref<?xi32>) -> i32
  vector.print %sum : i32
  return
}

// The hole that %a leaves is too small for %c, so %b slides over its own bytes.
func.func @main() {
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %c16 = arith.constant 16 : index
  %c32 = arith.constant 32 : index
  %a = memref.alloc(%c16) : memref<?xi32>
  %b = memref.alloc(%c32) : memref<?xi32>
  %c = memref.alloc(%c32) : memref<?xi32>
  linalg.fill ins(%one : i32) outs(%a : memref<?xi32>)
  linalg.fill ins(%two : i32) outs(%b : memref<?xi32>)
  call @show(%a) : (memref<?xi32>) -> ()
  linalg.fill ins(%one : i32) outs(%c : memref<?xi32>)
  call @show(%b) : (memref<?xi32>) -> ()
  call @show(%c) : (memref<?xi32>) -> ()
  return
}
