// Even a lowering that gives every function a public wrapper exports nothing of ours.
// DEFINE: %{plan} = %cbm-opt --cbm-static-alloc="strategy=defrag poison report=%t.json" --llvm-request-c-wrappers \
// DEFINE:   | %lower | mlir-translate --mlir-to-llvmir
// RUN: sed s/NAME/one/ %s | %{plan} -o %t.one.ll
// RUN: sed s/NAME/two/ %s | %{plan} -o %t.two.ll
// RUN: %report %t.json 'moves > 0'
// RUN: llvm-link %t.one.ll %t.two.ll | llvm-nm --extern-only --defined-only --format=just-symbols - | FileCheck %s --implicit-check-not=cbm
// CHECK: {{^}}one
// CHECK: {{^}}two

func.func private @use(memref<?xi8>) attributes {cbm.nocapture}
func.func @NAME() {
  %a = memref.alloc() : memref<64xi8>
  %b = memref.alloc() : memref<128xi8>
  %c = memref.alloc() : memref<128xi8>
  %x = memref.cast %a : memref<64xi8> to memref<?xi8>
  %y = memref.cast %b : memref<128xi8> to memref<?xi8>
  %z = memref.cast %c : memref<128xi8> to memref<?xi8>
  call @use(%x) : (memref<?xi8>) -> ()
  call @use(%y) : (memref<?xi8>) -> ()
  call @use(%x) : (memref<?xi8>) -> ()
  call @use(%z) : (memref<?xi8>) -> ()
  call @use(%y) : (memref<?xi8>) -> ()
  return
}
