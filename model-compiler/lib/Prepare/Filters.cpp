//===- Filters.cpp - Lays out a convolution's weights for vectors ---------===//
//
// TOSA puts a filter's input channels last, which suits an integer sum that is
// split among lanes. A sum of floats cannot be split, nor one over a few
// channels. Those need the output channels last, to make one sum in each lane.
// The terms of a sum keep their order.
//
//===----------------------------------------------------------------------===//

#include "Prepare/Prepare.h"

#include "mlir/Dialect/Linalg/Transforms/Transforms.h"
#include "mlir/IR/Matchers.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static constexpr int64_t kFewestLanes = 4;

template <typename Convolution>
static void transposeFilter(Convolution op) {
  // Only such a filter is sure to be transposed when compiling.
  Value filter = op.getInputs()[1];
  if (!op.hasPureTensorSemantics() || !matchPattern(filter, m_Constant()) ||
      !filter.hasOneUse())
    return;
  ArrayRef<int64_t> shape = cast<ShapedType>(filter.getType()).getShape();
  Type sum = getElementTypeOrSelf(op.getResult(0));
  bool gains = sum.isF32() || (sum.isInteger(32) && shape[3] < kShortestSplit);
  IRRewriter rewriter(op);
  if (gains && shape[0] >= kFewestLanes)
    (void)linalg::transposeConv2D(rewriter, op);
}

void compile::transposeFilters(ModuleOp module) {
  module.walk(transposeFilter<linalg::Conv2DNhwcFhwcOp>);
  module.walk(transposeFilter<linalg::Conv2DNhwcFhwcQOp>);
}
