; Stands in for the C library and libgcc where no GNU toolchain is installed. It has what models
; call to copy memory and to compute with integers. None of it may use an operation that LLVM
; would turn into a call of the same function.

define ptr @memcpy(ptr %to, ptr %from, i32 %bytes) nounwind {
entry:
  %a = ptrtoint ptr %to to i32
  %b = ptrtoint ptr %from to i32
  %either = or i32 %a, %b
  %odd = and i32 %either, 3
  %aligned = icmp eq i32 %odd, 0
  %rounded = and i32 %bytes, -4
  %words = select i1 %aligned, i32 %rounded, i32 0
  %any = icmp ne i32 %words, 0
  br i1 %any, label %word, label %rest
word:
  %i = phi i32 [0, %entry], [%i.next, %word]
  %word.from = getelementptr i8, ptr %from, i32 %i
  %word.to = getelementptr i8, ptr %to, i32 %i
  %four = load i32, ptr %word.from, align 4
  store i32 %four, ptr %word.to, align 4
  %i.next = add i32 %i, 4
  %more.words = icmp ne i32 %i.next, %words
  br i1 %more.words, label %word, label %rest
rest:
  %some = icmp ne i32 %words, %bytes
  br i1 %some, label %byte, label %done
byte:
  %j = phi i32 [%words, %rest], [%j.next, %byte]
  %byte.from = getelementptr i8, ptr %from, i32 %j
  %byte.to = getelementptr i8, ptr %to, i32 %j
  %one = load i8, ptr %byte.from
  store i8 %one, ptr %byte.to
  %j.next = add i32 %j, 1
  %more.bytes = icmp ne i32 %j.next, %bytes
  br i1 %more.bytes, label %byte, label %done
done:
  ret ptr %to
}

define ptr @memset(ptr %to, i32 %value, i32 %bytes) nounwind {
entry:
  %one = trunc i32 %value to i8
  %low = and i32 %value, 255
  %four = mul i32 %low, u0x01010101
  %a = ptrtoint ptr %to to i32
  %odd = and i32 %a, 3
  %aligned = icmp eq i32 %odd, 0
  %rounded = and i32 %bytes, -4
  %words = select i1 %aligned, i32 %rounded, i32 0
  %any = icmp ne i32 %words, 0
  br i1 %any, label %word, label %rest
word:
  %i = phi i32 [0, %entry], [%i.next, %word]
  %word.to = getelementptr i8, ptr %to, i32 %i
  store i32 %four, ptr %word.to, align 4
  %i.next = add i32 %i, 4
  %more.words = icmp ne i32 %i.next, %words
  br i1 %more.words, label %word, label %rest
rest:
  %some = icmp ne i32 %words, %bytes
  br i1 %some, label %byte, label %done
byte:
  %j = phi i32 [%words, %rest], [%j.next, %byte]
  %byte.to = getelementptr i8, ptr %to, i32 %j
  store i8 %one, ptr %byte.to
  %j.next = add i32 %j, 1
  %more.bytes = icmp ne i32 %j.next, %bytes
  br i1 %more.bytes, label %byte, label %done
done:
  ret ptr %to
}

define internal i64 @join(i32 %low, i32 %high) nounwind alwaysinline {
  %wide.low = zext i32 %low to i64
  %wide.high = zext i32 %high to i64
  %up = shl i64 %wide.high, 32
  %both = or i64 %up, %wide.low
  ret i64 %both
}

; The low words are multiplied in halves, since a Cortex-M0 keeps only 32 bits of a product.
define i64 @__aeabi_lmul(i32 %a, i32 %a.high, i32 %b, i32 %b.high) nounwind {
  %a0 = and i32 %a, 65535
  %a1 = lshr i32 %a, 16
  %b0 = and i32 %b, 65535
  %b1 = lshr i32 %b, 16
  %p00 = mul i32 %a0, %b0
  %p01 = mul i32 %a0, %b1
  %p10 = mul i32 %a1, %b0
  %p11 = mul i32 %a1, %b1
  %cross1 = mul i32 %a, %b.high
  %cross2 = mul i32 %a.high, %b
  %cross = add i32 %cross1, %cross2
  %high = add i32 %p11, %cross
  %ends = call i64 @join(i32 %p00, i32 %high)
  %wide01 = zext i32 %p01 to i64
  %wide10 = zext i32 %p10 to i64
  %middle = add i64 %wide01, %wide10
  %shifted = shl i64 %middle, 16
  %product = add i64 %ends, %shifted
  ret i64 %product
}

define i64 @__aeabi_llsl(i32 %low, i32 %high, i32 %by) nounwind {
  %bits = and i32 %by, 31
  %far = icmp uge i32 %by, 32
  %moved = shl i32 %low, %bits
  %mixed = call i32 @llvm.fshl(i32 %high, i32 %low, i32 %bits)
  %new.low = select i1 %far, i32 0, i32 %moved
  %new.high = select i1 %far, i32 %moved, i32 %mixed
  %result = call i64 @join(i32 %new.low, i32 %new.high)
  ret i64 %result
}

; `fill` is the word that comes in from the left.
define internal i64 @shift.right(i32 %low, i32 %high, i32 %by, i32 %fill) nounwind alwaysinline {
  %far = icmp uge i32 %by, 32
  %moved = call i32 @llvm.fshr(i32 %fill, i32 %high, i32 %by)
  %mixed = call i32 @llvm.fshr(i32 %high, i32 %low, i32 %by)
  %new.low = select i1 %far, i32 %moved, i32 %mixed
  %new.high = select i1 %far, i32 %fill, i32 %moved
  %result = call i64 @join(i32 %new.low, i32 %new.high)
  ret i64 %result
}

define i64 @__aeabi_llsr(i32 %low, i32 %high, i32 %by) nounwind {
  %result = call i64 @shift.right(i32 %low, i32 %high, i32 %by, i32 0)
  ret i64 %result
}

define i64 @__aeabi_lasr(i32 %low, i32 %high, i32 %by) nounwind {
  %sign = ashr i32 %high, 31
  %result = call i64 @shift.right(i32 %low, i32 %high, i32 %by, i32 %sign)
  ret i64 %result
}

define i32 @__clzsi2(i32 %value) nounwind {
entry:
  br label %halve
halve:
  %rest = phi i32 [%value, %entry], [%kept, %halve]
  %zeros = phi i32 [32, %entry], [%fewer, %halve]
  %step = phi i32 [16, %entry], [%half, %halve]
  %upper = lshr i32 %rest, %step
  %found = icmp ne i32 %upper, 0
  %kept = select i1 %found, i32 %upper, i32 %rest
  %taken = select i1 %found, i32 %step, i32 0
  %fewer = sub i32 %zeros, %taken
  %half = lshr i32 %step, 1
  %more = icmp ne i32 %half, 0
  br i1 %more, label %halve, label %done
done:
  %count = sub i32 %fewer, %kept
  ret i32 %count
}

; Long division. The divisor is doubled up to the dividend, and then halved a bit at a time.
define {i64, i64} @__aeabi_uldivmod(i64 %dividend, i64 %divisor) nounwind {
entry:
  %limit = lshr i64 %dividend, 1
  br label %double
double:
  %large = phi i64 [%divisor, %entry], [%larger, %double]
  %bit = phi i64 [1, %entry], [%higher, %double]
  %larger = shl i64 %large, 1
  %higher = shl i64 %bit, 1
  ; A divisor of zero wraps round here, and so ends the loop.
  %less = sub i64 %large, 1
  %room = icmp ult i64 %less, %limit
  br i1 %room, label %double, label %halve
halve:
  %part = phi i64 [%large, %double], [%smaller, %halve]
  %place = phi i64 [%bit, %double], [%lower, %halve]
  %rest = phi i64 [%dividend, %double], [%remainder, %halve]
  %sum = phi i64 [0, %double], [%quotient, %halve]
  %fits = icmp ule i64 %part, %rest
  %taken = select i1 %fits, i64 %part, i64 0
  %digit = select i1 %fits, i64 %place, i64 0
  %remainder = sub i64 %rest, %taken
  %quotient = or i64 %sum, %digit
  %smaller = lshr i64 %part, 1
  %lower = lshr i64 %place, 1
  %more = icmp ne i64 %lower, 0
  br i1 %more, label %halve, label %done
done:
  %first = insertvalue {i64, i64} poison, i64 %quotient, 0
  %both = insertvalue {i64, i64} %first, i64 %remainder, 1
  ret {i64, i64} %both
}

define {i64, i64} @__aeabi_ldivmod(i64 %dividend, i64 %divisor) nounwind {
  %a = call i64 @llvm.abs(i64 %dividend, i1 false)
  %b = call i64 @llvm.abs(i64 %divisor, i1 false)
  %sizes = call {i64, i64} @__aeabi_uldivmod(i64 %a, i64 %b)
  %q = extractvalue {i64, i64} %sizes, 0
  %r = extractvalue {i64, i64} %sizes, 1
  %signs = xor i64 %dividend, %divisor
  %differ = icmp slt i64 %signs, 0
  %negative = icmp slt i64 %dividend, 0
  %minus.q = sub i64 0, %q
  %minus.r = sub i64 0, %r
  %quotient = select i1 %differ, i64 %minus.q, i64 %q
  %remainder = select i1 %negative, i64 %minus.r, i64 %r
  %first = insertvalue {i64, i64} poison, i64 %quotient, 0
  %both = insertvalue {i64, i64} %first, i64 %remainder, 1
  ret {i64, i64} %both
}

define internal i64 @narrow({i64, i64} %both) nounwind alwaysinline {
  %q = extractvalue {i64, i64} %both, 0
  %r = extractvalue {i64, i64} %both, 1
  %quotient = trunc i64 %q to i32
  %remainder = trunc i64 %r to i32
  %result = call i64 @join(i32 %quotient, i32 %remainder)
  ret i64 %result
}

; These two return the quotient in the first register, so they serve where only that is wanted.
@__aeabi_uidiv = alias i64 (i32, i32), ptr @__aeabi_uidivmod
@__aeabi_idiv = alias i64 (i32, i32), ptr @__aeabi_idivmod

define i64 @__aeabi_uidivmod(i32 %dividend, i32 %divisor) nounwind {
  %a = zext i32 %dividend to i64
  %b = zext i32 %divisor to i64
  %both = call {i64, i64} @__aeabi_uldivmod(i64 %a, i64 %b)
  %result = call i64 @narrow({i64, i64} %both)
  ret i64 %result
}

define i64 @__aeabi_idivmod(i32 %dividend, i32 %divisor) nounwind {
  %a = sext i32 %dividend to i64
  %b = sext i32 %divisor to i64
  %both = call {i64, i64} @__aeabi_ldivmod(i64 %a, i64 %b)
  %result = call i64 @narrow({i64, i64} %both)
  ret i64 %result
}

; RISC-V's names.

define i64 @__udivdi3(i64 %dividend, i64 %divisor) nounwind {
  %both = call {i64, i64} @__aeabi_uldivmod(i64 %dividend, i64 %divisor)
  %result = extractvalue {i64, i64} %both, 0
  ret i64 %result
}

define i64 @__umoddi3(i64 %dividend, i64 %divisor) nounwind {
  %both = call {i64, i64} @__aeabi_uldivmod(i64 %dividend, i64 %divisor)
  %result = extractvalue {i64, i64} %both, 1
  ret i64 %result
}

define i64 @__divdi3(i64 %dividend, i64 %divisor) nounwind {
  %both = call {i64, i64} @__aeabi_ldivmod(i64 %dividend, i64 %divisor)
  %result = extractvalue {i64, i64} %both, 0
  ret i64 %result
}

define i64 @__moddi3(i64 %dividend, i64 %divisor) nounwind {
  %both = call {i64, i64} @__aeabi_ldivmod(i64 %dividend, i64 %divisor)
  %result = extractvalue {i64, i64} %both, 1
  ret i64 %result
}
