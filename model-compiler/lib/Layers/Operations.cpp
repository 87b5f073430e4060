//===- Operations.cpp - Numbers and describes a model on tensors ----------===//

#include "Analysis/Sizes.h"
#include "Layers/Facts.h"
#include "Shrink/Marks.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Linalg/IR/LinalgInterfaces.h"
#include "mlir/Interfaces/LoopLikeInterface.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
namespace json = llvm::json;

namespace cbm::compile {
struct NumberNote : Note<NumberNote, IntegerAttr> {};
} // namespace cbm::compile

std::optional<int64_t> compile::operationOf(Location loc) {
  IntegerAttr number = NumberNote::in(loc);
  return number ? std::optional(number.getInt()) : std::nullopt;
}

static std::string inUtf8(StringRef text) {
  return json::isUTF8(text) ? text.str() : json::fixUTF8(text);
}

/// The operations in the body of `op` that combine two values which both come
/// from its inputs.
static SmallVector<Operation *> findCombiners(linalg::LinalgOp op) {
  DenseSet<Value> derived(llvm::from_range, op.getRegionInputArgs());
  SmallVector<Operation *> combiners;
  for (Operation &inner : op.getBlock()->without_terminator()) {
    auto count = llvm::count_if(inner.getOperands(), [&](Value operand) {
      return derived.contains(operand);
    });
    if (count > 0)
      derived.insert_range(inner.getResults());
    if (count > 1)
      combiners.push_back(&inner);
  }
  return combiners;
}

/// The multiplications in the reductions of `op`. Nothing if that depends on
/// the input. Both arms of a branch count.
static std::optional<uint64_t> countMacs(Operation *op) {
  if (auto nest = dyn_cast<linalg::LinalgOp>(op)) {
    if (nest.getNumReductionLoops() == 0 ||
        llvm::none_of(findCombiners(nest),
                      llvm::IsaPred<arith::MulIOp, arith::MulFOp>))
      return 0;
    uint64_t macs = 1;
    for (int64_t trips : nest.getStaticLoopRanges()) {
      if (ShapedType::isDynamic(trips))
        return std::nullopt;
      macs = llvm::SaturatingMultiply<uint64_t>(macs, trips);
    }
    return macs;
  }
  uint64_t macs = 0;
  for (Region &region : op->getRegions())
    for (Operation &inner : region.getOps()) {
      std::optional<uint64_t> more = countMacs(&inner);
      if (!more)
        return std::nullopt;
      macs = llvm::SaturatingAdd(macs, *more);
    }
  auto loop = dyn_cast<LoopLikeOpInterface>(op);
  if (!loop || macs == 0)
    return macs;
  std::optional<APInt> trips = loop.getStaticTripCount();
  if (!trips)
    return std::nullopt;
  return llvm::SaturatingMultiply(macs, trips->getLimitedValue());
}

static void describeNest(linalg::LinalgOp op, json::Object &facts) {
  facts["reduces"] = op.getNumReductionLoops() > 0;
  facts["slides"] = llvm::any_of(op.getIndexingMapsArray(), [](AffineMap map) {
    return llvm::any_of(map.getResults(), [](AffineExpr index) {
      return index.getKind() == AffineExprKind::Add;
    });
  });
  facts["computes"] = !op.getBlock()->without_terminator().empty();
  if (SmallVector<Operation *> all = findCombiners(op); !all.empty())
    facts["combiner"] = all.front()->getName().stripDialect().str();
}

static void describeLocation(Location loc, json::Object &facts) {
  json::Array names;
  for (auto name = loc->findInstanceOf<NameLoc>(); name;
       name = name.getChildLoc()->findInstanceOf<NameLoc>())
    names.push_back(inUtf8(name.getName()));
  facts["names"] = std::move(names);
  if (auto file = loc->findInstanceOf<FileLineColLoc>(); file && file.getLine())
    facts["location"] = inUtf8(file.getFilename()) + ":" +
                        std::to_string(file.getLine()) + ":" +
                        std::to_string(file.getColumn());
}

static json::Array describeTensors(TypeRange types, Sizes &sizes) {
  json::Array tensors;
  for (Type type : types) {
    auto tensor = dyn_cast<RankedTensorType>(type);
    if (!tensor)
      continue;
    std::string element;
    llvm::raw_string_ostream(element) << tensor.getElementType();
    json::Array shape;
    for (int64_t size : tensor.getShape())
      shape.push_back(ShapedType::isDynamic(size) ? -1 : size);
    tensors.push_back(json::Object{
        {"shape", std::move(shape)},
        {"element", inUtf8(element)},
        {"element_bytes", sizes.ofElement(tensor.getElementType()).size}});
  }
  return tensors;
}

json::Array compile::numberOperations(func::FuncOp model) {
  Builder builder(model);
  Sizes sizes(model->getParentOfType<ModuleOp>());
  json::Array all;
  DenseMap<Value, int64_t> numbers;
  auto describe = [&](StringRef name, Location loc, ValueRange results) {
    json::Object facts{{"op", inUtf8(name)},
                       {"results", describeTensors(results, sizes)}};
    describeLocation(loc, facts);
    for (Value result : results)
      numbers[result] = all.size();
    return facts;
  };
  auto numbered = [&](Location loc) {
    return NumberNote::add(loc, builder.getI64IntegerAttr(all.size()));
  };

  for (BlockArgument input : model.getArguments()) {
    json::Object facts = describe("input", input.getLoc(), input);
    input.setLoc(numbered(input.getLoc()));
    all.push_back(std::move(facts));
  }
  for (Operation &op : model.getOps()) {
    SetVector<Value> operands(llvm::from_range, op.getOperands());
    getUsedValuesDefinedAbove(op.getRegions(), operands);
    json::Array reads;
    for (Value operand : operands)
      if (auto found = numbers.find(operand); found != numbers.end())
        reads.push_back(found->second);

    json::Object facts =
        describe(op.getName().getStringRef(), op.getLoc(), op.getResults());
    facts["reads"] = std::move(reads);
    facts["macs"] = countMacs(&op);
    facts["has_effects"] = !isMemoryEffectFree(&op);
    if (auto nest = dyn_cast<linalg::LinalgOp>(op))
      describeNest(nest, facts);
    op.walk(
        [&](Operation *inner) { inner->setLoc(numbered(inner->getLoc())); });
    all.push_back(std::move(facts));
  }
  return all;
}
