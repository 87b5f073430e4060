//===- Copies.h - The copies of callees that work in a slice --------------===//

#ifndef CBM_PARALLEL_COPIES_H
#define CBM_PARALLEL_COPIES_H

#include "Support/Calls.h"

#include "llvm/ADT/StringMap.h"

namespace cbm {

/// A function that a parallel loop calls may have other callers, so the loop
/// gets a copy that takes the slice as an argument. Equal copies are shared.
class Copies {
public:
  /// By clone.
  using Originals = llvm::DenseMap<mlir::Operation *, mlir::Operation *>;

  Copies(mlir::SymbolTable &symbols, const Calls &calls)
      : symbols(symbols), calls(calls) {}

  /// Moves into the module each callee of `body` that planning has changed, and
  /// makes the calls name it there.
  void adopt(mlir::func::FuncOp body, const Originals &originals);

  /// Erases the private functions that their copies have put out of use.
  void eraseUnused();

private:
  mlir::SymbolTable &symbols;
  const Calls &calls;
  /// By the name that they had in the scratch module.
  llvm::StringMap<llvm::SmallVector<mlir::func::FuncOp, 1>> copies;
  llvm::DenseSet<mlir::Operation *> erasable;
};

} // namespace cbm

#endif // CBM_PARALLEL_COPIES_H
