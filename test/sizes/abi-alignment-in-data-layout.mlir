// Either kind of data layout may space the elements wider than their size.
// DEFINE: %{check} = %cbm-opt --cbm-static-alloc=report=%t.json -o /dev/null && %report %t.json 'arena_bytes == 16'
// RUN: cat %s | %{check}
// RUN: sed 's/, llvm.data_layout = "[^"]*"//' %s | %{check}
// RUN: sed 's/dlti.dl_spec = .*>, llvm/llvm/' %s | %{check}

// What it says of one integer does not widen a narrower one.
// RUN: sed 's/i16 = dense<32>/i64 = dense<64>/; s/e-i16:32/e/; s/<4xi16>/<8xi16>/' %s | %{check}

module attributes {dlti.dl_spec = #dlti.dl_spec<i16 = dense<32> : vector<2xi64>>, llvm.data_layout = "e-i16:32"} {
func.func @f(%x: i16) {
  %c3 = arith.constant 3 : index
  %a = memref.alloc() : memref<4xi16>
  memref.store %x, %a[%c3] : memref<4xi16>
  return
}
}
