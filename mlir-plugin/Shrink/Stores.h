//===- Stores.h - The allocations of a schedule, and their views ----------===//

#ifndef CBM_SHRINK_STORES_H
#define CBM_SHRINK_STORES_H

#include "Shrink/Read.h"

#include "mlir/IR/Builders.h"

namespace cbm {

/// Makes each allocation and view when it is first asked for.
class Stores {
public:
  /// `outer` inserts into the block itself, before the part that is being
  /// emitted.
  Stores(const ModelledBlock &block, const shrink::Schedule &schedule,
         mlir::OpBuilder &outer);

  bool isWhole(uint32_t store) const {
    return schedule.stores[store].shape == shrink::Shape::Whole;
  }

  /// The memref of a store that is not outside memory.
  mlir::Value get(uint32_t store);

  /// What `view` of a buffer is when the buffer's contents are in `store`.
  mlir::Value viewOf(mlir::Value view, uint32_t store);

  /// Allocates the scratch of a part, at the start of each of its ticks.
  void beginTick(mlir::OpBuilder &inner, const shrink::Part &part);
  void endTick(mlir::OpBuilder &inner);

  /// Frees what no later part needs.
  void endPart(mlir::OpBuilder &after, size_t part);

private:
  mlir::Value allocate(mlir::OpBuilder &builder, uint32_t store);
  mlir::memref::AllocOp modelOf(uint32_t store) const;
  mlir::Location locationOf(uint32_t store) const;

  const ModelledBlock &block;
  const shrink::Schedule &schedule;
  mlir::OpBuilder &outer;
  /// Whether the block frees its buffers. If not, a later pass is to do so, and
  /// would refuse a block that had begun to.
  bool frees;
  llvm::SmallVector<mlir::Value> made;
  llvm::DenseMap<std::pair<mlir::Value, uint32_t>, mlir::Value> views;
  llvm::SmallVector<mlir::Value> scratch;
  /// For each part, the allocations that it is the last to use.
  std::vector<llvm::SmallVector<uint32_t, 2>> ending;
};

} // namespace cbm

#endif // CBM_SHRINK_STORES_H
