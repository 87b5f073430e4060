//===- Lookup.cpp - Bounds on reads that are not linear -------------------===//

#include "Shrink/Lookup.h"
#include "Analysis/IndexWidth.h"

#include "mlir/IR/Matchers.h"
#include "llvm/Support/CheckedArithmetic.h"

using namespace mlir;
using namespace cbm;

/// The most points at which one index is evaluated: over several loops, and
/// over a single one, such as the samples of some seconds of sound.
static constexpr int64_t kMostPoints = 1 << 14, kMostOfOneLoop = 1 << 18;
/// The most operations that one index may take.
static constexpr size_t kMostOps = 64;

/// The result of `op` for the `known` values, or null. Folding takes an index
/// to have 64 bits, so what a target with 32 might compute otherwise is null.
static Attribute evaluate(Operation *op,
                          const DenseMap<Value, Attribute> &known) {
  // A fold may change its operation, and is then tried again.
  OwningOpRef<Operation *> copy = op->clone();
  SmallVector<OpFoldResult, 1> results;
  for (size_t round = 0; results.empty(); ++round) {
    SmallVector<Attribute> operands;
    for (Value operand : copy.get()->getOperands()) {
      Attribute value = operands.emplace_back(known.lookup(operand));
      auto integer = dyn_cast_if_present<IntegerAttr>(value);
      if (!value)
        return nullptr;
      if (integer && operand.getType().isIndex() &&
          (!llvm::isInt<32>(integer.getInt()) ||
           !ignoresWidth(op, integer.getValue())))
        return nullptr;
    }
    if (round == kMostOps || failed(copy.get()->fold(operands, results)))
      return nullptr;
  }
  auto same = dyn_cast<Value>(results[0]);
  return same ? known.lookup(same) : cast<Attribute>(results[0]);
}

namespace {
/// One index, as a function of the loop counters.
class Formula {
public:
  Formula(const Nest &nest, AffineExpr expr);
  Formula(const Nest &nest, Value index) : nest(nest), index(index) {
    isKnown = add(index);
  }

  /// Nothing if it is not defined at that point of the loops.
  std::optional<int64_t> at(ArrayRef<int64_t> point);

  /// Whether the counters are all that it depends on.
  bool isKnown = true;
  /// The loops of several trips that it uses.
  llvm::SmallSetVector<unsigned, 2> loops;

private:
  bool add(Value value);

  const Nest &nest;
  AffineMap map;
  Value index;
  /// Each comes after those that it uses.
  SmallVector<Operation *> ops;
  DenseMap<Value, Attribute> known;
};
} // namespace

Formula::Formula(const Nest &nest, AffineExpr expr)
    : nest(nest), map(AffineMap::get(nest.loops.size(), 0, expr)) {
  for (auto [loop, trips] : llvm::enumerate(nest.loops))
    if (trips > 1 && expr.isFunctionOfDim(loop))
      loops.insert(loop);
}

bool Formula::add(Value value) {
  if (!known.try_emplace(value).second ||
      matchPattern(value, m_Constant(&known[value])))
    return true;
  for (auto [counter, loop] : nest.counters)
    if (counter == value) {
      if (nest.loops[loop] > 1)
        loops.insert(loop);
      return true;
    }
  // A target may round floats otherwise than folding does.
  Operation *op = value.getDefiningOp();
  if (!op || !nest.op->isProperAncestor(op) || op->getNumResults() != 1 ||
      op->getNumRegions() > 0 || !isMemoryEffectFree(op) ||
      !value.getType().isIntOrIndex() || known.size() > kMostOps ||
      !llvm::all_of(op->getOperands(), [&](Value used) { return add(used); }))
    return false;
  ops.push_back(op);
  return true;
}

std::optional<int64_t> Formula::at(ArrayRef<int64_t> point) {
  Builder builder(nest.op->getContext());
  Attribute result;
  if (map) {
    SmallVector<Attribute> counters, results;
    for (int64_t counter : point)
      counters.push_back(builder.getIndexAttr(counter));
    if (succeeded(map.constantFold(counters, results)))
      result = results[0];
  } else {
    for (auto [counter, loop] : nest.counters)
      known[counter] = builder.getIndexAttr(point[loop]);
    for (Operation *op : ops) {
      Attribute value = evaluate(op, known);
      known[op->getResult(0)] = value;
    }
    result = known.lookup(index);
  }
  auto integer = dyn_cast_if_present<IntegerAttr>(result);
  if (!integer || !llvm::isInt<32>(integer.getInt()))
    return std::nullopt;
  return integer.getInt();
}

/// Bounds on the indices into a dimension of `size`, for each trip of the
/// outermost loop that they use.
static std::optional<shrink::LookupAxis>
tabulate(MutableArrayRef<Formula> formulas, ArrayRef<int64_t> trips,
         int64_t size) {
  llvm::SmallSetVector<unsigned, 2> loops;
  for (Formula &formula : formulas) {
    if (!formula.isKnown)
      return std::nullopt;
    loops.insert_range(formula.loops);
  }
  int64_t points = 1;
  for (unsigned loop : loops)
    if ((points *= trips[loop]) >
        (loops.size() == 1 ? kMostOfOneLoop : kMostPoints))
      return std::nullopt;

  shrink::LookupAxis axis{};
  axis.follows = loops.empty() ? -1 : int64_t(*llvm::min_element(loops));
  for (int64_t left = loops.empty() ? 1 : trips[axis.follows]; left > 0; --left)
    axis.bounds.push_back({size - 1, 0});
  SmallVector<int64_t> point(trips.size());
  for (int64_t number = 0; number < points; ++number) {
    int64_t rest = number;
    for (unsigned loop : loops)
      point[loop] = std::exchange(rest, rest / trips[loop]) % trips[loop];
    shrink::Bounds &bounds =
        axis.bounds[loops.empty() ? 0 : point[axis.follows]];
    for (Formula &formula : formulas) {
      std::optional<int64_t> index = formula.at(point);
      if (!index)
        return std::nullopt;
      // A load that would leave its view is under a condition that skips it.
      int64_t within = std::clamp<int64_t>(*index, 0, size - 1);
      bounds = {std::min(bounds.lowest, within),
                std::max(bounds.highest, within)};
    }
  }
  return axis;
}

shrink::Lookup cbm::boundLookup(const Nest &nest, const NestOperand &read,
                                const Strided &layout, int64_t elements) {
  auto type = dyn_cast<MemRefType>(read.view.getType());
  // An alignment would not hold at another address.
  auto isPlainLoad = [](Operation *user) {
    auto load = dyn_cast<memref::LoadOp>(user);
    return load && !load.getAlignment();
  };
  if (!type || !type.hasStaticShape() || type.getNumElements() == 0 ||
      !llvm::all_of(read.users, isPlainLoad))
    return {};

  shrink::Lookup lookup{layout.offset, {}};
  std::optional<int64_t> last = layout.offset;
  for (auto [dimension, size] : llvm::enumerate(type.getShape())) {
    SmallVector<Formula, 1> formulas;
    if (read.map)
      formulas.emplace_back(nest, read.map.getResult(dimension));
    llvm::SmallSetVector<Value, 2> indices;
    for (Operation *load : read.users)
      indices.insert(cast<memref::LoadOp>(load).getIndices()[dimension]);
    for (Value index : indices)
      formulas.emplace_back(nest, index);
    shrink::LookupAxis axis =
        tabulate(formulas, nest.loops, size)
            .value_or(shrink::LookupAxis{0, -1, {{0, size - 1}}});
    axis.stride = layout.strides[dimension];
    last = llvm::checkedMulAdd(axis.stride, size - 1, *last);
    if (!last || *last >= elements)
      return {};
    lookup.axes.push_back(std::move(axis));
  }
  return lookup;
}
