//===- Transfers.h - Pairs the starts of DMA transfers with their waits ---===//

#ifndef CBM_READ_TRANSFERS_H
#define CBM_READ_TRANSFERS_H

#include "Analysis/Sizes.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"

namespace cbm {

/// Whether `op` starts a transfer.
bool startsTransfer(mlir::Operation *op);

/// Whether `op` waits for one.
bool awaitsTransfer(mlir::Operation *op);

/// For each start in `function` that certainly has one, an operation by whose
/// end the transfer is over: a wait, or a branch or a loop with waits in it.
llvm::DenseMap<mlir::Operation *, mlir::Operation *>
findTransferEnds(mlir::func::FuncOp function, Sizes &sizes);

} // namespace cbm

#endif // CBM_READ_TRANSFERS_H
