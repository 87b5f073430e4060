//===- Trace.h - Follows a value back through elementwise operations ------===//

#ifndef CBM_PREPARE_TRACE_H
#define CBM_PREPARE_TRACE_H

#include "cbm/src/kernel_bridge.rs.h"

#include "mlir/Dialect/Linalg/IR/LinalgInterfaces.h"

namespace cbm::compile {

/// An integer that is known for each element of some tensor, by the element's
/// place in row-major order. Reshapes therefore do not change it.
class Known {
public:
  /// A scalar in the body of `op`, for each element that `op` makes.
  static std::optional<Known> ofScalar(mlir::linalg::LinalgOp op,
                                       mlir::Value scalar);
  /// A constant, or a fill or a broadcast of one.
  static std::optional<Known> ofTensor(mlir::Value tensor);

  int64_t at(int64_t element) const;
  /// Whether it stays the same along an axis of the tensor, in any shape.
  bool ignores(int64_t pitch, int64_t size) const;
  std::optional<int64_t> only() const {
    return axes.empty() ? std::optional(at(0)) : std::nullopt;
  }

private:
  static std::optional<Known> ofConstant(mlir::Value value);

  struct Axis {
    /// In the tensor, and then among the constant's own elements.
    int64_t pitch, size, stride;
  };
  llvm::SmallVector<Axis, 1> axes;
  llvm::ArrayRef<char> bytes;
  unsigned width = 0;
  /// The integer is `element + addend`, or 2 to that power. So the half that
  /// rounds a shift is known from the shift.
  int64_t addend = 0;
  bool isPower = false;
};

/// One operation on the way, with its constants.
struct Traced {
  kernels::Verb verb;
  llvm::SmallVector<Known, 2> operands;
  /// For a cast.
  unsigned bits = 0;
  /// Whether the first operand is subtracted.
  bool negates = false;
};

/// How each element of a tensor comes from the same element of another, or from
/// the sum or the difference of two values.
struct Trace {
  llvm::SmallVector<Traced> operations;
  /// The tensor where it begins, or else the `addi` or `subi`.
  mlir::Value source;
  mlir::Operation *join = nullptr;
};

/// Whether `op` makes one tensor of static shape, each element by itself and in
/// row-major order.
bool isElementwise(mlir::Operation *op);

/// Follows `scalar`, of the body of an elementwise operation. It passes through
/// tensors that nothing else uses, but not from one layer into the next.
std::optional<Trace> trace(mlir::Value scalar);

/// What `tensor` is a reshape of, as far back as each has no other use.
mlir::Value beforeReshapes(mlir::Value tensor);

/// The bytes of a constant's integers, or of one if all are equal. Empty if it
/// is no such constant.
llvm::ArrayRef<char> integersOf(mlir::Value value);

/// For a `tosa.apply_scale`; nothing unless it is of 32 bits and exact.
std::optional<bool> roundsTwice(mlir::Operation *op);

} // namespace cbm::compile

#endif // CBM_PREPARE_TRACE_H
