/* An iterator owns its bytes from `new` to `destroy`, and no longer. */
#include "common.h"

/* As `struct bpf_iter_num`, which older kernel headers lack. */
#define bpf_iter_num bpf_iter_num___local
struct bpf_iter_num {
  __u64 opaque;
};
int bpf_iter_num_new(struct bpf_iter_num *it, int start, int end) __ksym;
int *bpf_iter_num_next(struct bpf_iter_num *it) __ksym;
void bpf_iter_num_destroy(struct bpf_iter_num *it) __ksym;

SEC("xdp") int iterator(struct xdp_md *ctx) {
  __u8 inside[8], after[32];
  struct bpf_iter_num it;
  __u32 h = opaque(bpf_xdp_get_buff_len(ctx));

  bpf_iter_num_new(&it, 0, 5);
  for (int *i; (i = bpf_iter_num_next(&it));)
    if (!bpf_xdp_load_bytes(ctx, *i, inside, sizeof inside))
      h += inside[3] + *i;
  bpf_iter_num_destroy(&it);
  TAKE(h, 0, after, sizeof after);
  return h;
}
