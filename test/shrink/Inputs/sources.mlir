
// Appended to the tests of sources. Each reader makes an input of its own, and `@check` prints how far
// both got and how many pieces came out of turn or were no whole rows.

memref.global "private" @next : memref<2xindex> = dense<0>
memref.global "private" @faults : memref<index> = dense<0>

func.func private @deliver(%input: index, %row: index, %first: index, %count: index,
                           %to: memref<?xf32, strided<[1], offset: ?>>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %next = memref.get_global @next : memref<2xindex>
  %expected = memref.load %next[%input] : memref<2xindex>
  %end = arith.addi %first, %count : index
  memref.store %end, %next[%input] : memref<2xindex>
  %early = arith.xori %first, %expected : index
  %ragged = arith.remui %count, %row : index
  %size = memref.dim %to, %c0 : memref<?xf32, strided<[1], offset: ?>>
  %short = arith.xori %size, %count : index
  %faults = memref.get_global @faults : memref<index>
  %old = memref.load %faults[] : memref<index>
  %some = arith.ori %early, %ragged : index
  %more = arith.ori %some, %short : index
  %all = arith.ori %old, %more : index
  memref.store %all, %faults[] : memref<index>
  scf.for %i = %c0 to %count step %c1 {
    %mixed = affine.apply affine_map<(i, f, n) -> (((i + f) * 37 + n * 5) mod 101)>(%i, %first, %input)
    %whole = arith.index_cast %mixed : index to i32
    %real = arith.sitofp %whole : i32 to f32
    memref.store %real, %to[%i] : memref<?xf32, strided<[1], offset: ?>>
  }
  return
}

func.func private @read(%first: index, %count: index, %to: memref<?xf32, strided<[1], offset: ?>>) {
  %input = arith.constant 0 : index
  %row = arith.constant 32 : index
  call @deliver(%input, %row, %first, %count, %to)
      : (index, index, index, index, memref<?xf32, strided<[1], offset: ?>>) -> ()
  return
}

func.func private @read_other(%input: index, %first: index, %count: index,
                              %to: memref<?xf32, strided<[1], offset: ?>>) {
  %row = arith.constant 32 : index
  call @deliver(%input, %row, %first, %count, %to)
      : (index, index, index, index, memref<?xf32, strided<[1], offset: ?>>) -> ()
  return
}

func.func private @check() {
  %next = memref.get_global @next : memref<2xindex>
  affine.for %input = 0 to 2 {
    %read = affine.load %next[%input] : memref<2xindex>
    vector.print %read : index
  }
  %faults = memref.get_global @faults : memref<index>
  %all = memref.load %faults[] : memref<index>
  vector.print %all : index
  return
}
