//===- Overwrites.cpp - Upstream's operations that write every element ----===//

#include "Dialects/Models.h"
#include "Support/Buffers.h"

#include "mlir/IR/Matchers.h"
#include "mlir/Interfaces/DestinationStyleOpInterface.h"
#include "mlir/Interfaces/IndexingMapOpInterface.h"

using namespace mlir;
using namespace cbm;

/// Whether the loops of `op` certainly run over all of `output`.
static bool coversOutput(IndexingMapOpInterface op, OpOperand &output) {
  if (!op.getMatchingIndexingMap(&output).isProjectedPermutation())
    return false;
  // Another operand may set the bound of a loop. The verifier compares static
  // sizes alone, and an empty loop writes nothing.
  bool isStatic = cast<ShapedType>(output.get().getType()).hasStaticShape();
  return llvm::all_of(op->getOpOperands(), [&](OpOperand &other) {
    auto type = dyn_cast<ShapedType>(other.get().getType());
    return &other == &output || !type ||
           (isStatic && type.hasStaticShape() &&
            !llvm::is_contained(type.getShape(), 0));
  });
}

BufferUse cbm::useByLinalg(OpOperand &use) {
  Operation *op = use.getOwner();
  Block &body = op->getRegion(0).front();
  // A memref that the body gets whole, as the value of a fill may be.
  if (llvm::any_of(body.getArguments(), isBuffer))
    return BufferUse::Forwards;
  auto mapped = dyn_cast<IndexingMapOpInterface>(op);
  bool overwrites = mapped &&
                    cast<DestinationStyleOpInterface>(op).isDpsInit(&use) &&
                    body.getNumArguments() == op->getNumOperands() &&
                    body.getArgument(use.getOperandNumber()).use_empty() &&
                    !op->hasAttr("library_call") && coversOutput(mapped, use);
  return overwrites ? BufferUse::Overwrites : BufferUse::Accesses;
}

/// The operands are the value, the buffer, its indices and perhaps a mask.
BufferUse cbm::useByStore(OpOperand &use) {
  if (use.getOperandNumber() == 0)
    return BufferUse::Publishes;
  Operation *op = use.getOwner();
  auto buffer = cast<MemRefType>(use.get().getType());
  Type value = op->getOperand(0).getType();
  if (value == buffer.getElementType() && !isa<VectorType>(value))
    return llvm::all_of(buffer.getShape(), [](int64_t n) { return n == 1; })
               ? BufferUse::Overwrites
               : BufferUse::Accesses;

  auto vector = dyn_cast<VectorType>(value);
  auto order = op->getAttrOfType<AffineMapAttr>("permutation_map");
  // Vectors of narrow elements are packed, so they fill only part of a buffer.
  auto isWholeBytes = [](Type element) {
    return element.isIntOrFloat() && element.getIntOrFloatBitWidth() >= 8 &&
           llvm::isPowerOf2_32(element.getIntOrFloatBitWidth());
  };
  bool overwrites =
      vector && !vector.isScalable() &&
      vector.getShape() == buffer.getShape() &&
      vector.getElementType() == buffer.getElementType() &&
      isWholeBytes(vector.getElementType()) && !op->hasAttr("map") &&
      (!order || order.isIdentity()) &&
      llvm::all_of(op->getOperands().drop_front(2), [](Value operand) {
        return operand.getType().isIndex() && matchPattern(operand, m_Zero());
      });
  return overwrites ? BufferUse::Overwrites : BufferUse::Accesses;
}
