// What C has no form for is refused where it stands.

// RUN: %cbm-opt %s --cbm-to-emitc --split-input-file --verify-diagnostics

// expected-error @+1 {{cannot write the type 'tensor<4xf32>' as C; bufferize first}}
func.func @tensors(%x: tensor<4xf32>) { return }

// -----

func.func @wide(%x: i64) -> i64 {
  // expected-error @+1 {{cannot write the type 'i128' as C}}
  %y = arith.extsi %x : i64 to i128
  %z = math.ctpop %y : i128
  %r = arith.trunci %z : i128 to i64
  return %r : i64
}

// -----

func.func @vectors(%x: vector<4xi8>) -> vector<4xi8> {
  // expected-error @+1 {{cannot write 'arith.addi' as C}}
  %y = arith.addi %x, %x : vector<4xi8>
  return %y : vector<4xi8>
}

// -----

func.func @atomic(%x: memref<i32>, %v: i32) {
  // expected-error @+1 {{cannot write 'memref.atomic_rmw' as C}}
  %old = memref.atomic_rmw addi %v, %x[] : (i32, memref<i32>) -> i32
  return
}

// -----

func.func @rounding(%x: f64) -> f32 {
  // expected-error @+1 {{cannot write 'arith.truncf' as C}}
  %y = arith.truncf %x upward : f64 to f32
  return %y : f32
}

// -----

func.func private @use(memref<?xf32>)
func.func @stack(%n: index) {
  // expected-error @+1 {{cannot write 'memref.alloca' as C: its size is not constant}}
  %x = memref.alloca(%n) : memref<?xf32>
  call @use(%x) : (memref<?xf32>) -> ()
  return
}

// -----

// expected-error @+1 {{cannot write the name 'a.b' as C}}
func.func @a.b() { return }

// -----

// expected-error @+1 {{cannot write the name 'v1' as C: a local variable could hide it}}
func.func private @v1(i32)
func.func @hides(%x: i32) {
  call @v1(%x) : (i32) -> ()
  return
}

// -----

// expected-error @+1 {{give this function another name}}
func.func @main(%x: memref<4xf32>) { return }

// -----

// expected-error @+1 {{a buffer that arrives with 'cbm.c_type' needs a static layout}}
func.func @bare(%x: memref<?xf32> {cbm.c_type = "float *"}) { return }
