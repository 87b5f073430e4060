/* The index is below 24, but to the verifier it may be up to 63. That passes
 * only while `small` has 40 bytes of the frame above it. */
#include "common.h"

__u32 below_24 = 5;

SEC("xdp") int loose(struct xdp_md *ctx) {
  __u64 above[8], small[3], first[6], second[6];
  __u32 h = SEED;
  TAKE(h, 0, above, sizeof above);
  TAKE(h, 1, small, sizeof small);
  h += ((__u8 *)small)[opaque(below_24 & 63)];
  TAKE(h, 2, first, sizeof first);
  TAKE(h, 3, second, sizeof second);
  return h;
}
