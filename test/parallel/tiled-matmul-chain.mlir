// Upstream tiles (A B) C + D by 8 and 16, which divide no size, and fuses both products into the
// tile. The result runs with no `malloc`, in sequence and on four threads.
// DEFINE: %{entry} =
// DEFINE: %{tile} = mlir-opt %s --transform-preload-library=transform-library-paths=%S/Inputs/tile.mlir \
// DEFINE:   --transform-interpreter=entry-point=%{entry} --canonicalize --cse \
// DEFINE:   --one-shot-bufferize --canonicalize --cse --canonicalize --buffer-deallocation-pipeline
// DEFINE: %{run} = env OMP_NUM_THREADS=4 mlir-runner -entry-point-result=void \
// DEFINE:   -shared-libs=%mlir-prefix/lib/libmlir_c_runner_utils.so,%mlir-prefix/lib/libomp.so

// RUN: mlir-opt %s --one-shot-bufferize | %lower | %jit > %t.expected

// REDEFINE: %{entry} = in_sequence
// RUN: %{tile} -o %t.sequence
// RUN: FileCheck %s --input-file=%t.sequence --check-prefix=TILED -DLOOP=scf.for
// RUN: %cbm-opt %t.sequence '--cbm-static-alloc=strict poison' -o %t.planned
// RUN: grep 'scf.for .* step %%c\(8\|16\) ' %t.planned | count 2
// RUN: %lower %t.planned -o %t.lowered
// RUN: not grep malloc %t.lowered
// RUN: %jit %t.lowered | diff - %t.expected

// REDEFINE: %{entry} = in_parallel
// RUN: %{tile} -o %t.parallel
// RUN: FileCheck %s --input-file=%t.parallel --check-prefix=TILED -DLOOP=scf.forall
// RUN: %cbm-opt %t.parallel '--cbm-static-alloc=strict poison' | %to-openmp -o %t.slices
// RUN: %cbm-opt %t.parallel '--cbm-static-alloc=strict poison threads=4' | %to-openmp -o %t.chunks
// RUN: not grep malloc %t.slices %t.chunks
// RUN: grep omp.wsloop %t.slices %t.chunks | count 2
// RUN: %{run} %t.slices | diff - %t.expected
// RUN: %{run} %t.chunks | diff - %t.expected

// TILED: [[LOOP]] {{.*}}{
// TILED: memref.alloc(%{{.*}}) {{.*}} : memref<?x
// TILED: linalg.matmul
// TILED: linalg.matmul

#each = affine_map<(i, j) -> (i, j)>
#sum = affine_map<(i, j) -> ()>

func.func @main() {
  %zero = arith.constant 0 : i32
  %shape = tensor.empty() : tensor<45x45xi32>
  %values = linalg.generic {indexing_maps = [#each], iterator_types = ["parallel", "parallel"]}
      outs(%shape : tensor<45x45xi32>) {
  ^bb0(%old: i32):
    %i = linalg.index 0 : index
    %j = linalg.index 1 : index
    %mixed = affine.apply affine_map<(i, j) -> ((i * 7 + j * 3) mod 11 - 4)>(%i, %j)
    %value = arith.index_cast %mixed : index to i32
    linalg.yield %value : i32
  } -> tensor<45x45xi32>
  %a = tensor.extract_slice %values[0, 0] [43, 21] [1, 1] : tensor<45x45xi32> to tensor<43x21xi32>
  %b = tensor.extract_slice %values[1, 2] [21, 19] [1, 1] : tensor<45x45xi32> to tensor<21x19xi32>
  %c = tensor.extract_slice %values[3, 1] [19, 37] [1, 1] : tensor<45x45xi32> to tensor<19x37xi32>
  %d = tensor.extract_slice %values[2, 5] [43, 37] [1, 1] : tensor<45x45xi32> to tensor<43x37xi32>

  %narrow = tensor.empty() : tensor<43x19xi32>
  %narrowZeros = linalg.fill ins(%zero : i32) outs(%narrow : tensor<43x19xi32>) -> tensor<43x19xi32>
  %ab = linalg.matmul ins(%a, %b : tensor<43x21xi32>, tensor<21x19xi32>)
      outs(%narrowZeros : tensor<43x19xi32>) -> tensor<43x19xi32>
  %wide = tensor.empty() : tensor<43x37xi32>
  %wideZeros = linalg.fill ins(%zero : i32) outs(%wide : tensor<43x37xi32>) -> tensor<43x37xi32>
  %abc = linalg.matmul ins(%ab, %c : tensor<43x19xi32>, tensor<19x37xi32>)
      outs(%wideZeros : tensor<43x37xi32>) -> tensor<43x37xi32>
  %out = bufferization.alloc_tensor() : tensor<43x37xi32>
  %result = linalg.add ins(%abc, %d : tensor<43x37xi32>, tensor<43x37xi32>)
      outs(%out : tensor<43x37xi32>) -> tensor<43x37xi32>

  %start = tensor.from_elements %zero : tensor<i32>
  %digest = linalg.generic {indexing_maps = [#each, #sum], iterator_types = ["reduction", "reduction"]}
      ins(%result : tensor<43x37xi32>) outs(%start : tensor<i32>) {
  ^bb0(%x: i32, %old: i32):
    %prime = arith.constant 31 : i32
    %scaled = arith.muli %old, %prime : i32
    %new = arith.addi %scaled, %x : i32
    linalg.yield %new : i32
  } -> tensor<i32>
  %shown = tensor.extract %digest[] : tensor<i32>
  vector.print %shown : i32
  return
}
