/* Three buffers used one after another: 600 bytes in sum, 200 at the peak. */
static long (*const load)(void *, unsigned, void *, unsigned) = (void *)189;
__attribute__((section("xdp"))) int three(void *ctx) {
  long a[25], b[25], c[25];
  load(ctx, 0, a, sizeof a);
  load(ctx, 1, b, sizeof b);
  return load(ctx, 2, c, sizeof c);
}
