//===- FlatGraph.h - A region's control flow, as the core reads it --------===//

#ifndef CBM_EXPAND_TREE_FLATGRAPH_H
#define CBM_EXPAND_TREE_FLATGRAPH_H

#include "Analysis/Control.h"

#include "cbm/src/tree_bridge.rs.h"

#include <vector>

namespace cbm {

/// The reachable blocks of a region that is not empty, and their edges.
class FlatGraph {
public:
  explicit FlatGraph(mlir::Region &region) : blocks(blocksInOrder(region)) {
    llvm::DenseMap<mlir::Block *, uint32_t> numbers;
    for (auto [number, block] : llvm::enumerate(blocks))
      numbers[block] = number;
    for (mlir::Block *block : blocks) {
      for (mlir::Block *successor : block->getSuccessors())
        targets.push_back(numbers.lookup(successor));
      starts.push_back(targets.size());
    }
  }

  tree::Size treeSize(const std::vector<tree::Weight> &weights) const {
    return tree::tree_size(slice(starts), slice(targets), slice(weights));
  }

  tree::Tree treeify(uint32_t maxBlocks) const {
    return tree::treeify(slice(starts), slice(targets), maxBlocks);
  }

  const llvm::SmallVector<mlir::Block *, 1> blocks;

private:
  template <typename T>
  static rust::Slice<const T> slice(const std::vector<T> &items) {
    return {items.data(), items.size()};
  }

  std::vector<uint32_t> starts = {0}, targets;
};

} // namespace cbm

#endif // CBM_EXPAND_TREE_FLATGRAPH_H
