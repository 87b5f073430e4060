/* One 320-byte buffer, then four 80-byte ones live together. Scopes are already
 * minimal, but LLVM shares whole slots only. Sum 640, peak 320. */
#include "common.h"

SEC("xdp") int big_then_small(struct xdp_md *ctx) {
  __u32 h = SEED;
  {
    __u8 big[320];
    TAKE(h, 0, big, 320);
  }
  {
    __u8 a[80];
    __u8 b[80];
    __u8 c[80];
    __u8 d[80];
    if (bpf_xdp_load_bytes(ctx, 3, a, 80) ||
        bpf_xdp_load_bytes(ctx, 50, b, 80) ||
        bpf_xdp_load_bytes(ctx, 101, c, 80) ||
        bpf_xdp_load_bytes(ctx, 200, d, 80))
      return 0;
    h = fnv(fnv(fnv(fnv(h, d, 80), b, 80), c, 80), a, 80);
  }
  return h >> 1;
}
