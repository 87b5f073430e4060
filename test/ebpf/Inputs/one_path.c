/* One path stores to `sometimes`, and the other does not. The verifier goes
 * through the loop once for both, provided that `always`, which both have
 * touched, lies deeper in the frame. */
#include "common.h"

SEC("xdp") int one_path(struct xdp_md *ctx) {
  __u64 sometimes[8], spare[1], other[1];
  volatile __u64 always = ctx->ingress_ifindex;
  if (__builtin_expect(ctx->rx_queue_index > 1, 1))
    *(volatile __u64 *)sometimes = bpf_xdp_get_buff_len(ctx);
  else
    opaque(0);

  __u32 h = SEED;
#pragma nounroll
  for (int i = 0; i < 100; i++)
    h = opaque(h * 3 + 1);
  bpf_probe_read_kernel(sometimes, sizeof sometimes, 0);
  h += sometimes[0] + always;
  TAKE(h, 0, spare, sizeof spare);
  TAKE(h, 1, other, sizeof other);
  return h;
}
