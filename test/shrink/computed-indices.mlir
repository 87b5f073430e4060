// A layer zooms into a map and mirrors it, by loads in its body. The map needs only a window if the
// row is known for each trip, whatever the width of an index.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --cbm-shrink --cbm-static-alloc='poison strict report=%t.json'
// RUN: %report %t.json 'arena_bytes <= 512'

// RUN: sed 's/%%row = arith.addi %%half, %%c3/%%row = arith.addi %%half, %%data/' %t.mlir > %t.data.mlir
// RUN: %compare %t.data.mlir --cbm-shrink --cbm-static-alloc='poison strict report=%t.json'
// RUN: %report %t.json 'arena_bytes >= 4096'

// RUN: sed 's/%%row = arith.addi %%half, %%c3/%%row = arith.shrui %%wide, %%c31/' %t.mlir > %t.wide.mlir
// RUN: %cbm-opt %t.wide.mlir --cbm-shrink --cbm-static-alloc=report=%t.json -o /dev/null
// RUN: %report %t.json 'arena_bytes >= 4096'

!map = memref<32x32xf32>

func.func @model(%in: !map {llvm.noalias}, %out: !map {llvm.noalias}) {
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %c31 = arith.constant 31 : index
  %a = memref.alloc() : !map
  linalg.mul ins(%in, %in : !map, !map) outs(%a : !map)
  linalg.map ins(%in : !map) outs(%out : !map) (%own: f32, %old: f32) {
    %r = linalg.index 0 : index
    %c = linalg.index 1 : index
    %whole = arith.fptosi %own : f32 to i32
    %data = arith.index_cast %whole : i32 to index
    %half = arith.shrui %r, %c1 : index
    %wide = arith.shli %half, %c31 : index
    %row = arith.addi %half, %c3 : index
    %next = arith.addi %row, %c1 : index
    %column = arith.subi %c31, %c : index
    %upper = memref.load %a[%row, %column] : !map
    %lower = memref.load %a[%next, %column] : !map
    %blend = arith.subf %upper, %lower : f32
    linalg.yield %blend : f32
  }
  return
}

func.func @main() {
  %image = memref.get_global @image : !map
  %result = memref.get_global @result : !map
  call @pattern(%image) : (!map) -> ()
  call @model(%image, %result) : (!map, !map) -> ()
  call @show(%result) : (!map) -> ()
  return
}
