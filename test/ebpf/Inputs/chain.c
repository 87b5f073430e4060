/* Each frame fits alone, but not one on top of the other. */
#include "common.h"

#ifndef OUTER
#define OUTER 160
#endif
#ifndef INNER
#define INNER 120
#endif

static __attribute__((noinline)) __u32 inner(struct xdp_md *ctx, __u32 h) {
  __u8 third[INNER], fourth[INNER];
  TAKE(h, 2, third, sizeof third);
  TAKE(h, 3, fourth, sizeof fourth);
#ifdef TOGETHER
  h = fnv(h, third, sizeof third);
#endif
  return h;
}

#ifdef CALLBACK
static long turn(__u32 index, struct xdp_md **ctx) {
  return inner(*ctx, SEED) == 1;
}
#endif

SEC("xdp") int outer(struct xdp_md *ctx) {
  __u8 first[OUTER], second[OUTER];
  __u32 h = SEED;
  TAKE(h, 0, first, sizeof first);
  TAKE(h, 1, second, sizeof second);
#ifdef TOGETHER
  h = fnv(h, first, sizeof first);
#endif
#ifdef CALLBACK
  struct xdp_md *context = ctx;
  return h + bpf_loop(1, turn, &context, 0);
#else
  return inner(ctx, h);
#endif
}
