//===- Transfers.h - Pairs the starts of DMA transfers with their waits ---===//

#ifndef CBM_READ_TRANSFERS_H
#define CBM_READ_TRANSFERS_H

#include "Analysis/Sizes.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"

namespace cbm {

/// Whether `op` starts a transfer.
bool startsTransfer(mlir::Operation *op);

/// For each start that certainly has an end, the operations at which its
/// buffers must still be live: a wait, or a branch or a loop and its waits.
using TransferEnds =
    llvm::DenseMap<mlir::Operation *, llvm::SmallVector<mlir::Operation *, 1>>;

TransferEnds findTransferEnds(mlir::func::FuncOp function, Sizes &sizes);

} // namespace cbm

#endif // CBM_READ_TRANSFERS_H
