/* What the random programs call: each way that a stack pointer can travel. */
#include "common.h"

#define SUBPROGRAM static __attribute__((noinline, unused))

INLINE __u32 mix(__u32 h, __u64 value) {
  return (h ^ value ^ (value >> 32)) * 16777619u;
}

SUBPROGRAM __u32 digest(__u32 h, const void *bytes, int size) {
  return fnv(h, bytes, size);
}

SUBPROGRAM __u32 fill(void *bytes, int size, __u32 h) {
#pragma nounroll
  for (int i = 0; i < size; i++)
    ((__u8 *)bytes)[i] = h + i;
  return opaque(h);
}

INLINE __u32 look_up(__u32 h, const __u32 *key) {
  __u8 *value = bpf_map_lookup_elem(&table, key);
  return value ? mix(h, ++*value) : h;
}

struct walk {
  __u32 h;
  void *bytes;
};

SUBPROGRAM __u32 follow(struct walk *walk) {
  return mix(walk->h, *(__u8 *)walk->bytes);
}

SUBPROGRAM long visit(__u32 index, struct walk *walk) {
  walk->h = mix(walk->h, *(__u8 *)walk->bytes + index);
  return 0;
}

INLINE __u32 through_dynptr(__u32 h, struct bpf_dynptr *dynptr, void *bytes,
                            int size) {
  __u32 key = 0;
  __u8 *value = bpf_map_lookup_elem(&table, &key);
  if (!value)
    return h;
  bpf_dynptr_from_mem(value, 64, 0, dynptr);
  bpf_dynptr_write(dynptr, 0, bytes, size, 0);
  return mix(h, value[0] + value[size - 1]);
}

struct turns {
  struct xdp_md *ctx;
  void *bytes;
  __u32 h;
};

/* For long loops: small variables that a helper writes, or reads. */
INLINE __u64 peek(struct xdp_md *ctx, __u32 offset) {
  __u64 value;
  return bpf_xdp_load_bytes(ctx, offset, &value, sizeof value) ? 0 : value;
}

INLINE int probe(struct xdp_md *ctx, __u32 h) {
  __u64 copy = h;
  if (!peek(ctx, h & 31))
    return 2;
  bpf_xdp_store_bytes(ctx, 0, &copy, sizeof copy);
  return h % 3 == 0;
}

/* For accesses that the verifier may take to leave their variable. */
volatile __u8 nought;

INLINE __u8 limit(__u8 size) { return size + nought; }

SUBPROGRAM __u32 element(const __u8 *bytes, __u8 index, __u8 size) {
  return index < size ? bytes[index] : 0;
}

struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, __u8[24]);
} sink SEC(".maps");
