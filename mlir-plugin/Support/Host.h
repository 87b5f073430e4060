//===- Host.h - Tells the host's code from a device's ---------------------===//

#ifndef CBM_SUPPORT_HOST_H
#define CBM_SUPPORT_HOST_H

#include "Support/Linkage.h"

namespace cbm {

/// Whether `op` is neither a kernel, nor a loop that is mapped to a device, nor
/// in one of those.
inline bool isHostCode(mlir::Operation *op) {
  for (; op; op = op->getParentOp()) {
    llvm::StringRef name = op->getName().getStringRef();
    bool isMapped = (name == "scf.forall" || name == "scf.parallel") &&
                    op->getAttr("mapping");
    if (isMapped || isKernel(op) || name == "omp.target" ||
        llvm::is_contained({"gpu", "acc", "spirv"},
                           op->getName().getDialectNamespace()))
      return false;
  }
  return true;
}

} // namespace cbm

#endif // CBM_SUPPORT_HOST_H
