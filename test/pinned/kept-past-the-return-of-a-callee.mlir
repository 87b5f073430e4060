// Neither buffer is ever freed, so both instances outlive the calls of @register.
// RUN: %compare-all %s | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}2

func.func private @keep(index, memref<1xi32>)
func.func private @digestKept(index) -> i32

func.func private @register(%slot: index) {
  %c0 = arith.constant 0 : index
  %value = arith.index_cast %slot : index to i32
  %buffer = memref.alloc() : memref<1xi32>
  memref.store %value, %buffer[%c0] : memref<1xi32>
  call @keep(%slot, %buffer) : (index, memref<1xi32>) -> ()
  return
}

func.func @main() {
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  call @register(%c1) : (index) -> ()
  call @register(%c2) : (index) -> ()
  %x = call @digestKept(%c1) : (index) -> i32
  %y = call @digestKept(%c2) : (index) -> i32
  vector.print %x : i32
  vector.print %y : i32
  return
}
