//===- NoAlias.h - Create --cbm-noalias -----------------------------------===//
//
// docs/passes.md describes the pass.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_NOALIAS_H
#define CBM_NOALIAS_H

#include <memory>

namespace mlir {
class Pass;
} // namespace mlir

namespace cbm {

std::unique_ptr<mlir::Pass> createNoAliasPass();

} // namespace cbm

#endif // CBM_NOALIAS_H
