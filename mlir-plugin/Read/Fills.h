//===- Fills.h - Nests of loops that write all of a buffer ----------------===//

#ifndef CBM_READ_FILLS_H
#define CBM_READ_FILLS_H

#include "Read/Boxes.h"

namespace cbm {

/// A write that the loops around it take through every element of a buffer.
struct Fill {
  mlir::Value allocation;
  mlir::Operation *write;
  /// What it writes on one trip.
  Box box;
  /// The outermost of the loops.
  mlir::Operation *nest;
};

/// The fill whose target `use` is, if it is one.
std::optional<Fill> findFill(mlir::OpOperand &use, Sizes &sizes);

/// Whether `use`, in the nest and of a view of the allocation, can see only
/// what the nest has written.
bool seesOnlyNewContents(mlir::OpOperand &use, const Fill &fill, Sizes &sizes);

} // namespace cbm

#endif // CBM_READ_FILLS_H
