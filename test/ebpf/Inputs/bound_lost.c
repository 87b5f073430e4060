/* The verifier keeps the bound of `index` only because it starts an 8-byte
 * slot, and it does so only by the luck of the usual layout. */
#include "common.h"
struct state {
  __u32 sum, index, spare;
};
static __u8 weights[64] = {1, 2, 3};
static long step(__u32 i, struct state *s) {
  s->spare += weights[s->index];
  return 0;
}
SEC("xdp") int prog(struct xdp_md *ctx) {
  struct state s;
  __u8 a[96], b[96];
  __u32 h = SEED;
  TAKE(h, 0, a, 96);
  TAKE(h, 8, b, 96);
  s.spare = 0;
  s.index = h & 63;
  bpf_loop(1, step, &s, 0);
  return h + s.spare;
}
