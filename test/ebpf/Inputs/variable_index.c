/* Loads as it is. When both arrays become one 8-aligned alloca, LLVM turns
 * base + index into base | index, which the verifier rejects. */
#include "common.h"

SEC("xdp") int variable_index(struct xdp_md *ctx) {
  __u8 small[4], large[16];

  if (bpf_xdp_load_bytes(ctx, 0, large, sizeof large))
    return 0;
  int first = large[3];
  if (bpf_xdp_load_bytes(ctx, 4, small, sizeof small))
    return 0;
  return first + small[ctx->rx_queue_index & 3];
}
