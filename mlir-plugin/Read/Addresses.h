//===- Addresses.h - Where a buffer's address goes as an integer ----------===//

#ifndef CBM_READ_ADDRESSES_H
#define CBM_READ_ADDRESSES_H

#include "mlir/IR/SymbolTable.h"

namespace cbm {

/// One use of a table, as those are in which buffer deallocation passes
/// addresses and flags to its helper.
struct TableUse {
  enum Kind : uint8_t {
    /// Anything else, after which the entries could go anywhere.
    Other,
    /// Asks its size, or frees it.
    Idle,
    Store,
    /// `next` is the entry.
    Load,
    /// `next` is another name for it.
    Cast,
    /// `next` is the argument that a function of the module gets it as.
    Call,
  };
  Kind kind;
  mlir::Value next = {};

  static TableUse of(mlir::OpOperand &use, mlir::SymbolTable &symbols);
};

/// If `address` is only ever tested for equality, the operations of its
/// function that test it. Buffer deallocation does that, directly or by passing
/// a table of addresses to a helper.
std::optional<llvm::SmallVector<mlir::Operation *>>
findComparisons(mlir::Value address, mlir::SymbolTable &symbols);

/// Whether `address`, or something computed from it, might be remembered by the
/// program: anything but dereferenced, printed or given to an external
/// function.
bool mayOutliveCall(mlir::Value address, mlir::SymbolTable &symbols);

} // namespace cbm

#endif // CBM_READ_ADDRESSES_H
