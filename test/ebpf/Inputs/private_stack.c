/* Frames of 288 and 256 bytes. Only a risk shrinks the first, and this one goes
 * wrong: to the verifier, the n bytes from `name + 1` pass the end of `name`.
 */
#include "common.h"

#ifndef SECTION
#define SECTION "perf_event"
#endif

struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, 4096);
} events SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_PROG_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, __u32);
} programs SEC(".maps");

const char *source;

static __attribute__((noinline)) void report(void) {
  char line[256];
  bpf_probe_read_kernel(line, sizeof line, source);
  bpf_ringbuf_output(&events, line, sizeof line, 0);
}

SEC(SECTION) int trace(void *ctx) {
  char header[160], name[128];
  bpf_probe_read_kernel(header, sizeof header, source);
  bpf_ringbuf_output(&events, header, sizeof header, 0);
  bpf_probe_read_kernel(name, sizeof name, source);
  long n = bpf_probe_read_kernel_str(name, sizeof name, source);
  if (n > 0)
    bpf_ringbuf_output(&events, name + 1, n, 0);
  report();
#ifdef TAIL
  bpf_tail_call(ctx, &programs, 0);
#endif
  return 0;
}
