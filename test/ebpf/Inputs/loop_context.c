/* The callback reaches `seen` only through the context. The context itself is
 * dead once bpf_loop returns. */
#include "common.h"

struct context {
  __u8 *seen;
  __u64 sums[7];
};

static long add(__u32 index, struct context *context) {
  context->sums[1] += context->seen[opaque(index & 15)];
  return 0;
}

SEC("xdp") int loop_context(struct xdp_md *ctx) {
  __u8 seen[16], between[16], after[80];
  __u32 h = SEED;

  TAKE(h, 0, seen, sizeof seen);
  struct context context = {seen};
  TAKE(h, 3, between, sizeof between);
  bpf_loop(16, add, &context, 0);
  h += context.sums[1];
  TAKE(h, 5, after, sizeof after);
  return h;
}
