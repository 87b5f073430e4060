// @twice counts on the 16 bytes of alignment that malloc gave.
// RUN: %compare %s --optimised --cbm-static-alloc="strict report=%t.json" | FileCheck %s
// RUN: %report %t.json 'sorted(b["alignment"] for b in buffers) == [4, 16]'
// CHECK: {{^}}2

llvm.func @twice(%p: !llvm.ptr) attributes {no_inline} {
  %v = llvm.load %p : !llvm.ptr -> vector<4xf32>
  %w = llvm.fadd %v, %v : vector<4xf32>
  llvm.store %w, %p : vector<4xf32>, !llvm.ptr
  llvm.return
}
func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1.0 : f32
  %x = memref.alloc() : memref<5xf32>
  %a = memref.alloc() : memref<4xf32>
  linalg.fill ins(%one : f32) outs(%x : memref<5xf32>)
  linalg.fill ins(%one : f32) outs(%a : memref<4xf32>)
  %p = memref.extract_aligned_pointer_as_index %a : memref<4xf32> -> index
  %i = arith.index_cast %p : index to i64
  %q = llvm.inttoptr %i : i64 to !llvm.ptr
  llvm.call @twice(%q) : (!llvm.ptr) -> ()
  %u = memref.load %a[%c0] : memref<4xf32>
  %v = memref.load %x[%c0] : memref<5xf32>
  vector.print %u : f32
  vector.print %v : f32
  memref.dealloc %a : memref<4xf32>
  memref.dealloc %x : memref<5xf32>
  return
}
