/* Below a subprogram that makes a tail call, less than 256 bytes are allowed.
 */
#include "common.h"

struct {
  __uint(type, BPF_MAP_TYPE_PROG_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, __u32);
} programs SEC(".maps");

static __attribute__((noinline)) int leave(struct xdp_md *ctx, __u32 h) {
#ifdef STATIC
  bpf_tail_call_static(ctx, &programs, 0);
#else
  bpf_tail_call(ctx, &programs, 0);
#endif
  return opaque(h);
}

SEC("xdp") int caller(struct xdp_md *ctx) {
  __u8 first[128], second[120];
  __u32 h = SEED;
  TAKE(h, 0, first, sizeof first);
  TAKE(h, 1, second, sizeof second);
#ifdef TOGETHER
  h = fnv(h, first, sizeof first);
#endif
  return leave(ctx, h);
}
