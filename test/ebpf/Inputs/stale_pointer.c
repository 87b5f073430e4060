/* `words` gets the slot that held a pointer, and half of it is read before it
 * is written, as padding is. The verifier refuses to read half a pointer. */
#include "common.h"

SEC("xdp") int stale_pointer(struct xdp_md *ctx) {
  struct xdp_md *volatile saved = ctx;
  __u32 h = bpf_xdp_get_buff_len(saved);

  volatile __u32 words[2];
  opaque(words[opaque(1)]);
  words[0] = h;
  return words[opaque(0)];
}
