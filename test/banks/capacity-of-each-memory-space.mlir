// RUN: %cbm-opt %s --cbm-static-alloc=capacity=56,default:16,1:32,gpu_address_space_workgroup:8 -o /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=capacity=55,1:32 2>&1 | grep 'the arena needs 56 bytes'
// RUN: not %cbm-opt %s '--cbm-static-alloc=capacity=#gpu.address_space<workgroup>:7' 2>&1 | grep 'needs 8 bytes'
// RUN: %cbm-opt %s --cbm-static-alloc=capacity=2:0 2>&1 | grep "warning: 'capacity' names the memory space '2'"
// RUN: not %cbm-opt %s --cbm-static-alloc=capacity=default:16,1:31 2>&1 | FileCheck %s --implicit-check-not=error:

// RUN: not %cbm-opt %s --cbm-static-alloc=capacity=1:big 2>&1 | grep "'capacity' takes BYTES or SPACE:BYTES, not '1:big'"
// RUN: not %cbm-opt %s --cbm-static-alloc=banks=a:1,a:2 2>&1 | grep "'banks' gives 'a' twice"
// RUN: not %cbm-opt %s --cbm-static-alloc=banks=640 2>&1 | grep "'banks' takes NAME:BYTES"

func.func @main(%x: i8) {
  %a = memref.alloc() : memref<16xi8>
  // CHECK: :[[@LINE+2]]:8: error: memory space '1' needs 32 bytes, more than the capacity of 31
  // CHECK: note: live at the peak: 32 bytes
  %b = memref.alloc() : memref<32xi8, 1>
  %c = memref.alloc() : memref<8xi8, #gpu.address_space<workgroup>>
  linalg.fill ins(%x : i8) outs(%a : memref<16xi8>)
  linalg.fill ins(%x : i8) outs(%b : memref<32xi8, 1>)
  linalg.fill ins(%x : i8) outs(%c : memref<8xi8, #gpu.address_space<workgroup>>)
  return
}
