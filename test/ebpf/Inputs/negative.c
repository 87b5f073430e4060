/* To the verifier the index may be negative, so the write may spoil the bytes
 * below `small`. The pointer in `kept` must not move up there. */
#include "common.h"

__u32 from_16 = 20;

SEC("xdp") int negative(struct xdp_md *ctx) {
  __u64 small[2], first[4], second[4];
  struct xdp_md *volatile kept;
  __u32 h = SEED;
  TAKE(h, 0, first, sizeof first);
  TAKE(h, 1, second, sizeof second);
  TAKE(h, 2, small, sizeof small);
  kept = ctx;
  ((__u8 *)small)[(long)opaque(from_16 & 31) - 16] = 1;
  return fnv(h, small, sizeof small) + kept->ingress_ifindex;
}
