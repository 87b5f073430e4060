//===- Peeling.h - How little of a loop may be worth unrolling ------------===//

#ifndef CBM_EXPAND_AUTO_PEELING_H
#define CBM_EXPAND_AUTO_PEELING_H

#include "Expand/Unroll/Unroll.h"

namespace cbm {

/// The fewest trips to peel at either end of `loop`, and the least factor to
/// unroll the others by, such that the branches in it that its counter decides
/// go one way in each copy. It is a guess from the first and the last trips.
Choice suggestPeeling(CountedLoop loop);

} // namespace cbm

#endif // CBM_EXPAND_AUTO_PEELING_H
