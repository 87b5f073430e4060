/* One zeroed struct whose members are used in turn. Sum 400, peak 160. */
#include "common.h"

SEC("xdp") int fields(struct xdp_md *ctx) {
  struct {
    __u8 head[160], body[120], tail[120];
  } parts = {};
  __u32 h = SEED;

  TAKE(h, 0, parts.head, sizeof parts.head);
  TAKE(h, 7, parts.body, sizeof parts.body);
  /* The second half must still be zero. */
  bpf_xdp_load_bytes(ctx, 9, parts.tail, sizeof parts.tail / 2);
  return fnv(h, parts.tail, sizeof parts.tail);
}
