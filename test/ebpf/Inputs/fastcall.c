/* The back end saves registers around a bpf_fastcall call below the frame. */
#include "common.h"

#ifndef BODY
#define BODY 55
#endif
#ifndef HEADER
#define HEADER 16
#endif

/* As recent versions of libbpf declare it. */
static __attribute__((bpf_fastcall))
__u32 (*const processor)(void) = (void *)BPF_FUNC_get_smp_processor_id;

#ifdef CHAIN
static __attribute__((noinline)) int inner(struct xdp_md *ctx) {
  __u8 bytes[CHAIN];
  return bpf_xdp_load_bytes(ctx, 0, bytes, sizeof bytes) ? 0 : bytes[3];
}
#endif

SEC("xdp") int fast(struct xdp_md *ctx) {
  __u64 body[BODY];
#if HEADER
  __u64 header[HEADER];
  if (bpf_xdp_load_bytes(ctx, 0, header, sizeof header))
    return 0;
  bpf_xdp_store_bytes(ctx, 1, header, sizeof header);
#endif
#ifndef NO_TAG
  __u32 tag[16];
  for (int i = 0; i < 16; i++)
    tag[i] = ctx->rx_queue_index;
  bpf_xdp_store_bytes(ctx, 0, tag, sizeof tag);
#endif
#ifdef CHAIN
  if (inner(ctx) == 9)
    return 2;
#endif
  /* This fails, and so gives zeros. */
  bpf_probe_read_kernel(body, sizeof body, 0);
  if (bpf_xdp_load_bytes(ctx, 0, body, 24))
    return 1;
  volatile __u64 *words = body;
  __u64 x = words[0], y = words[1], z = words[2];
  /* Always 0, so that the result is the same on each processor. */
  __u32 cpu = opaque(processor()) >> 31;
  return (x ^ cpu) + (y | cpu) * (z + cpu);
}
