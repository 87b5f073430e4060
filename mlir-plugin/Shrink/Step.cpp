//===- Step.cpp - The loop nest for one step of a stage -------------------===//
//
// Index expressions have one dimension for each loop of the stage, then one for
// the step, then one for each place's turn through its window.
//
//===----------------------------------------------------------------------===//

#include "Shrink/Step.h"
#include "Shrink/Sealed.h"
#include "Shrink/Sources.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/IR/IRMapping.h"
#include "llvm/ADT/SmallVectorExtras.h"
#include "llvm/Support/SaveAndRestore.h"

using namespace mlir;
using namespace cbm;

namespace {
/// The results of the first lane, then those of the second, and so on.
using Results = SmallVector<Value, 4>;

class StepEmitter {
public:
  StepEmitter(OpBuilder &builder, const ModelledBlock &block,
              const shrink::Stage &stage, Lanes lanes, Value step,
              Stores &stores, Indices &indices);

  void emit();
  void emitSealed();
  void emitSource();

private:
  Results nest(ArrayRef<unsigned> loops, ValueRange carried,
               function_ref<Results(ValueRange)> body);
  Results evaluate(const shrink::Node &node, ArrayRef<unsigned> reductions);
  Results runBody(const shrink::Node &node, ValueRange running);
  Results fetch(const shrink::Node &node, unsigned read);
  void redirectLoads(const shrink::Node &node, const IRMapping &mapping);
  Value memrefOf(const NestOperand &operand, int64_t place);
  SmallVector<Value> locate(const shrink::Node &node,
                            const NestOperand &operand, int64_t place,
                            unsigned lane, bool isLookup);
  Value lookUp(int64_t place, ValueRange position);
  StepOperand locateSealed(const NestOperand &operand, int64_t place);
  AffineExpr origin(int64_t place) const;
  bool isWindow(int64_t place) const {
    return place >= 0 && !stores.isWhole(stage.places[place].store);
  }
  AffineExpr counter(const shrink::Linear &at, unsigned lane) const;
  AffineExpr withinStep(unsigned loop, unsigned lane) const;
  unsigned lanesOf(const shrink::Node &node) const {
    return movesWith(node, lanes.loop) ? lanes.count : 1;
  }

  OpBuilder &builder;
  const ModelledBlock &block;
  const shrink::Stage &stage;
  Stores &stores;
  Indices &indices;
  Location loc;
  Lanes lanes;
  /// The trips of each loop in a full step, once the lanes have taken theirs.
  SmallVector<int64_t> trips;
  /// Those of the loop that is cut, in this step.
  Value cutTrips;
  SmallVector<Value> dims;
  bool isOutermost = true;
};
} // namespace

StepEmitter::StepEmitter(OpBuilder &builder, const ModelledBlock &block,
                         const shrink::Stage &stage, Lanes lanes, Value step,
                         Stores &stores, Indices &indices)
    : builder(builder), block(block), stage(stage), stores(stores),
      indices(indices), loc(block.nests[stage.nodes[0].op].op->getLoc()),
      lanes(lanes), trips(stage.loops.begin(), stage.loops.end()),
      dims(trips.size()) {
  dims.push_back(step);
  AffineExpr first = builder.getAffineDimExpr(0);
  if (step)
    trips[stage.along] = stage.chunk;
  if (lanes.count > 1)
    trips[lanes.loop] /= lanes.count;
  if (step) {
    int64_t all = stage.loops[stage.along], full = trips[stage.along];
    cutTrips = indices.constant(full);
    if (all % stage.chunk != 0)
      cutTrips = arith::MinUIOp::create(
          builder, loc, cutTrips,
          indices.apply(builder, loc, all / (stage.chunk / full) - first * full,
                        step));
  }
  for (const shrink::Place &place : stage.places) {
    Value turn;
    if (place.modulus > 1)
      turn = arith::RemUIOp::create(
          builder, loc,
          indices.apply(builder, loc, first * place.rate + place.phase, step),
          indices.constant(place.modulus));
    dims.push_back(turn);
  }
}

AffineExpr StepEmitter::withinStep(unsigned loop, unsigned lane) const {
  AffineExpr trip = trips[loop] == 1 ? builder.getAffineConstantExpr(0)
                                     : builder.getAffineDimExpr(loop);
  return loop == lanes.loop ? trip * lanes.count + lane : trip;
}

AffineExpr StepEmitter::counter(const shrink::Linear &at, unsigned lane) const {
  AffineExpr sum = builder.getAffineConstantExpr(at.constant);
  for (auto [loop, term] : llvm::enumerate(at.terms)) {
    sum = sum + withinStep(loop, lane) * term;
    if (int64_t(loop) == stage.along)
      sum = sum + builder.getAffineDimExpr(trips.size()) * (term * stage.chunk);
  }
  return sum;
}

Results StepEmitter::nest(ArrayRef<unsigned> loops, ValueRange carried,
                          function_ref<Results(ValueRange)> body) {
  loops = loops.drop_while([&](unsigned loop) { return trips[loop] == 1; });
  if (loops.empty())
    return body(carried);
  unsigned index = loops.front();
  Value count =
      index == stage.along ? cutTrips : indices.constant(trips[index]);
  scf::ForOp loop = indices.loop(builder, loc, count, carried);
  if (isOutermost) {
    loop->setAttr(kRolledAttr, builder.getUnitAttr());
    loop->setAttr(kNestAttr, builder.getUnitAttr());
  }
  llvm::SaveAndRestore inside(isOutermost, false);
  OpBuilder::InsertionGuard guard(builder);
  builder.setInsertionPointToStart(loop.getBody());
  dims[index] = loop.getInductionVar();
  Results next = nest(loops.drop_front(), loop.getRegionIterArgs(), body);
  if (!carried.empty())
    scf::YieldOp::create(builder, loc, next);
  return loop.getResults();
}

/// Where a step begins in the window of `place`.
AffineExpr StepEmitter::origin(int64_t place) const {
  const shrink::Place &at = stage.places[place];
  AffineExpr address = builder.getAffineConstantExpr(at.base);
  if (at.modulus > 1)
    address =
        address + builder.getAffineDimExpr(trips.size() + 1 + place) * at.scale;
  return address - builder.getAffineDimExpr(trips.size()) * at.drift;
}

/// The index into the window of `place` of what a lookup reads at `position`.
Value StepEmitter::lookUp(int64_t place, ValueRange position) {
  AffineExpr address = origin(place);
  SmallVector<Value> all = dims;
  for (auto [index, stride] :
       llvm::zip_equal(position, stage.places[place].strides)) {
    address = address + builder.getAffineDimExpr(all.size()) * stride;
    all.push_back(index);
  }
  return indices.apply(builder, loc, address, all);
}

/// The memref that stands for an operand. `place` is -1 for memory that the
/// schedule leaves alone.
Value StepEmitter::memrefOf(const NestOperand &operand, int64_t place) {
  if (place < 0)
    return operand.view;
  uint32_t store = stage.places[place].store;
  return isWindow(place) ? stores.get(store)
                         : stores.viewOf(operand.view, store);
}

/// The indices of an operand's element in that memref.
SmallVector<Value> StepEmitter::locate(const shrink::Node &node,
                                       const NestOperand &operand,
                                       int64_t place, unsigned lane,
                                       bool isLookup) {
  if (isWindow(place) && !isLookup) {
    AffineExpr address = origin(place);
    for (auto [loop, stride] : llvm::enumerate(stage.places[place].strides))
      address = address + withinStep(loop, lane) * stride;
    return {indices.apply(builder, loc, address, dims)};
  }
  SmallVector<AffineExpr> counters;
  for (const shrink::Linear &at : node.at)
    counters.push_back(counter(at, lane));
  SmallVector<Value> position;
  for (AffineExpr result : operand.map.getResults())
    position.push_back(
        indices.apply(builder, loc, result.replaceDims(counters), dims));
  if (isWindow(place))
    return {lookUp(place, position)};
  return position;
}

/// Gives the loads in a copy of a node's body their indices in the windows.
void StepEmitter::redirectLoads(const shrink::Node &node,
                                const IRMapping &mapping) {
  OpBuilder::InsertionGuard guard(builder);
  for (auto [read, source] :
       llvm::zip(block.nests[node.op].reads, node.sources)) {
    if (!isWindow(source.place))
      continue;
    for (Operation *original : read.users) {
      auto load = cast<memref::LoadOp>(mapping.lookup(original));
      builder.setInsertionPoint(load);
      load.getIndicesMutable().assign(lookUp(source.place, load.getIndices()));
    }
  }
}

/// What a read gives in each of its node's lanes.
Results StepEmitter::fetch(const shrink::Node &node, unsigned read) {
  const shrink::Source &source = node.sources[read];
  if (source.node >= 0) {
    const shrink::Node &writer = stage.nodes[source.node];
    SmallVector<unsigned> reductions;
    for (auto [at, reduces] :
         llvm::zip(writer.at, block.nests[writer.op].reduces))
      if (reduces)
        reductions.push_back(llvm::find(at.terms, 1) - at.terms.begin());
    Results elements = evaluate(writer, reductions);
    elements.resize(lanesOf(node), Value(elements.front()));
    return elements;
  }
  const NestOperand &operand = block.nests[node.op].reads[read];
  bool isLookup = !block.model.ops[node.op].reads[read].lookup.axes.empty();
  Value view = memrefOf(operand, source.place);
  Results elements;
  for (unsigned lane = 0; lane < lanesOf(node); ++lane) {
    SmallVector<Value> position =
        locate(node, operand, source.place, lane, isLookup);
    elements.push_back(memref::LoadOp::create(builder, loc, view, position));
  }
  return elements;
}

/// Copies the body of `nest`, with its counters replaced, and returns what it
/// yields.
static Results cloneBody(OpBuilder &builder, const Nest &nest,
                         IRMapping &mapping, ArrayRef<Value> counters) {
  for (auto [argument, scalar] : nest.scalars)
    mapping.map(argument, scalar);
  for (Operation &op : nest.body->without_terminator())
    builder.clone(op, mapping);
  for (auto [original, replacement] : llvm::zip(nest.counters, counters)) {
    Value copy = mapping.lookup(original.first);
    mapping.map(original.first, replacement);
    copy.replaceAllUsesWith(replacement);
    copy.getDefiningOp()->erase();
  }
  return llvm::map_to_vector<4>(
      nest.body->getTerminator()->getOperands(),
      [&](Value result) { return mapping.lookupOrDefault(result); });
}

/// One point of a node's loops. `running` has the reductions' results so far.
Results StepEmitter::runBody(const shrink::Node &node, ValueRange running) {
  const Nest &own = block.nests[node.op];
  if (!own.body)
    return fetch(node, 0);
  SmallVector<IRMapping, 1> mappings(lanesOf(node));
  for (auto [index, read] : llvm::enumerate(own.reads)) {
    Results elements;
    if (read.map && !read.accumulates)
      elements = fetch(node, index);
    for (auto [lane, mapping] : llvm::enumerate(mappings)) {
      if (!read.map)
        mapping.map(read.view, memrefOf(read, node.sources[index].place));
      for (BlockArgument argument : read.arguments)
        mapping.map(argument,
                    read.accumulates
                        ? running[lane * own.writes.size() + *read.accumulates]
                        : elements[lane]);
    }
  }
  Results results;
  for (auto [lane, mapping] : llvm::enumerate(mappings)) {
    SmallVector<Value> counters;
    for (auto [value, loop] : own.counters)
      counters.push_back(
          indices.apply(builder, loc, counter(node.at[loop], lane), dims));
    results.append(cloneBody(builder, own, mapping, counters));
    redirectLoads(node, mapping);
  }
  return results;
}

/// What a node writes, once it has run through `reductions`.
Results StepEmitter::evaluate(const shrink::Node &node,
                              ArrayRef<unsigned> reductions) {
  const Nest &own = block.nests[node.op];
  llvm::SaveAndRestore at(loc, own.op->getLoc());
  Results initial;
  for (auto [index, read] : llvm::enumerate(own.reads)) {
    if (!read.accumulates)
      continue;
    initial.resize(lanesOf(node) * own.writes.size());
    for (auto [lane, start] : llvm::enumerate(fetch(node, index)))
      initial[lane * own.writes.size() + *read.accumulates] = start;
  }
  return nest(reductions, initial,
              [&](ValueRange running) { return runBody(node, running); });
}

void StepEmitter::emit() {
  const shrink::Node &root = stage.nodes[0];
  const Nest &own = block.nests[root.op];
  // The reductions at the end of the nest run in registers.
  auto loops = llvm::to_vector(llvm::seq<unsigned>(own.loops.size()));
  size_t outer = loops.size();
  while (outer > 0 && (own.reduces[outer - 1] || own.loops[outer - 1] == 1))
    --outer;
  nest(ArrayRef(loops).take_front(outer), {}, [&](ValueRange) {
    Results results = evaluate(root, ArrayRef(loops).drop_front(outer));
    for (auto [index, result] : llvm::enumerate(results)) {
      size_t write = index % own.writes.size();
      Value view = memrefOf(own.writes[write], stage.targets[write]);
      SmallVector<Value> position =
          locate(root, own.writes[write], stage.targets[write],
                 index / own.writes.size(), /*isLookup=*/false);
      memref::StoreOp::create(builder, loc, result, view, position);
    }
    return Results();
  });
}

StepOperand StepEmitter::locateSealed(const NestOperand &operand,
                                      int64_t place) {
  Value view = memrefOf(operand, place);
  if (isWindow(place)) {
    SmallVector<int64_t> strides(stage.places[place].strides.begin(),
                                 stage.places[place].strides.end());
    strides.resize(trips.size());
    return {view, indices.apply(builder, loc, origin(place), dims), strides};
  }
  Strides strides = *stridesOf(operand.view, operand.map);
  AffineExpr start = builder.getAffineConstantExpr(strides.start);
  if (stage.along >= 0)
    start = start + builder.getAffineDimExpr(trips.size()) *
                        (strides.ofLoops[stage.along] * stage.chunk);
  return {view, indices.apply(builder, loc, start, dims), strides.ofLoops};
}

void StepEmitter::emitSealed() {
  const shrink::Node &root = stage.nodes[0];
  const Nest &own = block.nests[root.op];
  SealedStep step{{}, dims[trips.size()], stage.along, stage.chunk};
  for (auto [read, source] : llvm::zip(own.reads, root.sources))
    step.operands.push_back(locateSealed(read, source.place));
  step.operands.push_back(locateSealed(own.writes[0], stage.targets[0]));
  emitSealedStep(builder, own, step);
}

void StepEmitter::emitSource() {
  uint32_t op = stage.nodes[0].op, place = stage.targets[0];
  const shrink::Linear &index = block.model.ops[op].writes[0].index;
  AffineExpr first = builder.getAffineDimExpr(trips.size()) * stage.chunk;
  int64_t pitch =
      isWindow(place) ? stage.places[place].strides[0] : index.terms[0];
  AffineExpr start =
      isWindow(place) ? origin(place) : first * pitch + index.constant;
  emitSourceStep(builder, block.nests[op].call,
                 {indices.apply(builder, loc, first, dims),
                  cutTrips ? cutTrips : indices.constant(trips[0]), trips[1],
                  stores.get(stage.places[place].store),
                  indices.apply(builder, loc, start, dims), pitch},
                 indices);
}

void cbm::emitStep(OpBuilder &builder, const ModelledBlock &block,
                   const shrink::Stage &stage, Lanes lanes, Value step,
                   Stores &stores, Indices &indices) {
  shrink::Work work = block.nests[stage.nodes[0].op].work;
  bool isSealed = work == shrink::Work::Sealed;
  StepEmitter emitter(builder, block, stage, isSealed ? Lanes() : lanes, step,
                      stores, indices);
  if (isSealed)
    emitter.emitSealed();
  else if (work == shrink::Work::Source)
    emitter.emitSource();
  else
    emitter.emit();
}
