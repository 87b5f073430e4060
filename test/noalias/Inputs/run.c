// Runs the functions of one or two compiled modules, and prints for them.

#include <inttypes.h>
#include <stdio.h>

void run(void);
void next(void) __attribute__((weak));

void printI64(int64_t value) { printf("%" PRId64, value); }
void printNewline(void) { printf("\n"); }

int main(void) {
  run();
  if (next)
    next();
  return 0;
}
