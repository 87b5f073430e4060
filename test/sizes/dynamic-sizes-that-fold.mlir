// RUN: %compare-all %s strict --expect 'sorted(b["size"] for b in buffers) == [24, 72]' | FileCheck %s
// CHECK:      {{^}}6
// CHECK-NEXT: {{^}}3

func.func @main() {
  %c0 = arith.constant 0 : index
  %c2 = arith.constant 2 : index
  %c3 = arith.constant 3 : index
  %three = arith.constant 3 : i32
  %six = arith.muli %c2, %c3 : index
  %row = memref.alloc(%six) : memref<?xi32>
  linalg.fill ins(%three : i32) outs(%row : memref<?xi32>)
  %rows = memref.dim %row, %c0 : memref<?xi32>
  %columns = affine.apply affine_map<()[n] -> (n floordiv 2)>()[%rows]
  %grid = memref.alloc(%rows, %columns) : memref<?x?xi32>
  linalg.broadcast ins(%row : memref<?xi32>) outs(%grid : memref<?x?xi32>) dimensions = [1]
  %size = memref.dim %grid, %c0 : memref<?x?xi32>
  %x = memref.load %grid[%c3, %c2] : memref<?x?xi32>
  vector.print %size : index
  vector.print %x : i32
  memref.dealloc %row : memref<?xi32>
  memref.dealloc %grid : memref<?x?xi32>
  return
}
