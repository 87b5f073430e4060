//===- Memory.h - Which memory each memref of a block points to -----------===//
//
// A *local* buffer is a static allocation of the block, all of whose uses are
// understood; it can be taken apart and moved. All other memory is *outside*,
// and is only sorted into classes that cannot overlap.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SHRINK_MEMORY_H
#define CBM_SHRINK_MEMORY_H

#include "cbm/src/shrink_bridge.rs.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/IR/SymbolTable.h"

namespace cbm {

struct LocalBuffer {
  mlir::memref::AllocOp alloc;
  shrink::Role role = shrink::Role::Local;
  /// Whether all that uses it is a linalg operation, a copy or a source, none
  /// of which needs more than the alignment of an element.
  bool onlyStructured = true;
  /// The operations of the block that make its views, in order.
  llvm::SmallVector<mlir::Operation *> views;
  llvm::SmallVector<mlir::Operation *, 1> deallocs;
};

/// The strides and the offset of a view, in elements.
struct Strided {
  llvm::SmallVector<int64_t> strides;
  int64_t offset = 0;
};

class BlockMemory {
public:
  /// `isSized` says whether a buffer of this type can be planned.
  BlockMemory(mlir::Block &block, mlir::SymbolTableCollection &symbols,
              llvm::function_ref<bool(mlir::MemRefType)> isSized);

  llvm::ArrayRef<LocalBuffer> locals() const { return buffers; }

  /// The index of the local buffer that `view` points into.
  std::optional<unsigned> localOf(mlir::Value view) const;

  /// How `view` lies in its local buffer, or else in itself, if that is static.
  std::optional<Strided> layoutOf(mlir::Value view) const;

  /// The class of outside memory that `view` points into. Nothing for a
  /// constant.
  std::optional<unsigned> classOf(mlir::Value view) const;
  unsigned classCount() const { return classes; }

private:
  void addLocal(mlir::memref::AllocOp alloc);
  void sortOutside();

  struct Alias {
    unsigned local;
    /// Whether its type says where it lies in the buffer.
    bool isExact;
  };

  mlir::Block &block;
  mlir::SymbolTableCollection &symbols;
  llvm::SmallVector<LocalBuffer, 0> buffers;
  llvm::DenseMap<mlir::Value, Alias> aliases;
  /// Allocations and `noalias` arguments. Everything else is in class 0.
  llvm::DenseMap<mlir::Value, unsigned> ownClass;
  unsigned classes = 1;
};

/// The memref that `view` is a view of, or null.
mlir::Value viewSource(mlir::Value view);

} // namespace cbm

#endif // CBM_SHRINK_MEMORY_H
