//===- Calls.h - Who calls whom among a module's functions ----------------===//

#ifndef CBM_SUPPORT_CALLS_H
#define CBM_SUPPORT_CALLS_H

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/BuiltinOps.h"

namespace cbm {

/// The `func.call`s between the functions that a module itself defines.
class Calls {
public:
  explicit Calls(mlir::ModuleOp module);

  /// Null unless the body that runs is certainly one of the module's.
  mlir::func::FuncOp calleeOf(mlir::Operation *call) const {
    return callees.lookup(call);
  }

  llvm::ArrayRef<mlir::func::CallOp> callsOf(mlir::Operation *function) const;

  /// Whether only `callsOf` can run `function`.
  bool isClosed(mlir::Operation *function) const {
    return closed.contains(function);
  }

  /// The functions with a body. Outside cycles, each comes before its callers.
  llvm::SmallVector<mlir::func::FuncOp> calleesFirst;

private:
  llvm::DenseMap<mlir::Operation *, mlir::func::FuncOp> callees;
  llvm::DenseMap<mlir::Operation *, llvm::SmallVector<mlir::func::CallOp>>
      callers;
  llvm::DenseSet<mlir::Operation *> closed;
};

/// The functions of `symbols` that code in `roots` may call, at any depth,
/// declarations included, but none that the linker may replace. Outside cycles,
/// each comes before its callers.
llvm::SmallVector<mlir::func::FuncOp>
findCallees(llvm::ArrayRef<mlir::Operation *> roots,
            const mlir::SymbolTable &symbols);

} // namespace cbm

#endif // CBM_SUPPORT_CALLS_H
