//===- Slices.h - Gives each parallel instance a slice of one buffer ------===//

#ifndef CBM_PARALLEL_SLICES_H
#define CBM_PARALLEL_SLICES_H

#include "Parallel/Loops.h"
#include "Parallel/Shares.h"
#include "Support/Ledger.h"
#include "cbm/Passes.h"

namespace cbm {

/// Replaces the allocations of each loop's instances by views of a slice. The
/// slices of a loop are one new allocation for each memory space or bank, made
/// just before it. The ledger is told why each allocation that stays does.
/// `findsTentative` asks for `kTentativeAttr`.
void sliceLoops(mlir::ModuleOp module, llvm::ArrayRef<ParallelLoop> loops,
                const Calls &calls, const StaticAllocOptions &options,
                Ledger &ledger, Shares &shares, bool findsTentative);

} // namespace cbm

#endif // CBM_PARALLEL_SLICES_H
