// Times a piece of work by the CPU clock of the process.

#ifndef CBM_BENCH_BEST_TIME_H
#define CBM_BENCH_BEST_TIME_H

#include <time.h>

static inline double cpuSeconds(void) {
  struct timespec Now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &Now);
  return (double)Now.tv_sec + 1e-9 * (double)Now.tv_nsec;
}

static inline double batchSeconds(void (*Work)(void), long Calls) {
  double Start = cpuSeconds();
  for (long I = 0; I < Calls; ++I)
    Work();
  return cpuSeconds() - Start;
}

// Seconds for one call, in the fastest of five batches. A batch lasts at least
// half a millisecond, so that reading the clock costs little.
static inline double bestSeconds(void (*Work)(void)) {
  long Calls = 1;
  double Best;
  while ((Best = batchSeconds(Work, Calls)) < 5e-4)
    Calls *= 2;
  for (int Batch = 1; Batch < 5; ++Batch) {
    double Seconds = batchSeconds(Work, Calls);
    Best = Seconds < Best ? Seconds : Best;
  }
  return Best / (double)Calls;
}

#endif // CBM_BENCH_BEST_TIME_H
