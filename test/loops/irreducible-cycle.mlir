// The cycle has two ways in, and carries a fresh buffer along both its edges.
// RUN: %compare-all %s strict | FileCheck %s
// CHECK:      {{^}}126
// CHECK-NEXT: {{^}}190

!cell = memref<i32>

func.func @cycle(%add_first: i1) {
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %limit = arith.constant 100 : i32
  %start = memref.alloc() : !cell
  memref.store %two, %start[] : !cell
  cf.cond_br %add_first, ^add(%start : !cell), ^double(%start : !cell)
^add(%a: !cell):
  %sum = memref.alloc() : !cell
  memref.store %one, %sum[] : !cell
  linalg.add ins(%a, %sum : !cell, !cell) outs(%sum : !cell)
  memref.dealloc %a : !cell
  cf.br ^double(%sum : !cell)
^double(%b: !cell):
  %product = memref.alloc() : !cell
  memref.store %two, %product[] : !cell
  linalg.mul ins(%b, %product : !cell, !cell) outs(%product : !cell)
  memref.dealloc %b : !cell
  %x = memref.load %product[] : !cell
  %more = arith.cmpi ult, %x, %limit : i32
  cf.cond_br %more, ^add(%product : !cell), ^exit
^exit:
  vector.print %x : i32
  memref.dealloc %product : !cell
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @cycle(%true) : (i1) -> ()
  call @cycle(%false) : (i1) -> ()
  return
}
