// Each buffer is filled while all are live, and its ends are then compared with
// each other. A size that is too small lets a neighbour overwrite one.
// RUN: %compare-all %s strict \
// RUN:   --expect '[b["size"] for b in buffers] == [5, 5, 20, 40, 10, 10, 80, 80, 10, 160, 40, 80]' \
// RUN:   | FileCheck %s
// CHECK-COUNT-12: {{^}}1{{$}}

func.func @main() {
  %c0 = arith.constant 0 : index
  %c4 = arith.constant 4 : index

  %i1 = arith.constant true
  %i1.buffer = memref.alloc() : memref<5xi1>
  affine.for %i = 0 to 5 {
    affine.store %i1, %i1.buffer[%i] : memref<5xi1>
  }

  %i4 = arith.constant 5 : i4
  %i4.buffer = memref.alloc() : memref<5xi4>
  affine.for %i = 0 to 5 {
    affine.store %i4, %i4.buffer[%i] : memref<5xi4>
  }

  %i24 = arith.constant 70000 : i24
  %i24.buffer = memref.alloc() : memref<5xi24>
  affine.for %i = 0 to 5 {
    affine.store %i24, %i24.buffer[%i] : memref<5xi24>
  }

  %index = arith.constant 9 : index
  %index.buffer = memref.alloc() : memref<5xindex>
  affine.for %i = 0 to 5 {
    affine.store %index, %index.buffer[%i] : memref<5xindex>
  }

  %f16 = arith.constant 1.5 : f16
  %f16.buffer = memref.alloc() : memref<5xf16>
  affine.for %i = 0 to 5 {
    affine.store %f16, %f16.buffer[%i] : memref<5xf16>
  }

  %bf16 = arith.constant 1.5 : bf16
  %bf16.buffer = memref.alloc() : memref<5xbf16>
  affine.for %i = 0 to 5 {
    affine.store %bf16, %bf16.buffer[%i] : memref<5xbf16>
  }

  %i128 = arith.constant 3 : i128
  %i128.buffer = memref.alloc() : memref<5xi128>
  affine.for %i = 0 to 5 {
    affine.store %i128, %i128.buffer[%i] : memref<5xi128>
  }

  %vector_3xi32 = arith.constant dense<7> : vector<3xi32>
  %vector_3xi32.buffer = memref.alloc() : memref<5xvector<3xi32>>
  affine.for %i = 0 to 5 {
    affine.store %vector_3xi32, %vector_3xi32.buffer[%i] : memref<5xvector<3xi32>>
  }

  %vector_9xi1 = arith.constant dense<true> : vector<9xi1>
  %vector_9xi1.buffer = memref.alloc() : memref<5xvector<9xi1>>
  affine.for %i = 0 to 5 {
    affine.store %vector_9xi1, %vector_9xi1.buffer[%i] : memref<5xvector<9xi1>>
  }

  %vector_2x3xi32 = arith.constant dense<7> : vector<2x3xi32>
  %vector_2x3xi32.buffer = memref.alloc() : memref<5xvector<2x3xi32>>
  affine.for %i = 0 to 5 {
    affine.store %vector_2x3xi32, %vector_2x3xi32.buffer[%i] : memref<5xvector<2x3xi32>>
  }

  %complex_f32 = complex.constant [1.0 : f32, 2.0 : f32] : complex<f32>
  %complex_f32.buffer = memref.alloc() : memref<5xcomplex<f32>>
  affine.for %i = 0 to 5 {
    affine.store %complex_f32, %complex_f32.buffer[%i] : memref<5xcomplex<f32>>
  }

  %complex_f64 = complex.constant [1.0 : f64, 2.0 : f64] : complex<f64>
  %complex_f64.buffer = memref.alloc() : memref<5xcomplex<f64>>
  affine.for %i = 0 to 5 {
    affine.store %complex_f64, %complex_f64.buffer[%i] : memref<5xcomplex<f64>>
  }

  %i1.first = memref.load %i1.buffer[%c0] : memref<5xi1>
  %i1.last = memref.load %i1.buffer[%c4] : memref<5xi1>
  %i1.same = arith.cmpi eq, %i1.first, %i1.last : i1
  vector.print %i1.same : i1

  %i4.first = memref.load %i4.buffer[%c0] : memref<5xi4>
  %i4.last = memref.load %i4.buffer[%c4] : memref<5xi4>
  %i4.same = arith.cmpi eq, %i4.first, %i4.last : i4
  vector.print %i4.same : i1

  %i24.first = memref.load %i24.buffer[%c0] : memref<5xi24>
  %i24.last = memref.load %i24.buffer[%c4] : memref<5xi24>
  %i24.same = arith.cmpi eq, %i24.first, %i24.last : i24
  vector.print %i24.same : i1

  %index.first = memref.load %index.buffer[%c0] : memref<5xindex>
  %index.last = memref.load %index.buffer[%c4] : memref<5xindex>
  %index.same = arith.cmpi eq, %index.first, %index.last : index
  vector.print %index.same : i1

  %f16.first = memref.load %f16.buffer[%c0] : memref<5xf16>
  %f16.last = memref.load %f16.buffer[%c4] : memref<5xf16>
  %f16.same = arith.cmpf oeq, %f16.first, %f16.last : f16
  vector.print %f16.same : i1

  %bf16.first = memref.load %bf16.buffer[%c0] : memref<5xbf16>
  %bf16.last = memref.load %bf16.buffer[%c4] : memref<5xbf16>
  %bf16.same = arith.cmpf oeq, %bf16.first, %bf16.last : bf16
  vector.print %bf16.same : i1

  %i128.first = memref.load %i128.buffer[%c0] : memref<5xi128>
  %i128.last = memref.load %i128.buffer[%c4] : memref<5xi128>
  %i128.same = arith.cmpi eq, %i128.first, %i128.last : i128
  vector.print %i128.same : i1

  %vector_3xi32.first = memref.load %vector_3xi32.buffer[%c0] : memref<5xvector<3xi32>>
  %vector_3xi32.last = memref.load %vector_3xi32.buffer[%c4] : memref<5xvector<3xi32>>
  %vector_3xi32.same = arith.cmpi eq, %vector_3xi32.first, %vector_3xi32.last : vector<3xi32>
  %vector_3xi32.all = vector.reduction <and>, %vector_3xi32.same : vector<3xi1> into i1
  vector.print %vector_3xi32.all : i1

  %vector_9xi1.first = memref.load %vector_9xi1.buffer[%c0] : memref<5xvector<9xi1>>
  %vector_9xi1.last = memref.load %vector_9xi1.buffer[%c4] : memref<5xvector<9xi1>>
  %vector_9xi1.same = arith.cmpi eq, %vector_9xi1.first, %vector_9xi1.last : vector<9xi1>
  %vector_9xi1.all = vector.reduction <and>, %vector_9xi1.same : vector<9xi1> into i1
  vector.print %vector_9xi1.all : i1

  %vector_2x3xi32.first = memref.load %vector_2x3xi32.buffer[%c0] : memref<5xvector<2x3xi32>>
  %vector_2x3xi32.last = memref.load %vector_2x3xi32.buffer[%c4] : memref<5xvector<2x3xi32>>
  %vector_2x3xi32.same = arith.cmpi eq, %vector_2x3xi32.first, %vector_2x3xi32.last : vector<2x3xi32>
  %vector_2x3xi32.row = vector.extract %vector_2x3xi32.same[1] : vector<3xi1> from vector<2x3xi1>
  %vector_2x3xi32.all = vector.reduction <and>, %vector_2x3xi32.row : vector<3xi1> into i1
  vector.print %vector_2x3xi32.all : i1

  %complex_f32.first = memref.load %complex_f32.buffer[%c0] : memref<5xcomplex<f32>>
  %complex_f32.last = memref.load %complex_f32.buffer[%c4] : memref<5xcomplex<f32>>
  %complex_f32.a = complex.im %complex_f32.first : complex<f32>
  %complex_f32.b = complex.im %complex_f32.last : complex<f32>
  %complex_f32.same = arith.cmpf oeq, %complex_f32.a, %complex_f32.b : f32
  vector.print %complex_f32.same : i1

  %complex_f64.first = memref.load %complex_f64.buffer[%c0] : memref<5xcomplex<f64>>
  %complex_f64.last = memref.load %complex_f64.buffer[%c4] : memref<5xcomplex<f64>>
  %complex_f64.a = complex.im %complex_f64.first : complex<f64>
  %complex_f64.b = complex.im %complex_f64.last : complex<f64>
  %complex_f64.same = arith.cmpf oeq, %complex_f64.a, %complex_f64.b : f64
  vector.print %complex_f64.same : i1
  return
}
