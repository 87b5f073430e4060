/* Keys that are used in turn, in an ordinary loop that holds an open one. Were
 * they to share a slot, each key left in it would be another state to verify.
 */
#include "common.h"

#define TURNS 64
#define SUBPROGRAM static __attribute__((noinline))

struct {
  __uint(type, BPF_MAP_TYPE_HASH);
  __uint(max_entries, 64);
  __type(key, __u64);
  __type(value, __u64);
} seen SEC(".maps");
__u32 flags[TURNS], total;

/* As `struct bpf_iter_num`, which older kernel headers lack. */
#define bpf_iter_num bpf_iter_num___local
struct bpf_iter_num {
  __u64 opaque;
};
int bpf_iter_num_new(struct bpf_iter_num *it, int start, int end) __ksym;
int *bpf_iter_num_next(struct bpf_iter_num *it) __ksym;
void bpf_iter_num_destroy(struct bpf_iter_num *it) __ksym;

static long add(__u64 index, void *context) {
  total += index;
  return 0;
}

SUBPROGRAM void repeat(void) { bpf_loop(8, add, 0, 0); }

SUBPROGRAM void iterate(void) {
  struct bpf_iter_num it;
  bpf_iter_num_new(&it, 0, 8);
  for (int *i; (i = bpf_iter_num_next(&it));)
    total += *i;
  bpf_iter_num_destroy(&it);
}

/* The flag is 0, so only the verifier goes round. */
SUBPROGRAM void spin(void) {
  asm volatile("1: may_goto 2f; if %0 != 0 goto 1b; 2:" : : "r"(1L * flags[0]));
}

#define FORGET(key, id) (key = id, bpf_map_delete_elem(&seen, &key))
#define KEYS                                                                   \
  __u64 a, b, c, d, e, f;                                                      \
  FORGET(a, 1), FORGET(b, 2), FORGET(c, 3);                                    \
  FORGET(d, 4), FORGET(e, 5), FORGET(f, 6)
#define MAYBE(i, key, id) (flags[i] & 1 << id ? FORGET(key, id) : 0)
#define FORGET_SOME(i)                                                         \
  MAYBE(i, a, 1), MAYBE(i, b, 2), MAYBE(i, c, 3), MAYBE(i, d, 4),              \
      MAYBE(i, e, 5), MAYBE(i, f, 6)

#define PROGRAM(name, before, inside)                                          \
  SEC("xdp") int name(struct xdp_md *ctx) {                                    \
    KEYS;                                                                      \
    before;                                                                    \
    _Pragma("nounroll") for (int i = 0; i < TURNS; i++) {                      \
      inside;                                                                  \
      FORGET_SOME(i);                                                          \
    }                                                                          \
    return XDP_PASS;                                                           \
  }

PROGRAM(direct, , bpf_loop(8, add, 0, 0))
PROGRAM(through_call, , repeat())
PROGRAM(around_iterator, , iterate())
PROGRAM(around_assembly, , spin())
PROGRAM(after_it, repeat(), )

/* The keys may also be in another function that the loop calls. */
SUBPROGRAM void neighbour(int i) {
  KEYS;
  FORGET_SOME(i);
}

SEC("xdp") int beside(struct xdp_md *ctx) {
#pragma nounroll
  for (int i = 0; i < TURNS; i++) {
    repeat();
    neighbour(i);
  }
  return XDP_PASS;
}

#ifdef LINKED
/* A hidden function is verified with its callers, even from another object. */
__attribute__((visibility("hidden"))) int elsewhere(void);
PROGRAM(around_other_object, , elsewhere())

__attribute__((visibility("hidden"))) int for_other_object(int i) {
  KEYS;
  FORGET_SOME(i);
  return 0;
}
#endif
