//===- Alignment.h - The alignment that code takes for granted ------------===//

#ifndef CBM_READ_ALIGNMENT_H
#define CBM_READ_ALIGNMENT_H

#include "Analysis/Sizes.h"
#include "Read/Model.h"

namespace cbm {

/// What some code expects of the buffers that one of the model's values may
/// point to.
struct Reliance {
  uint32_t function, value;
  /// What the code says that it needs, up to `kMallocAlignment`.
  uint64_t stated;
  /// Whether it could count on `malloc`'s alignment without saying so.
  bool onMalloc;
};

/// Whether `op` could be lowered to code that needs `buffer` to be aligned more
/// than its elements are.
bool mayRelyOnMalloc(mlir::Operation *op, mlir::Value buffer);

/// Follows each reliance back through views, joins and calls, and raises the
/// alignment of the sites that it reaches.
void raiseAlignments(ModelledModule &module, std::vector<Reliance> reliances);

} // namespace cbm

#endif // CBM_READ_ALIGNMENT_H
