/* The frames are too large together, but the kernel finds `dump` dead, and
 * counts only as deep as `header`. */
#include "common.h"

const volatile int debug = 0;

struct {
  __uint(type, BPF_MAP_TYPE_PROG_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, __u32);
} programs SEC(".maps");

static __attribute__((noinline)) int inner(struct xdp_md *ctx) {
  __u32 h = SEED;
#ifdef TAIL
  bpf_tail_call(ctx, &programs, 0);
#else
  __u8 body[304];
  TAKE(h, 0, body, sizeof body);
#endif
  return opaque(h);
}

SEC("xdp") int dead_variable(struct xdp_md *ctx) {
  __u8 header[16], dump[256];
  __u32 h = SEED;
  TAKE(h, 0, header, sizeof header);
  if (debug)
    TAKE(h, 0, dump, sizeof dump);
  return h ^ inner(ctx);
}
