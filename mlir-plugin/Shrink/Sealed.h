//===- Sealed.h - Operations that are cut into steps, but never fused -----===//
//
// A `linalg.generic` with the attribute `cbm.sealed` stands for a routine that
// a later pass puts in its place. Each step of it is again a `linalg.generic`,
// on views that have one dimension for each loop. Its body may call functions
// of scalars; the mark promises that they touch no memory.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SHRINK_SEALED_H
#define CBM_SHRINK_SEALED_H

#include "Analysis/Strides.h"
#include "Shrink/Nest.h"

#include "mlir/IR/Builders.h"

namespace cbm {

constexpr llvm::StringLiteral kSealedAttr = "cbm.sealed";
/// On a step: the loop that is cut, and its trips in a full step. The step's
/// number is then the operation's last input.
constexpr llvm::StringLiteral kStepAttr = "cbm.step";

/// Whether a step of `nest`, which is marked, can be an operation of its own.
bool maySeal(const Nest &nest);

/// Where a step finds one operand.
struct StepOperand {
  mlir::Value memref;
  /// From the memref's first element to the step's.
  mlir::Value start;
  llvm::SmallVector<int64_t> strides;
};

struct SealedStep {
  /// For the nest's reads, and then its write.
  llvm::SmallVector<StepOperand> operands;
  /// Null if the nest is not cut.
  mlir::Value number;
  int64_t along, chunk;
};

void emitSealedStep(mlir::OpBuilder &builder, const Nest &nest,
                    const SealedStep &step);

} // namespace cbm

#endif // CBM_SHRINK_SEALED_H
