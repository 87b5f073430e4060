// The paper's example. %D is made from the last use of %b, whose two bytes lie
// between %a and %c. Moving %c over them saves two bytes of the ten.
// DEFINE: %{plan} = %cbm-opt %s -o /dev/null --cbm-static-alloc
// RUN: %{plan}="values=all packed expand=full strategy=tree-scan report=%t.json"
// RUN: %report %t.json 'arena_bytes == 10' 'max_live_bytes == 8' 'moves == 0'
// RUN: %{plan}="values=all packed expand=full strategy=defrag report=%t.json"
// RUN: %report %t.json 'arena_bytes == 8' 'defragmentations == 1'
// RUN: %compare-all %s values=all packed --default 'arena_bytes == 8 and moves == 0' | FileCheck %s
// CHECK:      {{^}}-2
// CHECK-NEXT: {{^}}1
// CHECK-NEXT: {{^}}3

memref.global "private" @inputs : memref<3xi16> = dense<[1, -2, 3]>

func.func @main() {
  %inputs = memref.get_global @inputs : memref<3xi16>
  %a = affine.load %inputs[0] : memref<3xi16>
  %b = affine.load %inputs[1] : memref<3xi16>
  %c = affine.load %inputs[2] : memref<3xi16>
  %D = arith.extsi %b : i16 to i32
  vector.print %D : i32
  vector.print %a : i16
  vector.print %c : i16
  return
}
