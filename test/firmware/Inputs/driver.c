// Writes the bytes of the network's result for one noisy image. Built
// freestanding for Arm, it makes Linux's system calls itself, so that qemu-arm
// runs it with no C library to link: a call of malloc would not link either.

#include "network.h"

static float image[SIDE][SIDE], shares[DIRECTIONS];

static void classify(void) {
  unsigned state = 1;
  for (int y = 0; y < SIDE; ++y)
    for (int x = 0; x < SIDE; ++x) {
      state = state * 1664525 + 1013904223;
      image[y][x] = (float)(state >> 24) / 256;
    }
  network(image, shares);
}

#if __STDC_HOSTED__
#include <stdio.h>

int main(void) {
  classify();
  return fwrite(shares, sizeof shares, 1, stdout) != 1;
}
#else
enum { SYS_EXIT = 1, SYS_WRITE = 4 };

static long systemCall(long number, long first, long second, long third) {
  register long r0 __asm__("r0") = first, r1 __asm__("r1") = second,
                   r2 __asm__("r2") = third, r7 __asm__("r7") = number;
  __asm__ volatile("svc 0" : "+r"(r0) : "r"(r1), "r"(r2), "r"(r7) : "memory");
  return r0;
}

void _start(void) {
  classify();
  long written = systemCall(SYS_WRITE, 1, (long)shares, sizeof shares);
  systemCall(SYS_EXIT, written != sizeof shares, 0, 0);
}
#endif
