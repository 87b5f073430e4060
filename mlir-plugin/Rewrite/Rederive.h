//===- Rederive.h - Computes views again after their buffer has moved -----===//

#ifndef CBM_REWRITE_REDERIVE_H
#define CBM_REWRITE_REDERIVE_H

#include "Rewrite/Frame.h"

namespace cbm {

/// Calls `see` on each operand of `op`, and on each use within it of a value
/// from outside.
void forEachUse(mlir::Operation *op,
                llvm::function_ref<void(mlir::OpOperand &)> see);

/// Where an object is, if `displaced`, which is sorted by object, lists it.
std::optional<uint64_t> findOffset(llvm::ArrayRef<core::Displacement> displaced,
                                   uint32_t object);

/// The IR's own pointers always point to an object's home. An access that finds
/// the object elsewhere gets a copy of the chain of views that leads to it.
class Rederiver {
public:
  explicit Rederiver(Frame &frame) : frame(frame) {}

  /// Says that `value` points to the first byte of `object`.
  void addRoot(mlir::Value value, uint32_t object, uint32_t space) {
    roots[value] = {object, space};
  }

  /// Says that `op` computes its results from its operands alone.
  void addDerivation(mlir::Operation *op) { derivations.try_emplace(op); }

  void redirect(mlir::Operation *op,
                llvm::ArrayRef<core::Displacement> displaced);

private:
  struct Root {
    uint32_t object, space;
  };

  mlir::Value rederive(mlir::Value value, mlir::Operation *user,
                       llvm::ArrayRef<core::Displacement> displaced);
  void copy(mlir::Operation *derivation, mlir::Operation *user);

  Frame &frame;
  llvm::DenseMap<mlir::Value, Root> roots;
  /// Each with its newest copy, which later users in its block may share.
  llvm::DenseMap<mlir::Operation *, mlir::Operation *> derivations;
  /// What stands for each value at the current user.
  llvm::DenseMap<mlir::Value, mlir::Value> current;
};

} // namespace cbm

#endif // CBM_REWRITE_REDERIVE_H
