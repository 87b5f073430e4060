//===- Full.cpp - The paper's expansion of a whole module -----------------===//

#include "Expand/Full/Full.h"
#include "Expand/DeadCode/DeadCode.h"
#include "Expand/Tree/Treeify.h"
#include "Expand/Unroll/Count.h"

using namespace mlir;
using namespace cbm;

LogicalResult cbm::treeifyOrReport(Operation *function, uint64_t maxOps) {
  if (succeeded(treeify(function, maxOps)))
    return success();
  return report({function, /*byTrips=*/false}, maxOps);
}

LogicalResult cbm::expandFully(ModuleOp module, uint64_t maxOps) {
  if (failed(checkSize(module, expandEverything, /*treeified=*/true, maxOps)))
    return failure();
  for (Operation *function : functionsIn(module)) {
    unroll(function, expandEverything);
    // What is dead in the tree is dead here already, where there is less of it:
    // all the copies of a join have the same code after them.
    removeDeadCode(function);
    if (failed(treeifyOrReport(function, maxOps)))
      return failure();
  }
  return success();
}
