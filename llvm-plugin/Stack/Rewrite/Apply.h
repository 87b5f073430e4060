//===- Apply.h - Moves a function's variables into one arena ----*- C++ -*-===//

#ifndef CBM_STACK_REWRITE_APPLY_H
#define CBM_STACK_REWRITE_APPLY_H

#include "Layout.h"

namespace cbm::stack {

/// Where registers run short, the back end spills a stack address rather than
/// compute it again.
enum class Addresses {
  /// It may compute an address once for many uses, which is the least code.
  Shared,
  /// It must compute each just where it is used.
  Recomputed,
};

/// `poison` overwrites every piece as it dies, so that a wrong lifetime shows.
void applyLayout(llvm::Function &function, const Layout &layout,
                 Addresses addresses, bool poison);

} // namespace cbm::stack

#endif // CBM_STACK_REWRITE_APPLY_H
