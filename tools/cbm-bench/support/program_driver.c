// Runs a generated program. Prints a checksum of many paths on standard output,
// and the mean seconds of one call on standard error.

#include "best_time.h"

#include <inttypes.h>
#include <stdio.h>

uint64_t program(uint64_t Path, uint64_t Input);

enum { CheckedPaths = 4096, TimedPaths = 8 };

static uint64_t Path, Checksum;

// Each call waits for the last one's result, so calls cannot overlap.
static void call(void) { Checksum = program(Path, Checksum); }

int main(void) {
  uint64_t All = 0;
  for (Path = 0; Path < CheckedPaths; ++Path)
    All = All * 31 + program(Path * UINT64_C(0x9e3779b97f4a7c15), Path);
  printf("%" PRIu64 "\n", All);

  double Seconds = 0;
  for (int I = 0; I < TimedPaths; ++I) {
    Path = (uint64_t)I * UINT64_C(0x9e3779b97f4a7c15);
    Seconds += bestSeconds(call);
  }
  fprintf(stderr, "%g\n", Seconds / TimedPaths);
  return 0;
}
