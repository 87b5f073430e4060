//===- Sizes.h - The bytes that a buffer or a scalar takes once lowered ---===//

#ifndef CBM_ANALYSIS_SIZES_H
#define CBM_ANALYSIS_SIZES_H

#include "Analysis/Constants.h"

#include "mlir/IR/BuiltinOps.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"

namespace cbm {

/// What `malloc` guarantees on 64-bit hosts, and the most that a scalar needs.
constexpr uint64_t kMallocAlignment = 16;

/// What `op` says that it needs of the buffers that it is given; 1 if nothing.
uint64_t statedAlignment(mlir::Operation *op);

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
  explicit Sizes(mlir::ModuleOp module);
  ~Sizes();

  /// The value that a size, an index or a bound always has.
  std::optional<int64_t> evaluate(mlir::OpFoldResult number);

  /// The stride of an array of `type`, and its natural alignment.
  Storage ofElement(mlir::Type type);

  /// For a `memref.alloc` or a `memref.alloca`.
  Storage ofAllocation(mlir::Operation *op);

private:
  struct LLVMLayouts;

  Storage measure(mlir::Type type);

  mlir::DataLayout layout;
  /// Null unless the module states a layout.
  std::unique_ptr<LLVMLayouts> stated;
  ConstantEvaluator constants;
  llvm::DenseMap<mlir::Type, Storage> elements;
};

} // namespace cbm

#endif // CBM_ANALYSIS_SIZES_H
