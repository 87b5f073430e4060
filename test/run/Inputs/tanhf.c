// Takes the place of the C library's tanhf, and does what a macro chooses.

#if defined(__riscv)
// 1 + 100 * 2 + 1 instructions.
__attribute__((naked)) float tanhf(float x) {
  __asm__("li t0, 100; 1: addi t0, t0, -1; bnez t0, 1b; ret");
}
#elif defined(SPIN)
// 3 + 100 * 5 + 1 instructions. By the rules of cycles.rs, a turn of the loop
// takes 2 + 1 + 3 + 1 + 3 cycles, and the last one 2 fewer; the start takes 3,
// and the end 1 + 2 + 2.
__attribute__((naked)) float tanhf(float x) {
  __asm__("push {r4, lr}; movs r4, #100; nop;"
          "1: ldr r1, [sp]; ldrb.w r2, [sp]; ldrd r2, r3, [sp];"
          "subs r4, #1; bne 1b;"
          "pop {r4, pc}");
}
#else
#include "tanh.h"

float tanhf(float x) {
#if defined(UNALIGNED)
  static int words[2];
  char *volatile odd = (char *)words + 1;
  return *(volatile int *)odd;
#elif defined(TRAP)
  __builtin_trap();
#elif defined(STRAY)
  tanh_input0()[TANH_ARENA_BYTES / 4 + 8] = x;
#elif defined(DEEP)
  volatile char frame[1000];
  frame[0] = 1;
#elif defined(NEEDY)
  float nowhere(float);
  return nowhere(x);
#endif
  return x;
}
#endif
