//===- Lanes.h - Several results of a reduction at once -------------------===//
//
// A long reduction waits on its own running result, and fetches the same
// operands for neighbouring results. So a nest may work out a few neighbours,
// its *lanes*, side by side. Each still takes its terms in the same order.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SHRINK_LANES_H
#define CBM_SHRINK_LANES_H

#include "Shrink/Read.h"

namespace cbm {

struct Lanes {
  /// The loop of the stage whose trips they are.
  unsigned loop = 0;
  /// It divides the loop's trips in every step.
  unsigned count = 1;
};

/// Unless `always`, there are lanes only to share work that the schedule
/// repeats.
Lanes chooseLanes(const ModelledBlock &block, const shrink::Stage &stage,
                  bool always);

/// Whether a node runs at another point for each trip of a loop of its stage.
bool movesWith(const shrink::Node &node, unsigned loop);

} // namespace cbm

#endif // CBM_SHRINK_LANES_H
