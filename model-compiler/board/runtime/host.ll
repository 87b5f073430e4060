; What the driver needs on this machine, where it has a process of its own. The inputs are that
; process's standard input, and the outputs its file number 3. The exit codes are host.rs's.

declare i64 @read(i32, ptr, i64)
declare i64 @write(i32, ptr, i64)
declare void @_exit(i32)

define internal void @transfer(ptr %function, i32 %file, ptr %data, i64 %bytes) {
entry:
  br label %test
test:
  %done = phi i64 [0, %entry], [%further, %move]
  %left = sub i64 %bytes, %done
  %whole = icmp eq i64 %left, 0
  br i1 %whole, label %end, label %move
move:
  %rest = getelementptr i8, ptr %data, i64 %done
  %moved = call i64 %function(i32 %file, ptr %rest, i64 %left)
  %further = add i64 %done, %moved
  %worked = icmp sgt i64 %moved, 0
  br i1 %worked, label %test, label %failed
failed:
  call void @_exit(i32 1)
  unreachable
end:
  ret void
}

define void @cbm.read(ptr %data, i64 %bytes) {
  call void @transfer(ptr @read, i32 0, ptr %data, i64 %bytes)
  ret void
}

define void @cbm.write(ptr %data, i64 %bytes) {
  call void @transfer(ptr @write, i32 3, ptr %data, i64 %bytes)
  ret void
}

define void @cbm.misread() {
  call void @_exit(i32 2)
  unreachable
}

define void @cbm.measure() {
  call ptr @cbm.invoke()
  ret void
}
