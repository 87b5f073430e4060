/* In each program but the last three, the verifier allows for bytes outside
 * `small`, and accepts that only because of what lies above it. */
#include "common.h"

#define SUBPROGRAM static __attribute__((noinline))

#define PROGRAM(name, use)                                                     \
  SEC("xdp") int name(struct xdp_md *ctx) {                                    \
    __u8 first[128], second[128], small[40];                                   \
    __u32 h = SEED;                                                            \
    if (bpf_xdp_load_bytes(ctx, 0, first, sizeof first))                       \
      return 0;                                                                \
    __u8 c = first[5];                                                         \
    if (bpf_xdp_load_bytes(ctx, 1, second, sizeof second))                     \
      return 0;                                                                \
    __u8 d = second[7];                                                        \
    if (bpf_xdp_load_bytes(ctx, 2, small, sizeof small))                       \
      return 0;                                                                \
    use;                                                                       \
    return h + c + d;                                                          \
  }

struct {
  __uint(type, BPF_MAP_TYPE_HASH);
  __uint(max_entries, 1);
  __uint(key_size, 48);
  __type(value, __u32);
} wide SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, __u32);
} other SEC(".maps");

struct large {
  __u8 bytes[64];
};

static const __u32 zero;

SUBPROGRAM int at(const __u8 *bytes, __u8 index, __u8 size) {
  return index < size ? bytes[index] : 0;
}

SUBPROGRAM int far(const __u8 *bytes, __u8 size) {
  return size > 100 ? bytes[100] : 0;
}

SUBPROGRAM long update(void *map, const void *value) {
  return bpf_map_update_elem(map, &zero, value, 0);
}

__attribute__((noinline)) int global(struct large *large) {
  return large ? large->bytes[0] : 0;
}

PROGRAM(remainder_of, h += small[c % 10])
PROGRAM(wrapped, if ((__u8)(c - 3) < 30) h += small[c])
PROGRAM(joined, if ((c | d) < 32) h += small[c] + small[d])
PROGRAM(length, bpf_xdp_store_bytes(ctx, 0, small, opaque(c & 63) + 1))
PROGRAM(counted,
        _Pragma("nounroll") for (int i = 0; i < (c & 63); i++) h += small[i])
PROGRAM(lent, h += at(small, c, d))
PROGRAM(lent_constant, h += far(small, c))
PROGRAM(stored, __u8 *volatile kept = small; h += kept[c])
PROGRAM(value, h += bpf_map_update_elem(&table, &zero, small, 0))
PROGRAM(key, h += !bpf_map_lookup_elem(&wide, small))
PROGRAM(any_map, h += update(c & 1 ? (void *)&table : &other, small))
PROGRAM(typed, h += global((struct large *)small))

PROGRAM(masked, h += small[c & 31])
PROGRAM(compared, if (c < 40) h += small[c])
PROGRAM(short_length, bpf_xdp_store_bytes(ctx, 0, small, opaque(c & 31) + 1))
