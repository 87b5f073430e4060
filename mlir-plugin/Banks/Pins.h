//===- Pins.h - The attributes that fix a buffer's bank or offset ---------===//

#ifndef CBM_BANKS_PINS_H
#define CBM_BANKS_PINS_H

#include "Read/Model.h"
#include "cbm/Passes.h"

namespace cbm {

constexpr llvm::StringLiteral kBankAttr = "cbm.bank";
constexpr llvm::StringLiteral kOffsetAttr = "cbm.offset";
/// Like `kBankAttr`, but of cbm's own choosing: the bank whose share some
/// slices of a parallel loop were planned in.
constexpr llvm::StringLiteral kShareAttr = "cbm.share";

/// Checks the pins on `op`, with an error if one is wrong. `found` is set if it
/// has any.
mlir::LogicalResult verifyPins(mlir::Operation *op,
                               const StaticAllocOptions &options, bool &found);

/// Whether `allocation` has a pin that `options` give a meaning.
bool isPinned(mlir::Operation *allocation, const StaticAllocOptions &options);

bool hasFixedOffset(mlir::Operation *allocation);

/// Tells the model of the verified pins.
void addPins(ModelledModule &model, const StaticAllocOptions &options);

} // namespace cbm

#endif // CBM_BANKS_PINS_H
