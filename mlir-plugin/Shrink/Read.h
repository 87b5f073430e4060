//===- Read.h - From a block to the model of cbm_core::shrink -------------===//

#ifndef CBM_SHRINK_READ_H
#define CBM_SHRINK_READ_H

#include "Analysis/Sizes.h"
#include "Shrink/Memory.h"
#include "Shrink/Nest.h"

namespace cbm {

struct ModelledBlock {
  BlockMemory memory;
  /// Its buffers are the local ones, and then the classes of outside memory.
  shrink::Block model;
  /// For each operation of the model. Those of the block that touch no memory,
  /// or only make or free a local buffer, are left out.
  std::vector<Nest> nests;
  /// The operations that are opaque against what a user would expect, and why.
  std::vector<std::pair<mlir::Operation *, std::string>> refusals;
};

/// Changes nothing. `innerBytes` is what is live inside operations that have
/// regions.
ModelledBlock
readBlock(mlir::Block &block, Sizes &sizes,
          mlir::SymbolTableCollection &symbols,
          const llvm::DenseMap<mlir::Operation *, uint64_t> &innerBytes);

} // namespace cbm

#endif // CBM_SHRINK_READ_H
