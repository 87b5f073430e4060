//===- Recursion.h - Call cycles, and the fuel that bounds them -----------===//

#ifndef CBM_EXPAND_RECURSION_RECURSION_H
#define CBM_EXPAND_RECURSION_RECURSION_H

#include "mlir/IR/Operation.h"
#include "mlir/IR/SymbolTable.h"

#include <deque>

namespace cbm {

constexpr llvm::StringLiteral kFuelAttr = "cbm.fuel";

/// Whether each `cbm.fuel` under `root` is valid, with an error for each that
/// is not. `found` is set if there is any.
mlir::LogicalResult verifyFuel(mlir::Operation *root, bool &found);

/// The fuel of a verified call, if it has any.
std::optional<uint64_t> fuelOf(mlir::Operation *call);

/// The functions under a root, and the calls between them.
class Recursion {
public:
  struct Function;

  struct Call {
    mlir::Operation *op;
    /// Null if the call is indirect.
    Function *callee;
  };

  struct Function {
    mlir::Operation *op = nullptr;
    llvm::SmallVector<Call> calls;
    /// Functions that call one another share a number. 0 if it is on no cycle.
    unsigned cycle = 0;
    /// Whether it is one of the `EntryPoints`.
    bool isEntry = false;
    /// Whether something other than a call names it.
    bool isAddressTaken = false;
    /// Whether it may run other than below a call with fuel. If not, its copies
    /// replace it.
    bool runsWithoutFuel = false;
    /// Scratch, for finding cycles.
    llvm::SmallVector<Function *> successors;
  };

  explicit Recursion(mlir::Operation *root);

  /// The calls that may recur with no fuel to stop them, with their callers.
  llvm::SmallVector<std::pair<Function *, Call>> findUnboundedCalls();

  std::deque<Function> functions;

private:
  void addCallsAndNames(mlir::Operation *root);
  void findWhatRunsWithoutFuel();

  /// Numbers the cycles made of the calls that `follows` accepts. An indirect
  /// call may reach any function whose address is taken.
  llvm::DenseMap<Function *, unsigned>
  findCycles(llvm::function_ref<bool(Function &, Call)> follows);

  llvm::DenseMap<mlir::Operation *, Function *> byOp;
};

} // namespace cbm

#endif // CBM_EXPAND_RECURSION_RECURSION_H
