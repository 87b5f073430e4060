// Calls @remember from two threads, which are both inside it at `meet`.

#include <pthread.h>
#include <stdint.h>
#include <stdio.h>

static pthread_barrier_t barrier;

void meet(void) { pthread_barrier_wait(&barrier); }

#ifdef ARENA_argument
int32_t remember(int32_t value, void *base, void *data, int64_t offset,
                 int64_t size, int64_t stride);
#else
int32_t remember(int32_t value);
#endif

static void *work(void *argument) {
  int32_t *value = argument;
#ifdef ARENA_argument
  int32_t arena = 0;
  *value = remember(*value, &arena, &arena, 0, sizeof arena, 1);
#else
  *value = remember(*value);
#endif
  return NULL;
}

int main(void) {
  int32_t values[] = {1, 2};
  pthread_t other = 0;
  pthread_barrier_init(&barrier, NULL, 2);
  if (pthread_create(&other, NULL, work, &values[1]))
    return 1;
  work(&values[0]);
  pthread_join(other, NULL);
  printf("%d %d\n", values[0], values[1]);
  return 0;
}
