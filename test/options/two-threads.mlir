// Two threads meet inside @remember, each with its buffer written and not yet
// read. The global arena gives them the same bytes; the other two do not.
// DEFINE: %{arena} =
// DEFINE: %{run} = %cbm-opt %s --cbm-static-alloc="strict arena=%{arena}" | %lower \
// DEFINE:   | mlir-translate --mlir-to-llvmir | llc -filetype=obj -relocation-model=pic -o %t.o && \
// DEFINE:   cc -pthread -DARENA_%{arena} %S/Inputs/two-threads.c %t.o -o %t && %t

// REDEFINE: %{arena} = stack
// RUN: %{run} | FileCheck %s --check-prefix=APART
// REDEFINE: %{arena} = argument
// RUN: %{run} | FileCheck %s --check-prefix=APART
// REDEFINE: %{arena} = global
// RUN: %{run} | FileCheck %s --check-prefix=SHARED
// APART: 1 2
// SHARED: {{1 1|2 2}}

func.func private @meet()

func.func private @through_memory(%value: i32) -> i32 {
  %cell = memref.alloc() : memref<i32>
  memref.store %value, %cell[] : memref<i32>
  call @meet() : () -> ()
  %x = memref.load %cell[] : memref<i32>
  memref.dealloc %cell : memref<i32>
  return %x : i32
}

func.func @remember(%value: i32) -> i32 {
  %x = call @through_memory(%value) : (i32) -> i32
  return %x : i32
}
