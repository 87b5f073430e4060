/* Two buffers take turns in a loop, and each turn replaces the old contents. */
#include "common.h"

SEC("xdp") int overwritten(struct xdp_md *ctx) {
  __u8 a[64], b[64];
  __u32 h = SEED;
#pragma nounroll
  for (int turn = 0; turn < 3; turn++) {
    TAKE(h, turn, a, sizeof a);
    TAKE(h, turn + 9, b, sizeof b);
  }
  return h;
}

/* Here a failed load leaves the old contents of `a` to be read. */
SEC("xdp") int survives_failure(struct xdp_md *ctx) {
  __u8 a[64], b[64];
  __u32 h = SEED;
  TAKE(h, 0, a, sizeof a);
  TAKE(h, 9, b, sizeof b);
  if (bpf_xdp_load_bytes(ctx, 300, a, sizeof a))
    h++;
  return fnv(h, a, sizeof a);
}
