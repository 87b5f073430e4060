//===- Linkage.h - Which functions code outside the module sees -----------===//

#ifndef CBM_SUPPORT_LINKAGE_H
#define CBM_SUPPORT_LINKAGE_H

#include "mlir/IR/Operation.h"
#include "mlir/IR/SymbolTable.h"
#include "llvm/ADT/DenseSet.h"

namespace cbm {

/// The one place that decides which functions may run without a `func.call`.
/// A function that nothing calls is planned as an entry point too, but nothing
/// needs it to exist.
class EntryPoints {
public:
  /// Covers the functions at or under `root`, as they are now.
  explicit EntryPoints(mlir::Operation *root);

  /// For a walk that has other work too, and calls `note` for each operation.
  EntryPoints() = default;
  void note(mlir::Operation *op);

  /// Whether `function` must stay, under its name and with its meaning.
  bool contains(mlir::Operation *function) const {
    return isExported(function) || isNamed(function);
  }

  /// Whether anything but a `func.call` in a `func.func` names it. It may then
  /// be called at any time.
  bool isNamed(mlir::Operation *function) const {
    return named.contains(function);
  }

  /// Whether it is declared for code outside the module to call.
  static bool isExported(mlir::Operation *function);

private:
  mlir::SymbolTableCollection symbols;
  llvm::DenseSet<mlir::Operation *> named;
};

/// Whether an attribute makes `function` a kernel, which a device runs.
bool isKernel(mlir::Operation *function);

/// Whether the linker may put a body that does something else in its place.
bool mayBeReplaced(mlir::Operation *function);

/// Whether the linker may keep one copy of `function` for several modules.
bool mayBeMerged(mlir::Operation *function);

/// Hides a `func.func` that we made, or copied, from everything outside the
/// module. The LLVM dialect must be loaded.
void makeInternal(mlir::Operation *function);

/// The linkage `linkonce_odr`.
mlir::Attribute mergeableLinkage(mlir::MLIRContext *context);

} // namespace cbm

#endif // CBM_SUPPORT_LINKAGE_H
