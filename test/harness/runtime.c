// What test programs link against: a heap that notices misuse, the markers
// between the programs of a batch, and external functions to hand buffers to.

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

enum {
  GuardBytes = 64,
  Junk = 0xCB,
  KeptSlots = 64,
  CpuSecondsPerProgram = 60
};

typedef struct Block {
  struct Block *next;
  unsigned char *bytes;
  size_t size;
} Block;

static Block *liveBlocks;
static pthread_mutex_t heapLock = PTHREAD_MUTEX_INITIALIZER;

static void fail(const char *message) {
  fprintf(stderr, "heap error: %s\n", message);
  exit(EXIT_FAILURE);
}

// Volatile, or the stores just before a free would be dropped.
static void scribble(volatile unsigned char *bytes, size_t size) {
  for (size_t i = 0; i < size; ++i)
    bytes[i] = Junk;
}

static void release(Block *block) {
  for (size_t i = 0; i < GuardBytes; ++i)
    if (block->bytes[block->size + i] != Junk)
      fail("a write past the end of a block");
  scribble(block->bytes, block->size);
  free(block->bytes);
  free(block);
}

// `finalize-memref-to-llvm{use-generic-functions}` calls these two, by names
// that C reserves.
void *checkedAlloc(size_t size) __asm__("_mlir_memref_to_llvm_alloc");
void checkedFree(void *bytes) __asm__("_mlir_memref_to_llvm_free");

void *checkedAlloc(size_t size) {
  Block *block = malloc(sizeof(Block));
  unsigned char *bytes = malloc(size + GuardBytes);
  if (!block || !bytes)
    fail("out of memory");
  scribble(bytes, size + GuardBytes);
  pthread_mutex_lock(&heapLock);
  *block = (Block){liveBlocks, bytes, size};
  liveBlocks = block;
  pthread_mutex_unlock(&heapLock);
  return bytes;
}

void checkedFree(void *bytes) {
  pthread_mutex_lock(&heapLock);
  Block **link = &liveBlocks;
  while (*link && (*link)->bytes != bytes)
    link = &(*link)->next;
  Block *block = *link;
  if (!block)
    fail("free of an address that is not a live heap block");
  *link = block->next;
  pthread_mutex_unlock(&heapLock);
  release(block);
}

// A miscompiled loop may never end; the timer turns that into a crash.
void testBegin(void) {
  struct itimerval limit = {.it_value = {.tv_sec = CpuSecondsPerProgram}};
  setitimer(ITIMER_VIRTUAL, &limit, NULL);
}

// Ends a program's output with the sizes of the blocks that it did not free.
void testEnd(void) {
  printf("\n#leaked");
  while (liveBlocks) {
    Block *block = liveBlocks;
    liveBlocks = block->next;
    printf(" %zu", block->size);
    release(block);
  }
  printf("\n");
  fflush(stdout);
}

// (index) -> index: a value that no pass can fold.
int64_t opaque(int64_t value) { return value; }

// (index) -> i32: the word at an address.
int32_t peek(const int32_t *address) { return *address; }

// The functions below take a memref<?xi32>, which is lowered to five arguments.

// (memref<?xi32>) -> i32: a checksum. The pointer is not kept.
uint32_t digest(const void *base, const uint32_t *data, int64_t offset,
                int64_t size, int64_t stride) {
  uint32_t sum = 0;
  for (int64_t i = 0; i < size; ++i)
    sum = (sum * 31) + data[offset + (i * stride)];
  return sum;
}

// (memref<?xi32>) -> i32: how far it is from having malloc's alignment.
int32_t misalignment(const void *base, const uint32_t *data) {
  return (int32_t)((uintptr_t)data % 16);
}

static struct {
  const uint32_t *data;
  int64_t size;
  int64_t stride;
} kept[KeptSlots];

// (index, memref<?xi32>) -> (): keeps the pointer in a slot, for digestKept.
void keep(int64_t slot, const void *base, const uint32_t *data, int64_t offset,
          int64_t size, int64_t stride) {
  kept[slot].data = data + offset;
  kept[slot].size = size;
  kept[slot].stride = stride;
}

// (index) -> i32: the checksum of the buffer last kept in a slot.
uint32_t digestKept(int64_t slot) {
  return digest(NULL, kept[slot].data, 0, kept[slot].size, kept[slot].stride);
}

typedef struct {
  void *base;
  void *data;
  int64_t offset;
} Cell;

// (memref<i32>) -> memref<i32>, under llvm.emit_c_interface: its argument.
void identity(Cell *result, const Cell *cell) __asm__("_mlir_ciface_identity");
void identity(Cell *result, const Cell *cell) { *result = *cell; }
