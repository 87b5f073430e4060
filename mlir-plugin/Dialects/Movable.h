//===- Movable.h - What a rewrite may move, fuse or outline ---------------===//
//
// The shrinker, --cbm-noalias and `threads` all change where or when the user's
// code runs. This is the one list of the operations, types, layouts and
// attributes whose meaning they know in full. Whatever is not on it stays.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_DIALECTS_MOVABLE_H
#define CBM_DIALECTS_MOVABLE_H

#include "mlir/IR/Operation.h"

#include <optional>

namespace cbm {

/// Whether `op`, apart from the operations in its regions, depends on nothing
/// but its operands and their elements, changes nothing but those elements,
/// and means the same in every function and module.
bool isMovable(mlir::Operation *op);

/// Whether `type` is a number, a vector of fixed length, or a ranked and
/// strided memref of such.
bool isMovable(mlir::Type type);

/// What of `op` is not on the list, as words for a remark. Empty if it is
/// movable.
std::string whatIsImmovable(mlir::Operation *op);

/// Whether it is certain that no two indices of `view` name one element.
bool hasDistinctElements(mlir::Value view);

/// What may change the bits that a movable operation gives.
enum class Rounding : uint8_t {
  /// Nothing.
  Exact,
  /// It becomes a call of the C library, which LLVM replaces by other
  /// arithmetic if it knows an operand.
  ByLibrary,
  /// LLVM may combine it with its neighbours.
  Loose
};
Rounding roundingOf(mlir::Operation *op);

/// Whether it is `ByLibrary`, or would be without its fast-math flags.
bool callsLibrary(mlir::Operation *op);

/// The attributes that code needs in order to run outside `function` as it did
/// inside. Nothing if the function has one that is not on the list.
std::optional<llvm::SmallVector<mlir::NamedAttribute>>
attributesToInherit(mlir::Operation *function);

} // namespace cbm

#endif // CBM_DIALECTS_MOVABLE_H
