//===- IndexWidth.cpp - Indices that have fewer than 64 bits --------------===//

#include "Analysis/IndexWidth.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Index/IR/IndexOps.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"
#include "mlir/Interfaces/ShapedOpInterfaces.h"

using namespace mlir;
using namespace cbm;

unsigned cbm::indexWidthAt(Operation *op) {
  return std::min<uint64_t>(DataLayout::closest(op).getTypeSizeInBits(
                                IndexType::get(op->getContext())),
                            IndexType::kInternalStorageBitWidth);
}

Extension cbm::extensionFor(Operation *op) {
  // Extending the sign keeps the unsigned order too.
  if (isa<arith::AddIOp, arith::SubIOp, arith::MulIOp, arith::CmpIOp,
          arith::SelectOp, arith::IndexCastOp, arith::DivSIOp,
          arith::CeilDivSIOp, arith::FloorDivSIOp, arith::RemSIOp,
          arith::MinSIOp, arith::MaxSIOp, arith::MinUIOp, arith::MaxUIOp,
          arith::AndIOp, arith::OrIOp, arith::XOrIOp, arith::ShLIOp,
          arith::ShRSIOp>(op) ||
      isa<index::AddOp, index::SubOp, index::MulOp, index::CmpOp,
          index::CastSOp, index::DivSOp, index::CeilDivSOp, index::FloorDivSOp,
          index::RemSOp, index::MinSOp, index::MaxSOp, index::MinUOp,
          index::MaxUOp, index::AndOp, index::OrOp, index::XOrOp, index::ShlOp,
          index::ShrSOp>(op) ||
      isa_and_nonnull<affine::AffineDialect>(op->getDialect()) ||
      isa<ShapedDimOpInterface>(op))
    return Extension::Sign;
  if (isa<arith::DivUIOp, arith::CeilDivUIOp, arith::RemUIOp, arith::ShRUIOp,
          arith::IndexCastUIOp, index::DivUOp, index::CeilDivUOp, index::RemUOp,
          index::ShrUOp, index::CastUOp>(op))
    return Extension::Zero;
  return Extension::Unknown;
}
