/* For any board of matrix.py, which defines `flash` and `ram`. The least of them has 16 KiB of RAM. */
ENTRY(start)

SECTIONS {
  .text flash : { KEEP(*(.vectors)) *(.text*) *(.rodata* .srodata*) }
  .ARM.exidx : { *(.ARM.exidx*) }
  dataImage = ALIGN(8);
  .data ram : AT(dataImage) { dataStart = .; *(.data* .sdata*) dataEnd = .; }
  .bss (NOLOAD) : { *(.bss* .sbss*) }
  stackTop = ram + 16K;
  ASSERT(. + 3K <= stackTop, "no room is left for the stack")
}
