/* Two of these are in use together, and no layout helps. */
#include "common.h"

SEC("xdp") int too_large(struct xdp_md *ctx) {
  __u8 early[200];
  __u8 request[320];
  __u8 reply[256];
  __u32 h = SEED;

  TAKE(h, 0, early, sizeof early);
  TAKE(h, 1, request, sizeof request);
  TAKE(h, 2, reply, sizeof reply);
  return fnv(h, request, sizeof request);
}

SEC("xdp") int alone(struct xdp_md *ctx) {
  __u8 huge[1 << 30];
  __u32 h = SEED;
  TAKE(h, 0, huge, sizeof huge);
  return h;
}
