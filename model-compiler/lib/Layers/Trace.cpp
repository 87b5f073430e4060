//===- Trace.cpp - What touches which bytes of the arena, in order --------===//
//
// The planner's report cannot say this: it knows a pool only as one buffer,
// and its steps name no operation. Here a *buffer* is a view of the arena or of
// a pool, and a *moment* is a loop nest, or a lone operation, that touches
// some.
//
//===----------------------------------------------------------------------===//

#include "Analysis/Reach.h"
#include "Dialects/Queries.h"
#include "Layers/Facts.h"
#include "Shrink/Indices.h"
#include "Shrink/Marks.h"
#include "Stages/Interface.h"
#include "Support/Buffers.h"

#include "mlir/Dialect/Bufferization/Transforms/BufferViewFlowAnalysis.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/DestinationStyleOpInterface.h"
#include "mlir/Interfaces/LoopLikeInterface.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"

#include <map>
#include <set>

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
namespace json = llvm::json;

namespace {
struct Touch {
  bool writes = false;
  /// Whether nothing that the buffer held before is needed.
  bool overwrites = true;
};

class Tracer {
public:
  explicit Tracer(func::FuncOp model) : model(model) {}

  json::Object run();

private:
  void visit(Operation *op, int64_t depth);
  void addBuffer(memref::ViewOp view, int64_t depth);
  void addMoment(Operation *op);
  void touch(OpOperand &use, std::map<int64_t, Touch> &touches);
  json::Array offsetsOf(ArrayRef<NamedAttrList> ports) const;

  func::FuncOp model;
  std::optional<BufferViewFlowAnalysis> flows;
  /// Where each arena starts, if they are laid end to end.
  llvm::MapVector<Value, int64_t> bases;
  DenseMap<Value, int64_t> numbers;
  json::Array buffers, moments, loops;
};
} // namespace

void Tracer::addBuffer(memref::ViewOp view, int64_t depth) {
  Reach reach = Reach::of(view);
  if (!bases.contains(reach.root) || reach.bytes.begin < 0 ||
      view.getType().getNumElements() == 0)
    return;
  json::Object facts{{"offset", bases[reach.root] + reach.bytes.begin},
                     {"bytes", reach.bytes.end - reach.bytes.begin},
                     {"depth", depth}};
  if (auto pool = numbers.find(view.getSource()); pool != numbers.end())
    facts["pool"] = pool->second;
  if (DenseI64ArrayAttr map = WindowNote::in(view.getLoc()))
    facts["window"] =
        json::Object{{"elements", view.getType().getNumElements()},
                     {"map_rows", map[0]},
                     {"map_elements", map[1]}};
  numbers[view] = buffers.size();
  buffers.push_back(std::move(facts));
}

void Tracer::touch(OpOperand &use, std::map<int64_t, Touch> &touches) {
  Operation *op = use.getOwner();
  bool writes = !isa<MemoryEffectOpInterface>(op) ||
                hasEffect<MemoryEffects::Write>(op, use.get());
  auto add = [&](int64_t buffer, bool overwrites) {
    touches[buffer].writes |= writes;
    touches[buffer].overwrites &= overwrites;
  };
  Value source = use.get();
  while (!numbers.contains(source) && viewedBy(source))
    source = viewedBy(source);
  if (numbers.contains(source))
    return add(numbers[source],
               source == use.get() && useOf(use) == BufferUse::Overwrites);
  if (source.getDefiningOp<memref::GetGlobalOp>())
    return;
  // A loop or a branch has passed the buffer on, so it may be one of several.
  if (!flows)
    flows.emplace(model);
  for (Value origin : flows->resolveReverse(source))
    if (numbers.contains(origin))
      add(numbers[origin], /*overwrites=*/false);
}

void Tracer::addMoment(Operation *op) {
  std::map<int64_t, Touch> touches;
  std::set<int64_t> parts;
  op->walk([&](Operation *inner) {
    if (std::optional<int64_t> number = operationOf(inner->getLoc()))
      parts.insert(*number);
    if (llvm::any_of(inner->getOperands(), isBuffer) &&
        !isa<LoopLikeOpInterface>(inner) && !isMemoryEffectFree(inner))
      for (OpOperand &use : inner->getOpOperands())
        if (isBuffer(use.get()))
          touch(use, touches);
  });
  if (touches.empty())
    return;
  json::Array list;
  for (auto [buffer, how] : touches)
    list.push_back(json::Object{{"buffer", buffer},
                                {"writes", how.writes},
                                {"overwrites", how.overwrites}});
  moments.push_back(json::Object{{"operation", operationOf(op->getLoc())},
                                 {"parts", json::Array(parts)},
                                 {"touches", std::move(list)}});
}

void Tracer::visit(Operation *op, int64_t depth) {
  if (auto view = dyn_cast<memref::ViewOp>(op))
    return addBuffer(view, depth);
  if (op->getNumRegions() == 0 || isa<DestinationStyleOpInterface>(op) ||
      op->hasAttr(kNestAttr))
    return addMoment(op);
  auto loop = dyn_cast<LoopLikeOpInterface>(op);
  size_t first = moments.size();
  for (Region &region : op->getRegions())
    for (Operation &inner : region.getOps())
      visit(&inner, loop ? depth + 1 : depth);
  if (!loop || first == moments.size())
    return;
  json::Object facts{{"moments", {first, moments.size()}}, {"depth", depth}};
  if (std::optional<APInt> trips = loop.getStaticTripCount();
      trips && op->hasAttr(kCascadeAttr))
    facts["ticks"] = trips->getLimitedValue();
  loops.push_back(std::move(facts));
}

json::Array Tracer::offsetsOf(ArrayRef<NamedAttrList> ports) const {
  json::Array offsets;
  for (const NamedAttrList &port : ports)
    if (port.get("offset"))
      offsets.push_back(bases.begin()[numberIn(port, "bank")].second +
                        numberIn(port, "offset"));
    else
      offsets.push_back(nullptr);
  return offsets;
}

json::Object Tracer::run() {
  Interface interface(model->getParentOfType<ModuleOp>());
  int64_t end = 0;
  // A reentrant model takes its state last, as if that were one more arena.
  bool takesState = static_cast<bool>(interface.state.get("offset"));
  for (BlockArgument argument : model.getArguments().drop_back(takesState))
    if (model.getArgAttr(argument.getArgNumber(), "cbm.arena")) {
      bases[argument] = end;
      end += cast<MemRefType>(argument.getType()).getNumElements();
    }
  for (Operation &op : model.getOps())
    visit(&op, 0);
  return json::Object{{"buffers", std::move(buffers)},
                      {"moments", std::move(moments)},
                      {"loops", std::move(loops)},
                      {"inputs", offsetsOf(interface.inputs)},
                      {"outputs", offsetsOf(interface.outputs)}};
}

json::Object compile::traceArena(func::FuncOp model) {
  return Tracer(model).run();
}
