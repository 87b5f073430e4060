// `meet` returns once all four threads of the test have called it.

#include <pthread.h>
#include <unistd.h>

static pthread_barrier_t barrier;

__attribute__((constructor)) static void prepare(void) {
  pthread_barrier_init(&barrier, NULL, 4);
  // With fewer threads, the test fails rather than hang.
  alarm(300);
}

void meet(void) { pthread_barrier_wait(&barrier); }
