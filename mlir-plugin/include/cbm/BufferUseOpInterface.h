//===- BufferUseOpInterface.h - Tells cbm about an operation --------------===//
//
// The interface is all in this header, so a dialect that implements it need not
// link cbm, and may be a plugin itself. docs/safety.md has an example.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_BUFFERUSEOPINTERFACE_H
#define CBM_BUFFERUSEOPINTERFACE_H

#include "cbm/BufferUse.h"

#include "mlir/IR/OpDefinition.h"

namespace mlir {
class DialectRegistry;
} // namespace mlir

namespace cbm {

class BufferUseOpInterface;

namespace detail {
struct BufferUseOpInterfaceTraits {
  struct Concept {
    BufferUse (*getBufferUse)(const Concept *, mlir::OpOperand &);
    RegionTiming (*getRegionTiming)(const Concept *, mlir::Operation *);
    Execution (*getExecution)(const Concept *, mlir::Operation *);
  };

  /// Asks the operation's own class.
  template <typename Op>
  struct Model : Concept {
    using Interface = BufferUseOpInterface;
    Model()
        : Concept{[](const Concept *, mlir::OpOperand &use) {
                    return llvm::cast<Op>(use.getOwner()).getBufferUse(use);
                  },
                  [](const Concept *, mlir::Operation *op) {
                    return llvm::cast<Op>(op).getRegionTiming();
                  },
                  [](const Concept *, mlir::Operation *op) {
                    return llvm::cast<Op>(op).getExecution();
                  }} {}
  };

  /// Asks `Impl`, whose methods take the operation as their first argument.
  template <typename Impl>
  struct FallbackModel : Concept {
    using Interface = BufferUseOpInterface;
    FallbackModel()
        : Concept{[](const Concept *self, mlir::OpOperand &use) {
                    return static_cast<const Impl *>(self)->getBufferUse(
                        use.getOwner(), use);
                  },
                  [](const Concept *self, mlir::Operation *op) {
                    return static_cast<const Impl *>(self)->getRegionTiming(op);
                  },
                  [](const Concept *self, mlir::Operation *op) {
                    return static_cast<const Impl *>(self)->getExecution(op);
                  }} {}
  };

  template <typename Impl, typename Op>
  struct ExternalModel : FallbackModel<Impl> {
    using ConcreteEntity = Op;
    RegionTiming getRegionTiming(mlir::Operation *) const {
      return RegionTiming::AnyTime;
    }
    Execution getExecution(mlir::Operation *) const {
      return Execution::Ordinary;
    }
  };
};
} // namespace detail

/// An operation must define `getBufferUse`; the other two have defaults. Its
/// answers come before anything that its other interfaces suggest.
class BufferUseOpInterface
    : public mlir::OpInterface<BufferUseOpInterface,
                               detail::BufferUseOpInterfaceTraits> {
public:
  using OpInterface::OpInterface;

  template <typename Op>
  struct Trait : OpInterface::Trait<Op> {
    RegionTiming getRegionTiming() { return RegionTiming::AnyTime; }
    Execution getExecution() { return Execution::Ordinary; }
  };

  /// `use` is one of the operation's own operands, of a memref type.
  BufferUse getBufferUse(mlir::OpOperand &use) {
    return getImpl()->getBufferUse(getImpl(), use);
  }
  RegionTiming getRegionTiming() {
    return getImpl()->getRegionTiming(getImpl(), getOperation());
  }
  Execution getExecution() {
    return getImpl()->getExecution(getImpl(), getOperation());
  }
};

/// Gives the operations of MLIR's own dialects the interface, unless they have
/// it already. cbm's passes do this themselves.
void registerBufferUseModels(mlir::DialectRegistry &registry);

} // namespace cbm

#endif // CBM_BUFFERUSEOPINTERFACE_H
