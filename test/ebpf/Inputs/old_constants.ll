; Constant expressions as clang 14 prints them: nested, in a phi, and beside a
; helper's number. It returns the packet's 400 bytes, plus 40, plus 1.
target triple = "bpf"

define i32 @old(i8* %ctx) section "xdp" {
entry:
  %length = call i64 inttoptr (i64 188 to i64 (i8*)*)(i8* %ctx)
  br i1 icmp ne (i64 (i8*, i32)* inttoptr (i64 4 to i64 (i8*, i32)*), i64 (i8*, i32)* null), label %next, label %end

next:
  call void asm sideeffect "/* and (not this) */", ""()
  br label %end

end:
  %more = phi i32 [ add (i32 mul nsw (i32 5, i32 8), i32 zext (i1 icmp ult (i32 1, i32 2) to i32)), %next ], [ 0, %entry ]
  %short = trunc i64 %length to i32
  %sum = add i32 %short, %more
  ret i32 %sum
}
