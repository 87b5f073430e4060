//===- Sizes.h - The bytes that a buffer or a scalar takes once lowered ---===//

#ifndef CBM_READ_SIZES_H
#define CBM_READ_SIZES_H

#include "Expand/Constants.h"

#include "mlir/IR/BuiltinOps.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"

namespace cbm {

struct Storage {
  uint64_t size = 0;
  uint64_t alignment = 1;
  /// An identity-layout type of that size; null for a scalar.
  mlir::MemRefType type;
  /// The allocation's type with its dynamic sizes filled in.
  mlir::MemRefType exact;
  /// Why the size is not known, if it is not.
  llvm::StringRef problem;
  bool overflows = false;
};

class Sizes {
public:
  explicit Sizes(mlir::ModuleOp module) : layout(module) {}

  /// Remembers the alignment that an operation takes for granted. All must be
  /// seen before any allocation is measured.
  void noteAssumption(mlir::Operation *op);

  /// The stride of an array of `type`, and its natural alignment.
  Storage ofElement(mlir::Type type);

  /// For a `memref.alloc` or a `memref.alloca`.
  Storage ofAllocation(mlir::Operation *op);

private:
  mlir::DataLayout layout;
  ConstantEvaluator constants;
  /// What code expects of buffers, by their element type.
  llvm::DenseMap<mlir::Type, uint64_t> assumed;
};

} // namespace cbm

#endif // CBM_READ_SIZES_H
