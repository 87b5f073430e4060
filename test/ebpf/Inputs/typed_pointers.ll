; In the manner of clang 14 with the host's triple: pointers have types, so each
; use of a variable goes through a cast.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

define i32 @typed(i8* %ctx) #0 section "xdp" {
  %a = alloca [40 x i64], align 16
  %b = alloca [40 x i64], align 16
  %a.bytes = bitcast [40 x i64]* %a to i8*
  %b.bytes = bitcast [40 x i64]* %b to i8*
  call void @llvm.lifetime.start.p0i8(i64 320, i8* %a.bytes)
  call void @llvm.lifetime.start.p0i8(i64 320, i8* %b.bytes)
  %first = call i64 inttoptr (i64 189 to i64 (i8*, i32, i8*, i32)*)(i8* %ctx, i32 0, i8* %a.bytes, i32 320)
  %second = call i64 inttoptr (i64 189 to i64 (i8*, i32, i8*, i32)*)(i8* %ctx, i32 1, i8* %b.bytes, i32 320)
  %word = bitcast [40 x i64]* %b to i32*
  %result = load i32, i32* %word, align 16
  call void @llvm.lifetime.end.p0i8(i64 320, i8* %b.bytes)
  call void @llvm.lifetime.end.p0i8(i64 320, i8* %a.bytes)
  ret i32 %result
}

declare void @llvm.lifetime.start.p0i8(i64 immarg, i8* nocapture) #1
declare void @llvm.lifetime.end.p0i8(i64 immarg, i8* nocapture) #1

attributes #0 = { nounwind uwtable "target-cpu"="x86-64" "target-features"="+sse2" }
attributes #1 = { argmemonly nofree nosync nounwind willreturn }

!llvm.ident = !{!0}
!0 = !{!"Debian clang version 14.0.6"}
