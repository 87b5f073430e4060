/* It fits only once the zeros of `late` are written later, which sharing slots
 * alone cannot do. */
#include "common.h"

SEC("xdp") int rewritten(struct xdp_md *ctx) {
  __u64 early[38], late[32] = {};
  __u32 h = SEED;
  TAKE(h, 0, early, sizeof early);
  bpf_xdp_load_bytes(ctx, 9, late, sizeof late / 2);
  return fnv(h, late, sizeof late);
}
