// Runs the model `m`, and prints its output in hex. Built freestanding, it
// boots a Cortex-M with no library, and also checks the use of memory.

#include "m.h"

static void print(const char *text);

// Element `i` of the input. Noise, unless the test has a picture.
#ifndef PIXEL
#define PIXEL(i) ((int)((uint32_t)((i) * (i) * 2654435761u) >> 24) - 128)
#endif

void m_read_input0(size_t first, size_t count, m_input0_t *to) {
  for (size_t i = first; i < first + count; ++i)
    *to++ = (m_input0_t)(PIXEL(i));
}

static void writeInput(void) {
#ifndef STREAMED
  m_read_input0(0, M_INPUT0_ELEMENTS, m_input0());
#endif
}

static void printHex(uint32_t number, int digits) {
  while (digits-- > 0) {
    char text[2] = {"0123456789abcdef"[number >> 4 * digits & 15], 0};
    print(text);
  }
}

static void printOutput(void) {
  print("output ");
  for (int i = 0; i < M_OUTPUT0_BYTES; ++i)
    printHex(((const uint8_t *)m_output0())[i], 2);
  print("\n");
}

#if __STDC_HOSTED__
#include <stdio.h>

static void print(const char *text) { fputs(text, stdout); }

int main(void) {
  writeInput();
  m_run();
  printOutput();
  return 0;
}
#else
enum { WRITE_STRING = 4, EXIT = 0x18, SUCCESS = 0x20026, FAILURE = 0x20023 };
enum { GUARD_WORDS = 256, PAINT = 0x5A17C0DE };

extern uint32_t ramStart[], stackTop[], ramEnd[];

// Neither needs stack, so the model's stated stack is all that there is.
void *memcpy(void *to, const void *from, size_t size) {
  while (size--)
    ((volatile char *)to)[size] = ((const char *)from)[size];
  return to;
}

void *memset(void *to, int byte, size_t size) {
  while (size--)
    ((volatile char *)to)[size] = (char)byte;
  return to;
}

static void semihost(int request, uintptr_t argument) {
  register int r0 __asm__("r0") = request;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(const char *text) { semihost(WRITE_STRING, (uintptr_t)text); }

static volatile uint32_t *guardAbove(void) {
  return (uint32_t *)(((uintptr_t)ramEnd + 3) & ~3u);
}

// The arena is painted too: the model must not count on zeros.
void paint(void) {
  volatile uint32_t *floatAccess = (uint32_t *)0xE000ED88, *inUse;
  *floatAccess |= 0xF << 20;
  __asm__ volatile("dsb; isb; mov %0, sp" : "=r"(inUse));
  for (volatile uint32_t *word = (uint32_t *)ramStart - GUARD_WORDS;
       word < guardAbove() + GUARD_WORDS; ++word)
    if (word < inUse || word >= stackTop)
      *word = PAINT;
}

void prepare(void) { writeInput(); }

void finish(void) {
  volatile uint32_t *lowest = (uint32_t *)ramStart - GUARD_WORDS;
  while (*lowest == PAINT)
    ++lowest;
  bool inside = lowest >= ramStart;
  for (int i = 0; i < GUARD_WORDS; ++i)
    inside &= guardAbove()[i] == PAINT;
  printOutput();
  print("stack 0x");
  printHex((uintptr_t)stackTop - (uintptr_t)lowest, 4);
  print(inside ? " inside RAM\n" : " outside RAM\n");
  semihost(EXIT, inside ? SUCCESS : FAILURE);
}

static void fault(void) { semihost(EXIT, FAILURE); }

// It has no frame, so each call starts from the top of the stack.
__attribute__((naked)) void reset(void) {
  __asm__("bl paint; bl prepare; bl m_run; bl finish");
}

__attribute__((section(".vectors"), used)) static void *const vectors[] = {
    stackTop, reset, fault, fault};
#endif
