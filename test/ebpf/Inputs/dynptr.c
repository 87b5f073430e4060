/* A slice is void once its dynptr is overwritten, though nothing reads the
 * dynptr again. */
#include "common.h"

SEC("xdp") int dynptr(struct xdp_md *ctx) {
  __u8 before[48], after[48];
  struct bpf_dynptr whole;
  __u32 h = SEED, key = 0;

  TAKE(h, 0, before, sizeof before);
  __u8 *value = bpf_map_lookup_elem(&table, &key);
  if (!value)
    return 0;
  bpf_dynptr_from_mem(value, 64, 0, &whole);
  __u8 *slice = bpf_dynptr_data(&whole, 8, 8);
  if (!slice)
    return 0;
  TAKE(h, 5, after, sizeof after);
  return h + ++slice[3];
}
