//===- Held.h - Holds back the diagnostics of work that may be undone -----===//

#ifndef CBM_SUPPORT_HELD_H
#define CBM_SUPPORT_HELD_H

#include "mlir/IR/Diagnostics.h"

#include <thread>

namespace cbm {

/// While it lives, what this thread emits goes to `held` instead. Other threads
/// may be running passes on other modules.
class HoldDiagnostics : mlir::ScopedDiagnosticHandler {
public:
  HoldDiagnostics(mlir::MLIRContext *context,
                  std::vector<mlir::Diagnostic> &held)
      : ScopedDiagnosticHandler(context,
                                [&held, self = std::this_thread::get_id()](
                                    mlir::Diagnostic &diagnostic) {
                                  if (std::this_thread::get_id() != self)
                                    return mlir::failure();
                                  held.push_back(std::move(diagnostic));
                                  return mlir::success();
                                }) {}
};

} // namespace cbm

#endif // CBM_SUPPORT_HELD_H
