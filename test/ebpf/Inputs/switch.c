/* Enough cases for a jump table. */
#include "common.h"

#define CASE(n)                                                                \
  case n:                                                                      \
    return opaque(SEED / (n + 1));
#define FOUR(n) CASE(n) CASE(n + 1) CASE(n + 2) CASE(n + 3)

SEC("xdp") int many(struct xdp_md *ctx) {
  switch (bpf_xdp_get_buff_len(ctx) & 31) { FOUR(0) FOUR(4) FOUR(8) FOUR(12) }
  return 0;
}
