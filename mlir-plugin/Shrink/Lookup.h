//===- Lookup.h - Bounds on reads that are not linear ---------------------===//
//
// A resize or a reversal works out its indices from the loop counters, in its
// body or in an indexing map. Each such index is evaluated for every trip of
// the loops that it uses, so its form does not matter.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SHRINK_LOOKUP_H
#define CBM_SHRINK_LOOKUP_H

#include "cbm/src/shrink_bridge.rs.h"

#include "Shrink/Memory.h"
#include "Shrink/Nest.h"

namespace cbm {

/// The positions that `read` may take in a view with `layout`, of a buffer of
/// `elements`. An index that depends on data may take any in its dimension. The
/// result has no axes if the body does more with the view than load from it.
shrink::Lookup boundLookup(const Nest &nest, const NestOperand &read,
                           const Strided &layout, int64_t elements);

} // namespace cbm

#endif // CBM_SHRINK_LOOKUP_H
