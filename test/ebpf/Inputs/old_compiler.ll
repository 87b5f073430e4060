; As clang 14 prints them: an `asm goto`, atomic operations, and an unreachable
; end. It returns the counter's value after the first three operations, 13.
target triple = "bpf"

@counter = global i64 5, align 8

define i64 @old(i8* %ctx) section "xdp" {
entry:
  %added = atomicrmw add i64* @counter, i64 8 seq_cst
  %taken = atomicrmw sub i64* @counter, i64 1 seq_cst
  %joined = atomicrmw or i64* @counter, i64 1 seq_cst
  %fetched = atomicrmw add i64* @counter, i64 3 monotonic
  callbr void asm sideeffect "if $0 < 5 goto ${1:l}; if $0 > 9 goto ${2:l}", "r,i,i,~{memory}"(i64 %fetched, i8* blockaddress(@old, %small), i8* blockaddress(@old, %large))
          to label %middle [label %small, label %large]

small:
  call void asm sideeffect "r0 = 1; exit", "~{r0}"()
  unreachable

middle:
  ret i64 2

large:
  %now = load volatile i64, i64* @counter
  %grown = icmp eq i64 %now, 16
  %result = select i1 %grown, i64 %fetched, i64 0
  ret i64 %result
}

!llvm.ident = !{!0}
!0 = !{!"clang version 14.0.6"}
