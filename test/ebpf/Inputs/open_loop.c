/* The same body as a subprogram, and as the callback of a loop. */
#include "common.h"

#define TWO_STORES(name)                                                       \
  static __attribute__((noinline)) long name(__u64 index, void *context) {     \
    volatile __u64 first, second;                                              \
    first = index;                                                             \
    second = first + 1;                                                        \
    return second == 9;                                                        \
  }

TWO_STORES(called)
TWO_STORES(looped)

SEC("xdp") int open_loop(struct xdp_md *ctx) {
  return called(ctx->rx_queue_index, 0) + bpf_loop(4, looped, 0, 0);
}
