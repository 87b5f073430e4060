/* The verifier must still know the bound of `size` after its trip through the
 * stack, which it does only if nothing else is written into that slot. */
#include "common.h"

SEC("xdp") int stored_bound(struct xdp_md *ctx) {
  __u8 first[40], second[36] = {};
  __u32 h = SEED;
  TAKE(h, 0, first, sizeof first);

  __u32 key = 1;
  volatile __u64 wide = 0;
  volatile __u32 size __attribute__((aligned(8))) = opaque(h & 31) + 1;
  bpf_map_delete_elem(&table, &key);
  bpf_xdp_load_bytes(ctx, 0, &key, sizeof key);
  bpf_xdp_load_bytes(ctx, 0, second, size);
  return fnv(h + wide, second, sizeof second);
}
