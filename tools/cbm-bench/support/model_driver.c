// Runs a model's @main, renamed. Prints what one call prints on standard
// output, and the seconds of one call on standard error.

#include "best_time.h"

#include <stdio.h>

void modelMain(void);

int main(void) {
  modelMain();
  if (!freopen("/dev/null", "w", stdout))
    return 1;
  fprintf(stderr, "%g\n", bestSeconds(modelMain));
  return 0;
}
