/* Shared by the samples. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#define INLINE static __attribute__((always_inline)) inline
char LICENSE[] SEC("license") = "GPL";

/* FNV-1a over n bytes, continuing from h. */
INLINE __u32 fnv(__u32 h, const void *p, int n) {
  const __u8 *b = p;
#pragma clang loop unroll(disable)
  for (int i = 0; i < n; i++)
    h = (h ^ b[i]) * 16777619u;
  return h;
}
/* Copy packet bytes [off, off+n) to p and fold them into h; a short packet
 * returns 0. */
#define TAKE(h, off, p, n)                                                     \
  do {                                                                         \
    if (bpf_xdp_load_bytes(ctx, off, p, n))                                    \
      return 0;                                                                \
    h = fnv(h, p, n);                                                          \
  } while (0)
#define SEED 2166136261u

struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(max_entries, 4);
  __type(key, __u32);
  __type(value, __u8[64]);
} table SEC(".maps");

/* Hides a value from the optimiser, but not from the verifier. */
INLINE __u32 opaque(__u32 value) {
  asm volatile("" : "+r"(value));
  return value;
}
