// %then is live before the branch, and dead as soon as the other arm is taken.
// RUN: %compare-all %s strict --expect 'arena_bytes == (2000 if strategy == "trivial" else 1000)'

func.func @either(%first: i1) {
  %c999 = arith.constant 999 : index
  %one = arith.constant 1 : i8
  %two = arith.constant 2 : i8
  %then = memref.alloc() : memref<1000xi8>
  memref.store %one, %then[%c999] : memref<1000xi8>
  scf.if %first {
    %x = memref.load %then[%c999] : memref<1000xi8>
    vector.print %x : i8
  } else {
    %else = memref.alloc() : memref<1000xi8>
    memref.store %two, %else[%c999] : memref<1000xi8>
    %x = memref.load %else[%c999] : memref<1000xi8>
    vector.print %x : i8
    memref.dealloc %else : memref<1000xi8>
  }
  memref.dealloc %then : memref<1000xi8>
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @either(%true) : (i1) -> ()
  call @either(%false) : (i1) -> ()
  return
}
