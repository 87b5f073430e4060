// A QEMU plugin that counts how often each block of instructions runs.
//
// The blocks below the address `outer=` are *outer*: they call the layers.
// Every block is counted apart for each *site*, which is the end of the outer
// block that ran last, and so the place that the current call returns to. At
// exit, the file `counts` gets a line for each block and site, in the order in
// which they first ran. profile.rs reads it.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

// Distributions do not ship the header of QEMU's interface.
struct qemu_plugin_tb;
struct qemu_plugin_insn;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id,
                                           void (*)(uint64_t,
                                                    struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *,
                                          void (*)(unsigned, void *), int flags,
                                          void *data);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb *);
struct qemu_plugin_insn *qemu_plugin_tb_get_insn(const struct qemu_plugin_tb *,
                                                 size_t index);
uint64_t qemu_plugin_insn_vaddr(const struct qemu_plugin_insn *);
size_t qemu_plugin_insn_size(const struct qemu_plugin_insn *);
__attribute__((weak)) void qemu_plugin_scoreboard_new(void);

int qemu_plugin_version = 1;

// Version 2 of the interface added that function, and changed none of ours.
__attribute__((constructor)) static void chooseVersion(void) {
  if (qemu_plugin_scoreboard_new)
    qemu_plugin_version = 2;
}

typedef struct Block {
  uint64_t start, end, instructions;
  // The tally of the latest site comes first.
  struct Tally *tallies;
} Block;

typedef struct Tally {
  const Block *block;
  uint64_t site, runs;
  // How many of the runs ended in a branch that was taken.
  uint64_t jumps;
  struct Tally *sibling, *younger;
} Tally;

static uint64_t outer, site;
static Tally *oldest, **youngest = &oldest, *previous;

static void *zeroed(size_t bytes) {
  void *memory = calloc(1, bytes);
  if (!memory)
    abort();
  return memory;
}

static Tally *tallyOf(Block *block) {
  Tally **link = &block->tallies;
  while (*link && (*link)->site != site)
    link = &(*link)->sibling;
  Tally *tally = *link;
  if (tally) {
    *link = tally->sibling;
  } else {
    tally = *youngest = zeroed(sizeof(Tally));
    youngest = &tally->younger;
    tally->block = block;
    tally->site = site;
  }
  tally->sibling = block->tallies;
  return block->tallies = tally;
}

static void execute(unsigned processor, void *data) {
  (void)processor;
  Block *block = data;
  if (previous)
    previous->jumps += previous->block->end != block->start;
  if (block->start < outer)
    site = block->end;
  Tally *latest = block->tallies;
  previous = latest && latest->site == site ? latest : tallyOf(block);
  ++previous->runs;
}

static void translate(uint64_t id, struct qemu_plugin_tb *code) {
  (void)id;
  Block *block = zeroed(sizeof(Block));
  block->start = qemu_plugin_tb_vaddr(code);
  block->instructions = qemu_plugin_tb_n_insns(code);
  const struct qemu_plugin_insn *last =
      qemu_plugin_tb_get_insn(code, block->instructions - 1);
  block->end = qemu_plugin_insn_vaddr(last) + qemu_plugin_insn_size(last);
  qemu_plugin_register_vcpu_tb_exec_cb(code, execute, 0, block);
}

__attribute__((destructor)) static void writeCounts(void) {
  FILE *file = oldest ? fopen("counts", "w") : NULL;
  if (!file)
    return;
  for (const Tally *tally = oldest; tally; tally = tally->younger)
    fprintf(file,
            "%" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64
            " %" PRIu64 "\n",
            tally->block->start, tally->block->end, tally->block->instructions,
            tally->site, tally->runs, tally->jumps);
  if (ferror(file) | fclose(file))
    remove("counts");
}

int qemu_plugin_install(uint64_t id, const void *info, int count,
                        char **arguments) {
  (void)info;
  if (count != 1 || sscanf(arguments[0], "outer=%" SCNu64, &outer) != 1)
    return -1;
  qemu_plugin_register_vcpu_tb_trans_cb(id, translate);
  return 0;
}
