// The program of matrix.py, for the host or any board. It prints the stack that
// each model used, and then the outputs, as a name and bytes in hex.

#include <string.h>

#include "stack.h"
#include "types.h"

enum { WRITE_STRING = 4, EXIT = 0x18, SUCCESS = 0x20026, FAILURE = 0x20023 };
enum { STACK_WORDS = 512, PAINT = 0x5A17C0DE };

int main(void);

#if __STDC_HOSTED__
#include <stdio.h>

static void print(const char *text) { fputs(text, stdout); }
#else
static void semihost(int request, uintptr_t argument) {
#ifdef __riscv
  register int a0 __asm__("a0") = request;
  register uintptr_t a1 __asm__("a1") = argument;
  __asm__ volatile(".balign 16; .option push; .option norvc;"
                   "slli x0, x0, 0x1f; ebreak; srai x0, x0, 7; .option pop"
                   : "+r"(a0)
                   : "r"(a1)
                   : "memory");
#else
  register int r0 __asm__("r0") = request;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
#endif
}

static void print(const char *text) { semihost(WRITE_STRING, (uintptr_t)text); }

__attribute__((aligned(4))) void fault(void) { semihost(EXIT, FAILURE); }

extern char stackTop[], dataStart[], dataEnd[], dataImage[];

// QEMU's RAM starts as zeros.
void start(void) {
#ifdef __ARM_FP
  *(volatile uint32_t *)0xE000ED88 |= 0xF << 20;
  __asm__ volatile("dsb; isb");
#endif
  memcpy(dataStart, dataImage, (size_t)(dataEnd - dataStart));
  main();
  semihost(EXIT, SUCCESS);
}

#ifdef __riscv
// The constant in mstatus turns the FPU on.
__asm__(".section .vectors, \"ax\"; .option push; .option arch, +zicsr;"
        "la sp, stackTop; la a0, fault; csrw mtvec, a0;"
        "li a0, 0x2000; csrs mstatus, a0; j start; .option pop; .text");
#else
__attribute__((section(".vectors"), used)) static void *const vectors[] = {
    stackTop, start, fault, fault};
#endif
#endif

static void show(const char *name, const void *bytes, size_t size) {
  static char text[256];
  char *end = text;
  *end++ = ' ';
  for (const uint8_t *byte = bytes; size--; ++byte) {
    *end++ = "0123456789abcdef"[*byte >> 4];
    *end++ = "0123456789abcdef"[*byte & 15];
  }
  memcpy(end, "\n", 2);
  print(name);
  print(text);
}

__attribute__((noinline)) static void measure(const char *name,
                                              void (*run)(void)) {
  volatile uint32_t *top, *word;
#if defined(__x86_64__)
  __asm__ volatile("mov %%rsp, %0" : "=r"(top));
#elif defined(__riscv)
  __asm__ volatile("mv %0, sp" : "=r"(top));
#else
  __asm__ volatile("mov %0, sp" : "=r"(top));
#endif
  for (word = top - STACK_WORDS; word < top; ++word)
    *word = PAINT;
  run();
  for (word = top - STACK_WORDS; word < top && *word == PAINT;)
    ++word;
  uint32_t used = 4 * (uint32_t)(top - word);
  show(name, &used, sizeof used);
}

#define PUT(input, bytes) memcpy(input(), bytes, sizeof bytes - 1);
#define RUN(run) measure(#run, run);
#define GET(output) show(#output, output(), 8 * sizeof *output());

int main(void) {
#include "ports.inc"
  return 0;
}
