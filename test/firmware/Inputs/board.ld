/* QEMU's mps2-an386, with no more RAM than the model's header states. The board has memory on
   both sides of it, where board.c looks for stray writes. The top of the stack must be aligned.
   `readerStack` is for the function that reads a streamed input. */
stackBytes = M_STACK_BYTES + readerStack;

MEMORY {
  FLASH (rx) : ORIGIN = 0, LENGTH = 4M
  RAM (rw) : ORIGIN = 0x20002000 - stackBytes, LENGTH = stackBytes + M_ARENA_BYTES
}

ENTRY(reset)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
  .stack (NOLOAD) : { ramStart = .; . += stackBytes; stackTop = .; } > RAM
  .bss (NOLOAD) : { *(.data*) *(.bss*) *(COMMON) ramEnd = .; } > RAM
  /DISCARD/ : { *(.ARM.exidx*) }
}
