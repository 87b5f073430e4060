//===- Constants.cpp - Rearranges weights once, when compiling ------------===//
//
// A transposed convolution pads, transposes and reverses its weights. Left in
// the model, that makes a copy of them in RAM on every run.
//
// Folding must not cost much flash. So each constant divides its elements among
// its uses, as their *share*, and an operation passes on the shares of its
// sources. A result is folded if it is no larger than its share, or at most
// `kMostGrowth` times larger if it would have needed a buffer.
//
//===----------------------------------------------------------------------===//

#include "Tensors/Moves.h"
#include "Tensors/Tensors.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/IR/DialectResourceBlobManager.h"
#include "mlir/IR/Matchers.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// Enough to pad a kernel of one element to a stride of 2 by 2.
static constexpr int64_t kMostGrowth = 4;

namespace {
/// A value that is known when compiling.
struct Known {
  /// A constant's bytes: those of one element if all are equal.
  ArrayRef<char> bytes;
  SmallVector<Move, 2> moves;
  /// In elements, for each use.
  int64_t share = 0;
  /// Whether it is padded, joined or reversed, and so more than a view.
  bool needsBuffer = false;
  bool isFolded = false;

  // What is needed once its operation has been erased.
  size_t width = 0, size = 0;
  /// The constant that replaces it, which has yet to get its elements.
  arith::ConstantOp replacement;
  /// How many moves have yet to read `made`.
  unsigned readers = 0;
  std::vector<char> made;
};

class Folder {
public:
  void note(Operation *op);
  void replace();
  void evaluate();

private:
  void make(Known &entry);

  /// Sources come before their readers.
  llvm::MapVector<Value, Known> known;
};
} // namespace

static int64_t countOf(Value value) {
  auto type = dyn_cast<ShapedType>(value.getType());
  return type ? type.getNumElements() : 1;
}

/// The bytes of an element in an attribute; 0 for booleans, which are packed.
static size_t widthOf(Value value) {
  Type type = getElementTypeOrSelf(value);
  return type.isIntOrFloat() && type.getIntOrFloatBitWidth() > 1
             ? llvm::divideCeil(type.getIntOrFloatBitWidth(), 8)
             : 0;
}

/// Empty unless `value` is a constant whose elements are at hand.
static ArrayRef<char> bytesOf(Value value) {
  Attribute attr;
  if (!matchPattern(value, m_Constant(&attr)))
    return {};
  if (isa<IntegerAttr, FloatAttr>(attr))
    attr = DenseElementsAttr::get(RankedTensorType::get({}, value.getType()),
                                  attr);
  if (auto dense = dyn_cast<DenseIntOrFPElementsAttr>(attr))
    return dense.getRawData();
  auto resource = dyn_cast<DenseResourceElementsAttr>(attr);
  if (resource && resource.getData().size() == countOf(value) * widthOf(value))
    return resource.getData();
  return {};
}

static void copy(const Move &move, ArrayRef<char> source, size_t width,
                 MutableArrayRef<char> result) {
  SmallVector<int64_t> point(move.sizes.size());
  int64_t from = move.from.start, to = move.to.start;
  for (int64_t left = ShapedType::getNumElements(move.sizes); left-- > 0;) {
    llvm::copy(source.size() == width ? source
                                      : source.slice(from * width, width),
               &result[to * width]);
    for (size_t dim = point.size(); dim-- > 0;) {
      int64_t step = point[dim] + 1 < move.sizes[dim] ? 1 : -point[dim];
      point[dim] += step;
      from += step * move.from.strides[dim];
      to += step * move.to.strides[dim];
      if (step == 1)
        break;
    }
  }
}

void Folder::note(Operation *op) {
  if (op->getNumResults() != 1 || widthOf(op->getResult(0)) == 0)
    return;
  Value value = op->getResult(0);
  Known entry;
  entry.width = widthOf(value);
  entry.bytes = bytesOf(value);
  if (entry.bytes.size() > widthOf(value))
    entry.share = countOf(value);
  if (entry.bytes.empty()) {
    std::optional<SmallVector<Move, 2>> moves = movesOf(op);
    if (!moves)
      return;
    entry.moves = std::move(*moves);
    entry.needsBuffer = entry.moves.size() > 1;
    for (const Move &move : entry.moves) {
      auto *source = known.find(move.source);
      if (source == known.end())
        return;
      entry.share += source->second.share;
      entry.needsBuffer |=
          source->second.needsBuffer ||
          llvm::any_of(move.from.strides, [](int64_t by) { return by < 0; });
    }
  }
  // A broadcast stays, as its elements can be read where they are used.
  auto spreads = [&](const Move &move) {
    return known[move.source].share > 0 &&
           ShapedType::getNumElements(move.sizes) > countOf(move.source);
  };
  if (llvm::any_of(entry.moves, spreads))
    return;
  entry.size = countOf(value) * entry.width;
  entry.isFolded =
      entry.bytes.empty() &&
      countOf(value) <= entry.share * (entry.needsBuffer ? kMostGrowth : 1);
  entry.share /= std::max(value.getNumUses(), 1u);
  known.insert({value, std::move(entry)});
}

/// The last first, so that a step on the way to a constant does not become one.
void Folder::replace() {
  for (auto &[value, entry] : llvm::reverse(known)) {
    Operation *op = value.getDefiningOp();
    if (entry.isFolded && !value.use_empty()) {
      OpBuilder builder(op);
      entry.replacement = arith::ConstantOp::create(
          builder, op->getLoc(), builder.getZeroAttr(value.getType()));
      value.replaceAllUsesWith(entry.replacement);
    }
    if (entry.replacement || entry.readers > 0)
      for (const Move &move : entry.moves)
        ++known[move.source].readers;
    if (value.use_empty())
      op->erase();
  }
}

/// Whether `move` copies all of `from` to the same places in `to`.
static bool copiesWhole(const Move &move, const Known &from, const Known &to) {
  auto isRow = [](const Walk &walk) {
    return walk.start == 0 && walk.strides.size() == 1 && walk.strides[0] == 1;
  };
  return isRow(move.from) && isRow(move.to) && from.made.size() == to.size &&
         move.sizes[0] * to.width == to.size;
}

/// A value's last reader frees its bytes, or takes them over. A chain of
/// insertions thus works on one buffer, in linear time.
void Folder::make(Known &entry) {
  for (const Move &move : entry.moves) {
    Known &source = known[move.source];
    bool isLast = --source.readers == 0;
    if (isLast && copiesWhole(move, source, entry)) {
      entry.made = std::move(source.made);
    } else {
      entry.made.resize(entry.size);
      copy(move, source.bytes.empty() ? ArrayRef(source.made) : source.bytes,
           entry.width, entry.made);
    }
    if (isLast)
      source.made = std::vector<char>();
  }
  entry.made.resize(entry.size);
}

void Folder::evaluate() {
  for (Known &entry : llvm::make_second_range(known)) {
    if (!entry.bytes.empty() || (!entry.replacement && entry.readers == 0))
      continue;
    make(entry);
    if (entry.replacement)
      entry.replacement.setValueAttr(DenseElementsAttr::getFromRawBuffer(
          cast<ShapedType>(entry.replacement.getType()), entry.made));
    if (entry.readers == 0)
      entry.made = std::vector<char>();
  }
}

void compile::foldConstants(ModuleOp module) {
  Folder folder;
  // An operation then comes before those in it, and is erased after them.
  module.walk<WalkOrder::PreOrder>([&](Operation *op) { folder.note(op); });
  folder.replace();
  folder.evaluate();
}
