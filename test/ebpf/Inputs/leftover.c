/* `first` is dead when `second` is filled, but the verifier does not know. If
 * they shared a slot, it would go through the loop once for each pointer that
 * `first` may have held. */
#include "common.h"

SEC("xdp") int leftover(struct xdp_md *ctx) {
  void *volatile first;
  __u64 second;
  __u32 key = 0;
  __u8 *value = bpf_map_lookup_elem(&table, &key);
  if (!value)
    return 0;
  if (ctx->rx_queue_index & 1)
    first = ctx;
  else
    first = value;
  asm volatile("" : : "r"(first));

  __u32 h = fnv(SEED, value, 64);
  bpf_probe_read_kernel(&second, sizeof second, 0);
  return h + second;
}
