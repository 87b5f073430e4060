//===- Slots.h - Gives a dynamic allocation its greatest size -------------===//

#ifndef CBM_BOUNDS_SLOTS_H
#define CBM_BOUNDS_SLOTS_H

#include "Bounds/Ranges.h"
#include "Support/Ledger.h"
#include "cbm/Passes.h"

namespace cbm {

/// A `memref.alloc` or `memref.alloca` of dynamic size, and its greatest shape.
struct Slot {
  mlir::Operation *allocation;
  llvm::SmallVector<int64_t> shape;
  Ledger::Number proposal;
};

/// The allocations whose bound is worth reserving. The ledger is told why each
/// other one of dynamic size is not.
llvm::SmallVector<Slot> findSlots(mlir::ModuleOp module, Ranges &ranges,
                                  const StaticAllocOptions &options,
                                  Ledger &ledger);

/// Replaces the allocation by one of its greatest shape, and a view of that
/// which has the old type and sizes.
void reserve(const Slot &slot);

/// Whether `reserve` made `allocation`. The program then knows of no byte of it
/// outside that view.
bool isReserved(mlir::Operation *allocation);

} // namespace cbm

#endif // CBM_BOUNDS_SLOTS_H
