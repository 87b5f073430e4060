// After the join either buffer may be the one that is read, but on each path
// only one is. The default finds that without being asked for the tree.
// RUN: %compare-all %s strict --default 'arena_bytes == 300' \
// RUN:   --expect '(strategy, expand) != ("defrag", "full") or arena_bytes == 300'

!buffer = memref<100xi8>

func.func @either(%first: i1) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %two = arith.constant 2 : i8
  %a = memref.alloc() : !buffer
  %b = memref.alloc() : !buffer
  linalg.fill ins(%one : i8) outs(%a : !buffer)
  linalg.fill ins(%two : i8) outs(%b : !buffer)
  %chosen = scf.if %first -> !buffer {
    scf.yield %a : !buffer
  } else {
    scf.yield %b : !buffer
  }
  %wide = memref.alloc() : memref<100xi16>
  linalg.copy ins(%chosen : !buffer) outs(%wide : memref<100xi16>)
  %x = memref.load %wide[%c0] : memref<100xi16>
  vector.print %x : i16
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @either(%true) : (i1) -> ()
  call @either(%false) : (i1) -> ()
  return
}
