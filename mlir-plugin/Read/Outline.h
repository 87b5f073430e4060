//===- Outline.h - What must be known of a function before it is read -----===//

#ifndef CBM_READ_OUTLINE_H
#define CBM_READ_OUTLINE_H

#include "Dialects/Queries.h"
#include "Support/Linkage.h"

namespace cbm {

/// A large function does not fit the cache, so one walk finds all of this.
struct Outline {
  /// Also shows `entries` the operations that may name a function.
  Outline(mlir::func::FuncOp function, EntryPoints &entries);

  Execution execution = Execution::Ordinary;
  bool hasPoison = false, hasUnrankedPoison = false;
  /// The counted loops and the affine operations.
  llvm::SmallVector<mlir::Operation *> indexing;
  /// How many of each there are, so that tables can be sized once.
  size_t results = 0, operands = 0;
};

} // namespace cbm

#endif // CBM_READ_OUTLINE_H
