/* Frames of three sizes that fit, and one that does not. */
#include "common.h"

#define TWO_BUFFERS(name, size)                                                \
  SEC("xdp") int name(struct xdp_md *ctx) {                                    \
    __u8 first[size], second[size];                                            \
    __u32 h = SEED;                                                            \
    TAKE(h, 0, first, size);                                                   \
    TAKE(h, 1, second, size);                                                  \
    return h;                                                                  \
  }

TWO_BUFFERS(small, 16)
TWO_BUFFERS(large, 96)
__attribute__((annotate("cbm-skip"))) TWO_BUFFERS(marked, 96)
    TWO_BUFFERS(excessive, 300)
