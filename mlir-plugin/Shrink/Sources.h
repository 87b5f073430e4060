//===- Sources.h - Calls that can bring their data a piece at a time ------===//

#ifndef CBM_SHRINK_SOURCES_H
#define CBM_SHRINK_SOURCES_H

#include "Shrink/Indices.h"
#include "Shrink/Memory.h"
#include "Shrink/Nest.h"

namespace cbm {

/// Why `call`, which is marked as a source, must stay as it is. Empty if it may
/// be put off and cut into pieces.
llvm::StringRef whyNotSource(mlir::Operation *call, const BlockMemory &memory);

/// The nest of a call that has no such reason. Its loops are over rows, and
/// over the elements of one.
Nest readSource(mlir::Operation *call, const BlockMemory &memory);

/// Consecutive rows of a source, and where they go.
struct SourceStep {
  /// The number of the first, and how many there are.
  mlir::Value first, rows;
  /// The elements of one.
  int64_t row;
  /// An allocation, the element of it where the first begins, and the distance
  /// from one to the next.
  mlir::Value store, start;
  int64_t pitch;
};

/// Copies of `call`: one if the rows lie together, or else one for each.
void emitSourceStep(mlir::OpBuilder &builder, mlir::Operation *call,
                    const SourceStep &step, Indices &indices);

} // namespace cbm

#endif // CBM_SHRINK_SOURCES_H
