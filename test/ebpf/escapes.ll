; What may share bytes when an address goes out of sight. No kernel has these
; callees, so the test reads the plan.
;
; RUN: %bpf-opt -passes=cbm-stack -cbm-force=fields -pass-remarks=cbm -pass-remarks-missed=cbm \
; RUN:   -disable-output %s 2>&1 | FileCheck %s
target triple = "bpf"

declare void @unknown(ptr)
declare void @borrows(ptr captures(none))

; CHECK: 'unknown_callee_keeps' {{.*}} (variables: 128,
define void @unknown_callee_keeps() {
  %kept = alloca [64 x i8]
  %other = alloca [64 x i8]
  call void @unknown(ptr %kept)
  call void @borrows(ptr %other)
  ret void
}

; CHECK: 'kept_from_the_call_on' {{.*}} (variables: 64,
define void @kept_from_the_call_on() {
  %kept = alloca [64 x i8]
  %other = alloca [64 x i8]
  call void @borrows(ptr %other)
  call void @unknown(ptr %kept)
  ret void
}

; CHECK: 'kept_until_its_scope_ends' {{.*}} (variables: 64,
define void @kept_until_its_scope_ends() {
  %kept = alloca [64 x i8]
  %other = alloca [64 x i8]
  call void @llvm.lifetime.start(ptr %kept)
  call void @unknown(ptr %kept)
  call void @llvm.lifetime.end(ptr %kept)
  call void @borrows(ptr %other)
  ret void
}

; CHECK: 'address_taken_before_the_scope' {{.*}} (variables: 128,
define void @address_taken_before_the_scope() {
  %kept = alloca [64 x i8]
  %other = alloca [64 x i8]
  %number = ptrtoint ptr %kept to i64
  %again = inttoptr i64 %number to ptr
  call void @llvm.lifetime.start(ptr %kept)
  call void @borrows(ptr %again)
  call void @borrows(ptr %other)
  call void @borrows(ptr %again)
  call void @llvm.lifetime.end(ptr %kept)
  ret void
}

define internal void @passes_on(ptr %pointer, i1 %again) {
  br i1 %again, label %recur, label %end
recur:
  call void @passes_on(ptr %pointer, i1 false)
  ret void
end:
  call void @unknown(ptr %pointer)
  ret void
}

; CHECK: 'subprogram_keeps' {{.*}} (variables: 128,
define void @subprogram_keeps() {
  %kept = alloca [64 x i8]
  %other = alloca [64 x i8]
  call void @passes_on(ptr %kept, i1 true)
  call void @borrows(ptr %other)
  ret void
}

define weak void @replaceable(ptr %pointer) {
  ret void
}

; CHECK: 'weak_callee_keeps' {{.*}} (variables: 128,
define void @weak_callee_keeps() {
  %kept = alloca [64 x i8]
  %other = alloca [64 x i8]
  call void @replaceable(ptr %kept)
  call void @borrows(ptr %other)
  ret void
}

; CHECK: 'unknown_helper_keeps' {{.*}} (variables: 128,
define void @unknown_helper_keeps() {
  %kept = alloca [64 x i8]
  %other = alloca [64 x i8]
  call void inttoptr (i64 9999 to ptr)(ptr %kept)
  call void @borrows(ptr %other)
  ret void
}

; CHECK: 'dynamic' is left as it is: it has a variable of dynamic size
define void @dynamic(i64 %size) {
  %buffer = alloca i8, i64 %size
  call void @borrows(ptr %buffer)
  ret void
}

; CHECK: 'overrun' is left as it is: it accesses bytes outside a variable
define i64 @overrun() {
  %small = alloca i32
  call void @borrows(ptr %small)
  %wide = load i64, ptr %small
  ret i64 %wide
}

; CHECK: 'misaligned' is left as it is: it has a misaligned access
define i32 @misaligned() {
  %bytes = alloca [6 x i8]
  call void @borrows(ptr %bytes)
  %inside = getelementptr i8, ptr %bytes, i64 2
  %word = load i32, ptr %inside, align 4
  ret i32 %word
}

; CHECK: 'unoptimised' is left as it is: it is not optimised
define void @unoptimised() noinline optnone {
  %bytes = alloca [6 x i8]
  call void @borrows(ptr %bytes)
  ret void
}
