// Shows the network stripes of each direction, and prints what it makes of
// them. `cbm compile` writes network.h.

#include "network.h"

#include <stdio.h>

enum { SIDE = NETWORK_INPUT0_DIM1, DIRECTIONS = NETWORK_OUTPUT0_ELEMENTS };

// Stripes are the lines on which across * x + down * y is constant.
static const struct {
  const char *name;
  int across, down;
} stripes[DIRECTIONS] = {{"horizontal", 0, 1},
                         {"vertical", 1, 0},
                         {"falling", 1, -1},
                         {"rising", 1, 1}};

int main(void) {
  for (int shown = 0; shown < DIRECTIONS; ++shown) {
    float *image = network_input0();
    for (int y = 0; y < SIDE; ++y)
      for (int x = 0; x < SIDE; ++x)
        image[y * SIDE + x] =
            (stripes[shown].across * x + stripes[shown].down * y) % 4 == 0;
    network_run();
    const float *shares = network_output0();
    int best = 0;
    printf("  %-10s ->", stripes[shown].name);
    for (int seen = 0; seen < DIRECTIONS; ++seen) {
      printf(" %.6f", shares[seen]);
      if (shares[seen] > shares[best])
        best = seen;
    }
    printf(" -> %s\n", stripes[best].name);
  }
  return 0;
}
