// Each buffer's alignment is the number in its location.
// RUN: %cbm-opt %s --cbm-static-alloc="strict expand=none report=%t.json" -o /dev/null
// RUN: %report %t.json 'len(buffers) == 11' '[b for b in buffers if b["alignment"] != int(b["name"])] == []'

func.func private @external(memref<3xi8>) attributes {cbm.nocapture}

func.func private @states(%a: memref<3xi8> {llvm.align = 8}) {
  %c0 = arith.constant 0 : index
  %x = memref.load %a[%c0] : memref<3xi8>
  return
}

func.func private @loads_vector(%a: memref<?xi8>) {
  %c0 = arith.constant 0 : index
  %x = vector.load %a[%c0] : memref<?xi8>, vector<2xi8>
  return
}

func.func private @makes() -> memref<3xi8> {
  %a = memref.alloc() : memref<3xi8> loc("16")
  return %a : memref<3xi8>
}

func.func @f(%p: i1, %x: i8) {
  %c0 = arith.constant 0 : index
  %plain = memref.alloc() : memref<3xi8> loc("1")
  memref.store %x, %plain[%c0] : memref<3xi8>
  %given = memref.alloc() {alignment = 2} : memref<3xi8> loc("16")
  call @external(%given) : (memref<3xi8>) -> ()
  memref.copy %given, %plain : memref<3xi8> to memref<3xi8>
  %stack = memref.alloca() : memref<3xi8> loc("1")
  call @external(%stack) : (memref<3xi8>) -> ()
  %stated = memref.alloc() : memref<3xi8> loc("8")
  call @states(%stated) : (memref<3xi8>) -> ()
  %assumed = memref.alloc() : memref<3xi8> loc("4")
  %same = memref.assume_alignment %assumed, 4 : memref<3xi8>
  memref.store %x, %same[%c0] : memref<3xi8>

  %left = memref.alloc() : memref<3xi8> loc("16")
  %either = scf.if %p -> memref<3xi8> {
    scf.yield %left : memref<3xi8>
  } else {
    %right = memref.alloc() : memref<3xi8> loc("16")
    scf.yield %right : memref<3xi8>
  }
  %any = memref.cast %either : memref<3xi8> to memref<?xi8>
  call @loads_vector(%any) : (memref<?xi8>) -> ()

  %made = call @makes() : () -> memref<3xi8>
  %halves = memref.view %made[%c0][] : memref<3xi8> to memref<1xi16>
  %y = memref.load %halves[%c0] : memref<1xi16>

  %one = memref.alloc() : memref<3xi8> loc("1")
  %other = memref.alloc() : memref<3xi8> loc("1")
  memref.copy %one, %other : memref<3xi8> to memref<3xi8>
  %a = memref.extract_aligned_pointer_as_index %one : memref<3xi8> -> index
  %b = memref.extract_aligned_pointer_as_index %other : memref<3xi8> -> index
  %equal = arith.cmpi eq, %a, %b : index
  vector.print %equal : i1

  %library = memref.alloc() : memref<3xi8> loc("16")
  linalg.generic {indexing_maps = [affine_map<(i) -> (i)>], iterator_types = ["parallel"], library_call = "fill"}
      outs(%library : memref<3xi8>) {
  ^bb0(%old: i8):
    linalg.yield %x : i8
  }
  return
}
