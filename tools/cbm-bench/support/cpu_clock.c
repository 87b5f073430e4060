// Preloaded into mlir-opt, this makes --mlir-timing count the CPU time of the
// process instead of wall time, so that a busy machine does not skew the times
// of passes.

#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t Clock, struct timespec *Time) {
  if (Clock == CLOCK_MONOTONIC)
    Clock = CLOCK_PROCESS_CPUTIME_ID;
  return (int)syscall(SYS_clock_gettime, Clock, Time);
}
