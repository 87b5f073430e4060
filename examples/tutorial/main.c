// Draws stripes in each of four directions, and asks the network which it sees.

#include "board.h"
#include "stripes.h"

static const char *const directions[] = {"horizontal", "vertical", "falling",
                                         "rising"};

// Stands in for a camera. The image goes straight into the model's arena.
static void draw(int direction, stripes_input0_t *image) {
  for (int y = 0; y < STRIPES_INPUT0_DIM1; ++y)
    for (int x = 0; x < STRIPES_INPUT0_DIM2; ++x) {
      int across[] = {y, x, x - y + 32, x + y};
      float brightness = across[direction] % 8 < 4 ? 0.5f : -0.5f;
      *image++ = (stripes_input0_t)(brightness / STRIPES_INPUT0_SCALE +
                                    STRIPES_INPUT0_ZERO_POINT);
    }
}

int main(void) {
  for (int direction = 0; direction < 4; ++direction) {
    draw(direction, stripes_input0());
    stripes_run();

    const stripes_output0_t *probabilities = stripes_output0();
    int best = 0;
    for (int i = 1; i < STRIPES_OUTPUT0_ELEMENTS; ++i)
      if (probabilities[i] > probabilities[best])
        best = i;

    board_print("drew ");
    board_print(directions[direction]);
    board_print(", saw ");
    board_print(directions[best]);
    board_print("\n");
  }
  return 0;
}
