//===- Loops.h - The plain path from linalg to loops ----------------------===//

#ifndef CBM_LOOPS_LOOPS_H
#define CBM_LOOPS_LOOPS_H

#include "Stages/Stage.h"

namespace cbm::compile {

Stage loopsStage(const CompileOptions &options);

/// Lowers copies, and the linalg operations that index linearly, to loops.
void lowerToLoops(mlir::ModuleOp module);

/// Has loops work on several sums at once, with the same results to the bit.
void widenReductions(mlir::ModuleOp module, const Target &target);

/// Moves the layers of a very deep model into several functions.
void cutIntoParts(mlir::ModuleOp module);

void addLoopDialects(mlir::DialectRegistry &registry);

} // namespace cbm::compile

#endif // CBM_LOOPS_LOOPS_H
