// Each instance gets a slice, in which buffers share bytes as they do in any arena.
// RUN: %compare %s '--cbm-static-alloc=strict poison report=%t' > /dev/null
// RUN: %report %t '{b["function"]: b["size"] for b in buffers} == \
// RUN:   {"phases": 12 * 64, "strided": 3 * 2 * 32, "nested": 3 * 5 * 16, "calling": 6 * 40}'

// Chunks run the instances in their order, so even the prints agree.
// RUN: %compare %s '--cbm-static-alloc=strict poison threads=4 report=%t' > /dev/null
// RUN: %report %t '{b["function"]: b["size"] for b in buffers} == \
// RUN:   {"phases": 4 * 64, "strided": 4 * 32, "nested": 3 * 16, "calling": 4 * 40}'
// RUN: %compare %s '--cbm-static-alloc=strict poison threads=1 arena=argument values=all' > /dev/null
// RUN: %compare %s '--cbm-static-alloc=strict poison threads=5 arena=stack expand=full' > /dev/null
// RUN: %compare %s '--cbm-static-alloc=strict poison banks=fast:200,slow:800' > /dev/null

// Both loops share one copy of the callee, which replaces it.
// RUN: %cbm-opt %s --cbm-static-alloc -o %t.once
// RUN: grep 'func.func.*@fresh' %t.once | count 1
// RUN: %cbm-opt %t.once --cbm-static-alloc | diff - %t.once
// RUN: mlir-opt %s -o %t.same
// RUN: %cbm-opt %s '--cbm-static-alloc=dry-run threads=2' | diff - %t.same

func.func private @phases() {
  %c3 = arith.constant 3 : index
  scf.forall (%i, %j) in (3, 4) {
    %first = memref.alloc() : memref<8xindex>
    linalg.fill ins(%i : index) outs(%first : memref<8xindex>)
    %x = memref.load %first[%c3] : memref<8xindex>
    %second = memref.alloc() : memref<8xindex>
    linalg.fill ins(%j : index) outs(%second : memref<8xindex>)
    %y = memref.load %second[%c3] : memref<8xindex>
    vector.print %x : index
    vector.print %y : index
    memref.dealloc %first : memref<8xindex>
    memref.dealloc %second : memref<8xindex>
  }
  return
}

// The initial value of the reduction is not its identity, and the tile's size is only bounded.
func.func private @strided(%start: index) {
  %c0 = arith.constant 0 : index
  %c2 = arith.constant 2 : index
  %c4 = arith.constant 4 : index
  %c10 = arith.constant 10 : index
  %end = arith.addi %start, %c10 : index
  %sum = scf.parallel (%i, %j) = (%start, %c0) to (%end, %c4) step (%c4, %c2) init (%c10) -> index {
    %size = affine.min affine_map<()[i, end] -> (end - i, 4)>()[%i, %end]
    %tile = memref.alloc(%size) : memref<?xindex>
    %value = arith.muli %i, %j : index
    linalg.fill ins(%value : index) outs(%tile : memref<?xindex>)
    %x = memref.load %tile[%c0] : memref<?xindex>
    %y = arith.addi %x, %size : index
    memref.dealloc %tile : memref<?xindex>
    scf.reduce(%y : index) {
    ^bb0(%a: index, %b: index):
      %c = arith.addi %a, %b : index
      scf.reduce.return %c : index
    }
  }
  vector.print %sum : index
  return
}

func.func private @nested() {
  affine.parallel (%i) = (0) to (3) {
    %sum = affine.parallel (%j) = (max(%i, 1)) to (%i + 5) reduce ("addi") -> i64 {
      %cell = memref.alloc() : memref<2xi64>
      %word = arith.index_cast %j : index to i64
      affine.store %word, %cell[%j - %j] : memref<2xi64>
      %x = affine.load %cell[0] : memref<2xi64>
      affine.yield %x : i64
    }
    vector.print %sum : i64
  }
  return
}

func.func private @fresh(%value: index) -> memref<2xindex> {
  %c1 = arith.constant 1 : index
  %scratch = memref.alloc() : memref<3xindex>
  %result = memref.alloc() : memref<2xindex>
  linalg.fill ins(%value : index) outs(%result : memref<2xindex>)
  linalg.fill ins(%c1 : index) outs(%scratch : memref<3xindex>)
  %x = memref.load %scratch[%c1] : memref<3xindex>
  memref.store %x, %result[%c1] : memref<2xindex>
  memref.dealloc %scratch : memref<3xindex>
  return %result : memref<2xindex>
}

func.func private @calling(%first: index) {
  %c0 = arith.constant 0 : index
  affine.parallel (%i) = (0) to (6) {
    %pair = func.call @fresh(%i) : (index) -> memref<2xindex>
    %x = affine.load %pair[0] : memref<2xindex>
    vector.print %x : index
    memref.dealloc %pair : memref<2xindex>
  }
  scf.forall (%i) in (6) {
    %pair = func.call @fresh(%first) : (index) -> memref<2xindex>
    %x = memref.load %pair[%c0] : memref<2xindex>
    vector.print %x : index
    memref.dealloc %pair : memref<2xindex>
  }
  return
}

func.func private @opaque(index) -> index

func.func @main() {
  %c7 = arith.constant 7 : index
  %start = call @opaque(%c7) : (index) -> index
  call @phases() : () -> ()
  call @strided(%start) : (index) -> ()
  call @nested() : () -> ()
  call @calling(%start) : (index) -> ()
  return
}
