/* A variable that takes the whole stack. */
#include "common.h"

SEC("xdp") int exact(struct xdp_md *ctx) {
#ifdef TWO
  __u64 other[8];
  if (bpf_xdp_load_bytes(ctx, 0, other, sizeof other))
    return 0;
  bpf_xdp_store_bytes(ctx, 1, other, sizeof other);
#endif
  __u64 all[64];
  bpf_probe_read_kernel(all, sizeof all, 0);
  if (bpf_xdp_load_bytes(ctx, 0, all, 8))
    return 1;
  return (__u8)all[0] + all[63];
}
