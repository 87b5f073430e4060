//===- AffinePasses.h - Our output under later affine passes --------------===//
//
// Upstream's affine passes take different memref values for different memory.
// Views of one arena are not, at different times.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_REWRITE_AFFINEPASSES_H
#define CBM_REWRITE_AFFINEPASSES_H

#include "mlir/IR/Operation.h"
#include "llvm/ADT/SetVector.h"

namespace cbm {

/// The `affine.for`s around any of `places`, of which some may be null.
llvm::SetVector<mlir::Operation *>
affineLoopsAround(llvm::ArrayRef<mlir::Operation *> places);

/// For a loop in which bytes of the arena pass from one buffer to another.
/// Hides the accesses that `--affine-loop-invariant-code-motion` would lift
/// out.
void keepAccessesIn(mlir::Operation *loop);

/// A loop of `function` that a pass which reorders affine loops could get
/// wrong; null if there is none. Bytes pass between buffers in `reusingLoops`,
/// and elsewhere too if `sharesBytes`.
mlir::Operation *
findExposedLoop(mlir::Operation *function,
                const llvm::SetVector<mlir::Operation *> &reusingLoops,
                bool sharesBytes);

/// Tells the user which passes must not follow, because of `loop`.
void warnOfExposure(mlir::Operation *loop);

} // namespace cbm

#endif // CBM_REWRITE_AFFINEPASSES_H
