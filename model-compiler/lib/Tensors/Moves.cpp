//===- Moves.cpp - An operation on tensors as copies of blocks ------------===//

#include "Tensors/Moves.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Utils/IndexingUtils.h"
#include "mlir/IR/AffineExprVisitor.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

using Indices = SmallVector<AffineExpr>;
using Moves = SmallVector<Move, 2>;

/// With no more elements than this, no position overflows.
static constexpr int64_t kMostElements = INT32_MAX;
/// Bounds the work on an index whose terms are shared.
static constexpr unsigned kDeepestIndex = 8;

/// Empty for a scalar.
static std::optional<ArrayRef<int64_t>> shapeOf(Value value) {
  if (value.getType().isIntOrFloat())
    return ArrayRef<int64_t>();
  auto type = dyn_cast<RankedTensorType>(value.getType());
  if (!type || type.getEncoding())
    return std::nullopt;
  int64_t count = 1;
  for (int64_t size : type.getShape())
    if (size < 1 || size > kMostElements || (count *= size) > kMostElements)
      return std::nullopt;
  return type.getShape();
}

/// Fails unless `indices` are linear in the point, and stay in `tensor`.
static std::optional<Walk> walkOf(Value tensor, ArrayRef<AffineExpr> indices,
                                  ArrayRef<int64_t> sizes) {
  std::optional<ArrayRef<int64_t>> shape = shapeOf(tensor);
  if (!shape || shape->size() != indices.size())
    return std::nullopt;
  Walk walk{0, SmallVector<int64_t>(sizes.size())};
  for (auto [index, size, stride] :
       llvm::zip(indices, *shape, computeStrides(*shape))) {
    SimpleAffineExprFlattener flat(sizes.size(), 0);
    if (!index || !index.isPureAffine() || failed(flat.walkPostOrder(index)) ||
        flat.numLocals > 0)
      return std::nullopt;
    ArrayRef<int64_t> terms = flat.operandExprStack.back();
    int64_t least = terms.back(), most = least;
    for (auto [term, trips, total] : llvm::zip(terms, sizes, walk.strides)) {
      if (trips == 1)
        continue;
      if (trips < 1 || !llvm::isInt<32>(trips) || !llvm::isInt<32>(term) ||
          least < 0 || most >= size)
        return std::nullopt;
      (term < 0 ? least : most) += term * (trips - 1);
      total += term * stride;
    }
    if (least < 0 || most >= size)
      return std::nullopt;
    walk.start += terms.back() * stride;
  }
  return walk;
}

/// An index in the body of `op`, in terms of its loops; null if it is none.
static AffineExpr indexOf(Value value, Operation *op, unsigned depth = 0) {
  if (std::optional<int64_t> constant = getConstantIntValue(value))
    return getAffineConstantExpr(*constant, op->getContext());
  Operation *source = value.getDefiningOp();
  if (!source || source->getParentOp() != op || depth == kDeepestIndex)
    return {};
  if (auto index = dyn_cast<linalg::IndexOp>(source))
    return getAffineDimExpr(index.getDim(), op->getContext());
  if (!isa<arith::AddIOp, arith::SubIOp, arith::MulIOp, affine::AffineApplyOp>(
          source))
    return {};
  Indices terms;
  for (Value operand : source->getOperands())
    if (!terms.emplace_back(indexOf(operand, op, depth + 1)))
      return {};
  if (auto apply = dyn_cast<affine::AffineApplyOp>(source)) {
    AffineMap map = apply.getAffineMap();
    return map.getResult(0).replaceDimsAndSymbols(
        ArrayRef(terms).take_front(map.getNumDims()),
        ArrayRef(terms).drop_front(map.getNumDims()));
  }
  return isa<arith::AddIOp>(source)   ? terms[0] + terms[1]
         : isa<arith::SubIOp>(source) ? terms[0] - terms[1]
                                      : terms[0] * terms[1];
}

namespace {
class Reader {
public:
  Reader(Value result, ArrayRef<int64_t> shape)
      : result(result), shape(shape) {}

  bool read(Operation *op);

  Moves moves;

private:
  bool add(Value source, ArrayRef<int64_t> sizes, ArrayRef<AffineExpr> from,
           ArrayRef<AffineExpr> to);
  Indices shifted(ArrayRef<int64_t> offsets) const;
  bool place(Value source, ArrayRef<int64_t> offsets);
  bool readReshape(Value source);
  bool readSlice(OffsetSizeAndStrideOpInterface op, Value source, bool inserts);
  bool readConcat(tensor::ConcatOp op);
  bool readLinalg(linalg::LinalgOp op);

  Value result;
  ArrayRef<int64_t> shape;
};
} // namespace

bool Reader::add(Value source, ArrayRef<int64_t> sizes,
                 ArrayRef<AffineExpr> from, ArrayRef<AffineExpr> to) {
  std::optional<Walk> read = walkOf(source, from, sizes);
  std::optional<Walk> written = walkOf(result, to, sizes);
  if (read && written)
    moves.push_back({source, llvm::to_vector(sizes), *read, *written});
  return read && written;
}

Indices Reader::shifted(ArrayRef<int64_t> offsets) const {
  Indices indices;
  for (auto [dim, offset] : llvm::enumerate(offsets))
    indices.push_back(getAffineDimExpr(dim, result.getContext()) + offset);
  return indices;
}

/// Copies all of a tensor to `offsets`, or a scalar everywhere.
bool Reader::place(Value source, ArrayRef<int64_t> offsets) {
  std::optional<ArrayRef<int64_t>> sizes = shapeOf(source);
  return sizes &&
         add(source, sizes->empty() ? shape : *sizes,
             shifted(SmallVector<int64_t>(sizes->size())), shifted(offsets));
}

bool Reader::readReshape(Value source) {
  if (!shapeOf(source))
    return false;
  Walk row{0, {1}};
  moves.push_back({source, {ShapedType::getNumElements(shape)}, row, row});
  return true;
}

/// The smaller tensor is walked as a whole, whichever dimensions it drops.
bool Reader::readSlice(OffsetSizeAndStrideOpInterface op, Value source,
                       bool inserts) {
  if (!op.getOffsets().empty() || !op.getSizes().empty() ||
      !op.getStrides().empty() || !shapeOf(source))
    return false;
  Indices indices;
  for (auto [dim, offset, stride] :
       llvm::enumerate(op.getStaticOffsets(), op.getStaticStrides()))
    indices.push_back(getAffineDimExpr(dim, op.getContext()) * stride + offset);
  ArrayRef<int64_t> sizes = op.getStaticSizes();
  std::optional<Walk> part = walkOf(inserts ? result : source, indices, sizes);
  if (!part)
    return false;
  Walk whole{0, computeStrides(sizes)};
  moves.push_back({source, llvm::to_vector(sizes), inserts ? whole : *part,
                   inserts ? *part : whole});
  return true;
}

bool Reader::readConcat(tensor::ConcatOp op) {
  SmallVector<int64_t> offsets(shape.size());
  for (Value input : op.getInputs()) {
    if (!place(input, offsets))
      return false;
    offsets[op.getDim()] += moves.back().sizes[op.getDim()];
  }
  return true;
}

bool Reader::readLinalg(linalg::LinalgOp op) {
  AffineMap to = op.getIndexingMapMatchingResult(op->getResult(0));
  if (!op.hasPureTensorSemantics() || !to.isPermutation())
    return false;
  SmallVector<int64_t> sizes =
      applyPermutationMap(inversePermutation(to), shape);
  Value element = op.getBlock()->getTerminator()->getOperand(0);
  if (element.getParentBlock() != op.getBlock())
    return add(element, sizes, {}, to.getResults());
  if (auto argument = dyn_cast<BlockArgument>(element)) {
    OpOperand *operand = op.getMatchingOpOperand(argument);
    return add(operand->get(), sizes,
               op.getMatchingIndexingMap(operand).getResults(),
               to.getResults());
  }
  auto extract = element.getDefiningOp<tensor::ExtractOp>();
  if (!extract || extract.getTensor().getParentBlock() == op.getBlock())
    return false;
  Indices from;
  for (Value index : extract.getIndices())
    from.push_back(indexOf(index, op));
  return add(extract.getTensor(), sizes, from, to.getResults());
}

bool Reader::read(Operation *op) {
  if (isa<tensor::CollapseShapeOp, tensor::ExpandShapeOp>(op))
    return readReshape(op->getOperand(0));
  if (auto slice = dyn_cast<tensor::ExtractSliceOp>(op))
    return readSlice(slice, slice.getSource(), /*inserts=*/false);
  if (auto slice = dyn_cast<tensor::InsertSliceOp>(op))
    return readReshape(slice.getDest()) &&
           readSlice(slice, slice.getSource(), /*inserts=*/true);
  if (auto insert = dyn_cast<tensor::InsertOp>(op)) {
    auto at = getConstantIntValues(getAsOpFoldResult(insert.getIndices()));
    return at && readReshape(insert.getDest()) &&
           add(insert.getScalar(), SmallVector<int64_t>(shape.size(), 1), {},
               shifted(*at));
  }
  if (auto pad = dyn_cast<tensor::PadOp>(op)) {
    Value filler = pad.getConstantPaddingValue();
    auto low = getConstantIntValues(pad.getMixedLowPad());
    return filler && low && place(filler, SmallVector<int64_t>(shape.size())) &&
           place(pad.getSource(), *low);
  }
  if (auto concat = dyn_cast<tensor::ConcatOp>(op))
    return readConcat(concat);
  if (auto structured = dyn_cast<linalg::LinalgOp>(op))
    return readLinalg(structured);
  return isa<tensor::EmptyOp>(op);
}

std::optional<Moves> compile::movesOf(Operation *op) {
  if (op->getNumResults() != 1 || !isa<TensorType>(op->getResultTypes()[0]))
    return std::nullopt;
  std::optional<ArrayRef<int64_t>> shape = shapeOf(op->getResult(0));
  if (!shape)
    return std::nullopt;
  Reader reader(op->getResult(0), *shape);
  if (!reader.read(op) || !isMemoryEffectFree(op))
    return std::nullopt;
  return std::move(reader.moves);
}
