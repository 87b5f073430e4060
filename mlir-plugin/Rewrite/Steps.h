//===- Steps.h - Code that copies, rotates or poisons an arena's bytes ----===//

#ifndef CBM_REWRITE_STEPS_H
#define CBM_REWRITE_STEPS_H

#include "Rewrite/Frame.h"

namespace cbm {

/// Needs no scratch memory, and defines no function: a lowering may export any
/// function, and two modules that both had ours would not link.
class StepEmitter {
public:
  /// With `hasPoison`, some of the arena's bytes may hold no value.
  explicit StepEmitter(bool hasPoison) : hasPoison(hasPoison) {}

  void emit(mlir::OpBuilder &builder, mlir::Location loc, Frame &frame,
            const core::Step &step);

  /// Our loops are `scf.for`s. If the module's own have been lowered to
  /// branches already, this lowers ours too.
  void matchLoopsOf(const ModelledModule &module);

private:
  bool hasPoison;
  llvm::SmallVector<mlir::Operation *> loops;
};

} // namespace cbm

#endif // CBM_REWRITE_STEPS_H
