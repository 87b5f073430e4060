; What the driver needs on a board. Files are reached by semihosting: the program traps, and QEMU
; does the work. The linker defines the four external globals.

@cbm.stack_bottom = external global i32
@cbm.stack_top = external global i32
@cbm.fence_below = external global i8
@cbm.fence_above = external global i8

@in.name = private constant [7 x i8] c"inputs\00"
@out.name = private constant [8 x i8] c"outputs\00"
@fault.name = private constant [6 x i8] c"fault\00"
@facts.name = private constant [6 x i8] c"facts\00"
@in = internal global i32 0
@out = internal global i32 0
@most.stack = internal global i32 0

declare i32 @cbm.semihost(i32, i32) nounwind

define internal i32 @request(i32 %number, i32 %first, i32 %second, i32 %third) nounwind {
  %words = alloca [3 x i32]
  %at1 = getelementptr i32, ptr %words, i32 1
  %at2 = getelementptr i32, ptr %words, i32 2
  store i32 %first, ptr %words
  store i32 %second, ptr %at1
  store i32 %third, ptr %at2
  %address = ptrtoint ptr %words to i32
  %answer = call i32 @cbm.semihost(i32 %number, i32 %address)
  ret i32 %answer
}

; Mode 1 reads, and mode 5 writes.
define internal i32 @open(ptr %name, i32 %length, i32 %mode) nounwind {
  %address = ptrtoint ptr %name to i32
  %file = call i32 @request(i32 1, i32 %address, i32 %mode, i32 %length)
  ret i32 %file
}

; Request 5 writes, and request 6 reads. Each answers how many bytes are left.
define internal void @transfer(i32 %number, i32 %file, ptr %data, i32 %bytes) nounwind {
  %address = ptrtoint ptr %data to i32
  %left = call i32 @request(i32 %number, i32 %file, i32 %address, i32 %bytes)
  %whole = icmp eq i32 %left, 0
  br i1 %whole, label %done, label %failed
failed:
  call i32 @cbm.semihost(i32 u0x18, i32 u0x20023)
  unreachable
done:
  ret void
}

define internal void @exit() nounwind {
  call i32 @cbm.semihost(i32 u0x18, i32 u0x20026)
  unreachable
}

define void @cbm.boot() nounwind {
  %in = call i32 @open(ptr @in.name, i32 6, i32 1)
  store i32 %in, ptr @in
  %out = call i32 @open(ptr @out.name, i32 7, i32 5)
  store i32 %out, ptr @out
  call void @cbm.main()
  %facts = call i32 @open(ptr @facts.name, i32 5, i32 5)
  call void @transfer(i32 5, i32 %facts, ptr @most.stack, i32 4)
  call void @transfer(i32 5, i32 %facts, ptr @cbm.fence_below, i32 256)
  call void @transfer(i32 5, i32 %facts, ptr @cbm.fence_above, i32 256)
  call void @exit()
  unreachable
}

define void @cbm.fault(i32 %cause, i32 %address) nounwind {
  %words = alloca [2 x i32]
  %at1 = getelementptr i32, ptr %words, i32 1
  store i32 %cause, ptr %words
  store i32 %address, ptr %at1
  %file = call i32 @open(ptr @fault.name, i32 5, i32 5)
  call void @transfer(i32 5, i32 %file, ptr %words, i32 8)
  call void @exit()
  unreachable
}

define void @cbm.misread() nounwind {
  call void @cbm.fault(i32 -1, i32 0)
  unreachable
}

define void @cbm.read(ptr %data, i32 %bytes) nounwind {
  %file = load i32, ptr @in
  call void @transfer(i32 6, i32 %file, ptr %data, i32 %bytes)
  ret void
}

define void @cbm.write(ptr %data, i32 %bytes) nounwind {
  %file = load i32, ptr @out
  call void @transfer(i32 5, i32 %file, ptr %data, i32 %bytes)
  ret void
}

; Paints the free stack, runs the model, and sees how much of the paint is gone.
define void @cbm.measure() nounwind {
entry:
  %free = call ptr @llvm.stacksave()
  br label %paint
paint:
  %wet = phi ptr [@cbm.stack_bottom, %entry], [%dry, %paint]
  store volatile i32 u0x5A17C0DE, ptr %wet
  %dry = getelementptr i32, ptr %wet, i32 1
  %more = icmp ult ptr %dry, %free
  br i1 %more, label %paint, label %run
run:
  %top = call ptr @cbm.invoke()
  br label %search
search:
  %word = phi ptr [@cbm.stack_bottom, %run], [%next, %search]
  %next = getelementptr i32, ptr %word, i32 1
  %value = load volatile i32, ptr %word
  %painted = icmp eq i32 %value, u0x5A17C0DE
  %below = icmp ult ptr %word, %top
  %onward = and i1 %painted, %below
  br i1 %onward, label %search, label %found
found:
  %high = ptrtoint ptr %top to i32
  %low = ptrtoint ptr %word to i32
  %used = sub i32 %high, %low
  %before = load i32, ptr @most.stack
  %most = call i32 @llvm.umax(i32 %before, i32 %used)
  store i32 %most, ptr @most.stack
  ret void
}
