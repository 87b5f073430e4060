/* Three large function-scope variables used one after another. Sum 624, peak
 * 240. */
#include "common.h"
struct v4_report {
  __u64 w[22];
};
struct v6_report {
  __u64 w[30];
};
struct raw_report {
  __u64 w[26];
};

SEC("xdp") int function_scope(struct xdp_md *ctx) {
  struct v4_report a;
  struct v6_report b;
  struct raw_report c;
  __u32 h = SEED;

  TAKE(h, 14, &a, sizeof a);
  TAKE(h, 0, &b, sizeof b);
  TAKE(h, 2, &c, sizeof c);
  return h >> 1;
}
