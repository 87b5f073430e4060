//===- Strides.cpp - How a loop nest moves through a memref ---------------===//

#include "Analysis/Strides.h"

#include "mlir/IR/AffineExprVisitor.h"
#include "mlir/IR/BuiltinTypes.h"
#include "llvm/Support/CheckedArithmetic.h"

using namespace mlir;
using namespace cbm;

std::optional<Strides> cbm::stridesOf(ArrayRef<int64_t> pitches,
                                      AffineMap map) {
  if (!map || map.getNumSymbols() > 0)
    return std::nullopt;
  // As the flattener gives them: one for each loop, and then the constant.
  SmallVector<int64_t> sums(map.getNumDims() + 1);
  for (auto [result, pitch] : llvm::zip(map.getResults(), pitches)) {
    SimpleAffineExprFlattener flat(map.getNumDims(), 0);
    if (!result.isPureAffine() || failed(flat.walkPostOrder(result)) ||
        flat.numLocals > 0)
      return std::nullopt;
    for (auto [sum, term] : llvm::zip(sums, flat.operandExprStack.back())) {
      std::optional<int64_t> next = llvm::checkedMulAdd(term, pitch, sum);
      if (!next)
        return std::nullopt;
      sum = *next;
    }
  }
  int64_t start = sums.pop_back_val();
  return Strides{start, std::move(sums)};
}

std::optional<Strides> cbm::stridesOf(Value view, AffineMap map) {
  auto type = dyn_cast<MemRefType>(view.getType());
  SmallVector<int64_t> pitches;
  int64_t offset;
  if (!type || failed(type.getStridesAndOffset(pitches, offset)) ||
      ShapedType::isDynamicShape(pitches))
    return std::nullopt;
  return stridesOf(pitches, map);
}
