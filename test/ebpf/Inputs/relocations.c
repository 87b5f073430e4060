/* Reads kernel memory through CO-RE, into variables that can share bytes. */
#include "common.h"

#include <bpf/bpf_core_read.h>

struct task_struct {
  int tgid;
  char comm[16];
} __attribute__((preserve_access_index));

SEC("xdp") int relocations(struct xdp_md *ctx) {
  struct task_struct *task = (void *)bpf_get_current_task();
  char name[16], packet[32];
  __u32 h = BPF_CORE_READ(task, tgid) != 0;

  bpf_core_read(name, sizeof name, &task->comm);
  h = fnv(h, name, sizeof name);
  TAKE(h, 0, packet, sizeof packet);
  return h;
}
