/* It loads only with its blocks in the usual order. In another, the verifier
 * says: "The sequence of 8193 jumps is too complex." */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>
#ifndef N
#define N 3200
#endif
char LICENSE[] SEC("license") = "GPL";
__u64 a, c, out[64];
static __always_inline __u64 rd(__u64 p) {
  __u64 v;
  bpf_probe_read_kernel(&v, 8, (void *)p);
  return v;
}
static __always_inline int step(__u64 p) {
  __u64 k = p;
  if (!rd(p + 8))
    return 2;
  bpf_probe_read_kernel(&out[50], 8, &k);
  if (c < p)
    return 1;
  return 0;
}
SEC("raw_tp") int walk(void *ctx) {
  __u64 p = a;
  char name[16] = "first";
  bpf_probe_read_kernel(out, 16, name);
#pragma nounroll
  for (int i = 0; i < N; i++) {
    if (step(p) == 0) {
      step(p);
      a++;
    }
    p = rd(p);
  }
  return 0;
}
