// One test, since building the plugin is most of its time.
// RUN: %mlir-prefix/bin/clang++ -std=c++17 -DNDEBUG -shared -fPIC -I%root/mlir-plugin/include \
// RUN:   -isystem %mlir-prefix/include %S/Inputs/toy.cpp -o %t.so
// DEFINE: %{opt} = %cbm-opt --load-dialect-plugin=%t.so

// Each upstream operation that can meet a memref has a model. Four are struck
// off the list, to show that the census notices the three of them that matter.
// RUN: echo | %{opt} --pass-pipeline='builtin.module(cbm-static-alloc,list-operations)' -o /dev/null \
// RUN:   | sed -E 's/^(affine.dma_start|ml_program.global_store|scf.execute_region|arith.addi) .*/\1/' > %t.list
// RUN: not %census %t.list | FileCheck %s --implicit-check-not='not reviewed:'
// CHECK:      not reviewed: affine.dma_start
// CHECK-NEXT: not reviewed: ml_program.global_store
// CHECK-NEXT: not reviewed: scf.execute_region
// CHECK-NEXT: {{[0-9][0-9][0-9][0-9] registered, [0-9][0-9][0-9]}} can meet a memref, 3 not reviewed

// A downstream dialect's answers are followed.
// RUN: %{opt} %s --cbm-static-alloc=report=%t.json -verify-diagnostics -o /dev/null
// RUN: %report %t.json 'len(skipped) == 4' \
// RUN:   '{f["name"]: max(b["offset"] for b in buffers if b["function"] == f["name"]) for f in functions if f["name"] != "heap"} == dict(done=0, declared=0, overwritten=0, aliased=64, kept=64, captured=64)'

func.func @done() {
  %a = memref.alloc() : memref<64xi8>
  %b = memref.alloc() : memref<64xi8>
  "toy.says"(%a) {accesses} : (memref<64xi8>) -> ()
  "toy.says"(%b) {accesses} : (memref<64xi8>) -> ()
  return
}

func.func @declared() {
  %a = memref.alloc() : memref<64xi8>
  %b = memref.alloc() : memref<64xi8>
  "toy.read"(%a) : (memref<64xi8>) -> ()
  "toy.read"(%b) : (memref<64xi8>) -> ()
  return
}

func.func @overwritten() {
  %a = memref.alloc() : memref<64xi8>
  %b = memref.alloc() : memref<64xi8>
  "toy.read"(%a) : (memref<64xi8>) -> ()
  "toy.read"(%b) : (memref<64xi8>) -> ()
  "toy.says"(%a) {overwrites} : (memref<64xi8>) -> ()
  return
}

func.func @aliased() {
  %a = memref.alloc() : memref<64xi8>
  %b = memref.alloc() : memref<64xi8>
  "toy.read"(%a) : (memref<64xi8>) -> ()
  %view = "toy.says"(%a) {aliases} : (memref<64xi8>) -> memref<?xi8>
  "toy.read"(%b) : (memref<64xi8>) -> ()
  "toy.read"(%view) : (memref<?xi8>) -> ()
  return
}

func.func @kept() {
  %a = memref.alloc() : memref<64xi8>
  %b = memref.alloc() : memref<64xi8>
  "toy.says"(%a) {keeps} : (memref<64xi8>) -> ()
  "toy.read"(%b) : (memref<64xi8>) -> ()
  memref.dealloc %a : memref<64xi8>
  return
}

func.func @captured() {
  %a = memref.alloc() : memref<64xi8>
  %b = memref.alloc() : memref<64xi8>
  "toy.says"() ({
    "toy.read"(%a) : (memref<64xi8>) -> ()
    "toy.read"(%b) : (memref<64xi8>) -> ()
  }) {before_end} : () -> ()
  return
}

func.func @heap() {
  // expected-remark @below {{'toy.says', whose effects are unknown}}
  %a = memref.alloc() : memref<64xi8>
  "toy.says"(%a) : (memref<64xi8>) -> ()
  // expected-remark @below {{'toy.says', which may free it}}
  %b = memref.alloc() : memref<64xi8>
  "toy.says"(%b) {frees} : (memref<64xi8>) -> ()
  // expected-remark @below {{'toy.send', which may run asynchronously}}
  %c = memref.alloc() : memref<64xi8>
  "toy.send"(%c) : (memref<64xi8>) -> ()
  // expected-remark @below {{'toy.says', which may run it at any time}}
  %d = memref.alloc() : memref<64xi8>
  "toy.says"() ({
    "toy.read"(%d) : (memref<64xi8>) -> ()
  }) : () -> ()
  return
}
