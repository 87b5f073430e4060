/* Only a risk in `shared` makes `curable` fit, and nothing makes `hopeless`. */
#include "common.h"

static __attribute__((noinline)) __u32 shared(struct xdp_md *ctx) {
  __u8 first[152], second[152];
  __u32 h = SEED;
  TAKE(h, 0, first, sizeof first);
  TAKE(h, 1, second, sizeof second);
  return h + second[h % 10];
}

#define CALLER(name, size)                                                     \
  SEC("xdp") int name(struct xdp_md *ctx) {                                    \
    __u8 bytes[size];                                                          \
    __u32 h = SEED;                                                            \
    TAKE(h, 0, bytes, size);                                                   \
    return h + shared(ctx);                                                    \
  }

CALLER(curable, 256)
#ifdef BOTH
CALLER(hopeless, 384)
#endif
