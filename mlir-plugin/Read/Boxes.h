//===- Boxes.h - The elements of an allocation that one access touches ----===//

#ifndef CBM_READ_BOXES_H
#define CBM_READ_BOXES_H

#include "Read/Linear.h"

namespace cbm {

/// The indices from `start` that are below every one of `ends`.
struct Extent {
  Linear start;
  Least ends;

  bool operator==(const Extent &other) const {
    return start == other.start && ends == other.ends;
  }
};

/// An extent in each dimension of `view`, which covers its allocation.
struct Box {
  mlir::Value view;
  llvm::SmallVector<Extent, 2> extents;

  bool operator==(const Box &other) const {
    return view == other.view && extents == other.extents;
  }
};

/// Whether `use` is the target of a store of an element or a vector.
bool isStoreTarget(mlir::OpOperand &use);

class BoxReader : public LinearReader {
public:
  /// For accesses to `allocation`.
  BoxReader(mlir::Value allocation, Sizes &sizes);

  /// For the buffer of a load or a store, of an element or an unmasked vector.
  std::optional<Box> ofAccess(mlir::OpOperand &use);

  /// For all of a `memref.subview`.
  std::optional<Box> ofView(mlir::Value view);

  /// Whether `box` has every element of its view.
  bool isWhole(const Box &box);

private:
  std::optional<Box> locate(Box box);

  Sizes &sizes;
};

} // namespace cbm

#endif // CBM_READ_BOXES_H
