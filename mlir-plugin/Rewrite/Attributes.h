//===- Attributes.h - Drops what the rewrite has made untrue --------------===//

#ifndef CBM_REWRITE_ATTRIBUTES_H
#define CBM_REWRITE_ATTRIBUTES_H

#include "Read/Model.h"

namespace cbm {

/// The memory that a function's own code reaches where it had its own buffers.
enum class Reach : uint8_t {
  /// None that its callers can see.
  AsBefore,
  /// That of an argument which it did not have.
  Argument,
  /// A global, which its callers therefore reach too.
  Global,
};

/// Takes from a function or a call all that it says about the memory it
/// touches.
void dropMemoryPromises(mlir::Operation *op);

/// Takes from functions and their calls the promises to LLVM that no longer
/// hold. `reaches` has an entry for each function.
void dropFalseAttributes(ModelledModule &module, std::vector<Reach> reaches);

} // namespace cbm

#endif // CBM_REWRITE_ATTRIBUTES_H
