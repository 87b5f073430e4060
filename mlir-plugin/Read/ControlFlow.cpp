//===- ControlFlow.cpp - Reads blocks and regions as one flat graph -------===//
//
// The core moves buffers at the end of a block with one successor, so every
// edge that could need a move gets such a block. The IR grows one only if it is
// used.
//
//===----------------------------------------------------------------------===//

#include "Analysis/Control.h"
#include "Read/Reader.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "llvm/ADT/MapVector.h"

using namespace mlir;
using namespace cbm;

using Successors = SmallVector<RegionSuccessor, 2>;

/// Where control goes from `from`, which is `parent` or a terminator in it.
static Successors successorsOf(RegionBranchOpInterface parent,
                               Operation *from) {
  // Upstream prunes edges by the trip count, which leaves the back edge with no
  // place for a move.
  if (isCountedLoop(parent)) {
    auto loop = cast<LoopLikeOpInterface>(*parent);
    return {RegionSuccessor(&parent->getRegion(0), loop.getRegionIterArgs()),
            RegionSuccessor(parent, parent->getResults())};
  }
  Successors successors;
  if (from == parent)
    parent.getSuccessorRegions(RegionBranchPoint::parent(), successors);
  else
    parent.getSuccessorRegions(cast<RegionBranchTerminatorOpInterface>(from),
                               successors);
  return successors;
}

static OperandRange forwardedTo(RegionSuccessor successor,
                                RegionBranchOpInterface parent,
                                Operation *from) {
  if (from == parent)
    return parent.getEntrySuccessorOperands(successor);
  return cast<RegionBranchTerminatorOpInterface>(from).getSuccessorOperands(
      successor);
}

uint32_t FunctionReader::addBlock(BlockEnd end) {
  function.blockEnds.push_back(end);
  return model.addBlock();
}

void FunctionReader::read() {
  Region &body = function.op.getBody();
  if (module.options.scalars)
    prepareScalars();
  // A branch that folds changes which blocks follow which, anywhere after it.
  tentative = llvm::any_of(body, [&](Block &block) {
    return block.getNumSuccessors() &&
           module.options.tentative.contains(&block.back());
  });
  function.blockEnds.emplace_back();
  for (Value argument : body.getArguments())
    if (isBuffer(argument))
      add(Kind::Param, argument);
  endOp(&body.front().front(), OpOrigin::Note);
  for (Value argument : body.getArguments())
    if (isBuffer(argument) && outline.execution == Execution::Suspends)
      escape(argument, "it is given to a coroutine, which may use it after "
                       "the call has returned");
  endOp(&body.front().front(), OpOrigin::Note);
  SmallVector<Exit> exits;
  readRegion(body, exits);
}

/// The blocks of a region, each after those that dominate it.
static SmallVector<Block *> readingOrder(Region &region) {
  llvm::SetVector<Block *, SmallVector<Block *>> order;
  order.insert(&region.front());
  for (size_t next = 0; next < order.size(); ++next)
    order.insert_range(order[next]->getSuccessors());
  order.insert_range(llvm::make_pointer_range(region));
  return order.takeVector();
}

/// The region's entry continues the model's current block.
void FunctionReader::readRegion(Region &region, SmallVectorImpl<Exit> &exits) {
  auto parent = dyn_cast<RegionBranchOpInterface>(region.getParentOp());
  DenseMap<Block *, uint32_t> starts;
  SmallVector<std::pair<uint32_t, Block *>> edges;
  for (Block *block : readingOrder(region)) {
    if (!block->isEntryBlock())
      starts[block] = addBlock();
    readBlock(*block);

    Operation *terminator = &block->back();
    unsigned successors = terminator->getNumSuccessors();
    if (parent && !successors &&
        isa<RegionBranchTerminatorOpInterface>(terminator)) {
      exits.push_back(leave(parent, terminator));
      continue;
    }
    if (successors) {
      prepare(terminator);
      reload(terminator);
      if (!isa<BranchOpInterface>(terminator))
        escapeThrough(terminator, "whose successors are not understood");
    } else {
      readOp(terminator);
    }
    uint32_t last = model.currentBlock();
    function.blockEnds[last] = {terminator};
    if (successors == 1)
      readBranch(terminator, 0);
    endOp(terminator, OpOrigin::Note);
    for (unsigned index = 0; index < successors; ++index) {
      Block *target = terminator->getSuccessor(index);
      uint32_t from = last;
      if (successors > 1 && !target->getSinglePredecessor()) {
        auto branch = dyn_cast<BranchOpInterface>(terminator);
        if (branch &&
            !branch.getSuccessorOperands(index).getProducedOperandCount()) {
          from = addBlock({terminator, BlockEnd::Edge, index});
          model.addEdge(last, from);
          readBranch(terminator, index);
          endOp(nullptr, OpOrigin::Note);
        }
      }
      edges.emplace_back(from, target);
    }
  }
  for (auto [from, target] : edges)
    model.addEdge(from, starts.lookup(target));
}

/// Reads all but the terminator.
void FunctionReader::readBlock(Block &block) {
  for (BlockOperand &edge : block.getUses()) {
    // The arguments are assigned here if no block on the edge has done it.
    Operation *from = edge.getOwner();
    auto branch = dyn_cast<BranchOpInterface>(from);
    unsigned index = edge.getOperandNumber();
    if (from->getNumSuccessors() == 1)
      continue;
    if (block.getSinglePredecessor()) {
      readBranch(from, index);
    } else if (!branch ||
               branch.getSuccessorOperands(index).getProducedOperandCount()) {
      escapeThrough(from, "whose successors are not understood");
      for (Value argument : block.getArguments())
        forward(nullptr, argument);
    }
  }
  endOp(&block.front(), OpOrigin::Note);
  spill(block.getArguments(), &block.front());

  // An unregistered terminator is not known to be one.
  for (Operation &op : llvm::drop_end(block)) {
    bool outer = tentative;
    tentative |= module.options.tentative.contains(&op);
    if (op.getNumRegions())
      readFills(&op);
    if (op.getNumRegions() && timingOf(&op) == RegionTiming::InOrder)
      readRegionOp(cast<RegionBranchOpInterface>(op));
    else
      readOp(&op);
    spill(op.getResults(), op.getNextNode());
    tentative = outer;
  }
}

/// `from` is null if the source is not known.
void FunctionReader::forward(Value from, Value to) {
  if (!isBuffer(to)) {
    if (from && isBuffer(from))
      escape(from, "it is passed on as a value of another type");
    return;
  }
  if (!from || !isBuffer(from))
    return add(Kind::Foreign, to);
  model.addEffect(Kind::Flow, pointer(to), pointer(from));
  if (from.getType() != to.getType())
    add(Kind::Pin, from);
  if (tentative)
    add(Kind::Tentative, from);
}

void FunctionReader::readBranch(Operation *terminator, unsigned successor) {
  auto branch = dyn_cast<BranchOpInterface>(terminator);
  for (BlockArgument to : terminator->getSuccessor(successor)->getArguments())
    forward(branch ? branch.getSuccessorOperands(successor)[to.getArgNumber()]
                   : Value(),
            to);
}

/// Ends the current block at `from`, which is `parent` or a terminator in it.
FunctionReader::Exit FunctionReader::leave(RegionBranchOpInterface parent,
                                           Operation *from) {
  prepare(from);
  reload(from);
  Exit exit{model.currentBlock(), {}};
  for (RegionSuccessor successor : successorsOf(parent, from)) {
    exit.targets.push_back(successor.getSuccessor());
    for (auto [operand, input] : llvm::zip(forwardedTo(successor, parent, from),
                                           successor.getSuccessorInputs()))
      forward(operand, input);
  }
  endOp(from, OpOrigin::Note);
  function.blockEnds[exit.block] = {from};
  return exit;
}

void FunctionReader::readRegionOp(RegionBranchOpInterface op) {
  SmallVector<Exit> exits = {leave(op, op)};
  llvm::SmallDenseMap<Region *, uint32_t> starts;
  for (Region &region : op->getRegions()) {
    if (region.empty())
      continue;
    starts[&region] = addBlock();
    readRegion(region, exits);
  }

  // Ways out that choose among the same targets meet first, as at the header of
  // a loop.
  SmallVector<Exit> ways;
  for (Exit &exit : exits) {
    auto isSame = [&](Exit &other) { return other.targets == exit.targets; };
    if (exit.targets.size() < 2 || llvm::count_if(exits, isSame) < 2) {
      ways.push_back(exit);
      continue;
    }
    if (llvm::none_of(ways, isSame))
      ways.push_back({addBlock(), exit.targets});
    model.addEdge(exit.block, llvm::find_if(ways, isSame)->block);
  }

  // The block after the operation is added last, so that reading goes on in it.
  bool lacksElse =
      isa<scf::IfOp, affine::AffineIfOp>(op) && op->getRegion(1).empty();
  std::optional<uint32_t> skip;
  if (lacksElse)
    skip = addBlock({op, BlockEnd::Else});
  uint32_t after = addBlock();
  if (skip)
    model.addEdge(*skip, after);
  for (Exit &way : ways)
    for (Region *target : way.targets) {
      uint32_t onward = skip && way.targets.size() > 1 ? *skip : after;
      model.addEdge(way.block,
                    target && !target->empty() ? starts[target] : onward);
    }
}

/// What is assigned to each result or block argument.
using JoinSources = llvm::MapVector<Value, SmallVector<Value, 2>>;

/// The values from outside `op` that `join` may be made from.
static SmallVector<Value> findOuterSources(Value join, Operation *op,
                                           const JoinSources &sources) {
  SmallVector<Value> outer;
  llvm::SetVector<Value> reached;
  reached.insert(join);
  for (size_t next = 0; next < reached.size(); ++next) {
    Value value = reached[next];
    if (!op->isAncestor(value.getParentRegion()->getParentOp()))
      outer.push_back(value);
    else if (const auto *found = sources.find(value); found != sources.end())
      reached.insert_range(buffersIn(found->second));
    else if (Operation *source = value.getDefiningOp())
      reached.insert_range(buffersIn(source->getOperands()));
  }
  return outer;
}

/// Lists the joins of an operation whose regions run in order, with what is
/// assigned to each, and the operations that do nothing but assign them.
static void collectJoins(RegionBranchOpInterface op, JoinSources &sources,
                         DenseSet<Operation *> &passing) {
  auto addWaysOut = [&](Operation *from) {
    passing.insert(from);
    for (RegionSuccessor successor : successorsOf(op, from))
      for (auto [operand, input] : llvm::zip(forwardedTo(successor, op, from),
                                             successor.getSuccessorInputs()))
        if (isBuffer(input))
          sources[input].push_back(operand);
  };
  auto addBranch = [&](BranchOpInterface branch) {
    for (OpOperand &use : branch->getOpOperands()) {
      if (!isBuffer(use.get()))
        continue;
      auto to = branch.getSuccessorBlockArgument(use.getOperandNumber());
      if (!to)
        return;
      sources[*to].push_back(use.get());
    }
    passing.insert(branch);
  };
  addWaysOut(op);
  for (Value result : buffersIn(op->getResults()))
    sources.try_emplace(result);
  for (Region &region : op->getRegions())
    for (Block &block : region) {
      for (Value argument : buffersIn(block.getArguments()))
        sources.try_emplace(argument);
      if (auto branch = dyn_cast<BranchOpInterface>(block.back()))
        addBranch(branch);
      else if (isa<RegionBranchTerminatorOpInterface>(block.back()))
        addWaysOut(&block.back());
    }
}

/// Reads the ordinary control flow among `nested`, the operations in an opaque
/// one. Order does not matter there, so each join is assigned once, from all
/// the outer buffers that can reach it. Returns the operations that it covers.
DenseSet<Operation *> FunctionReader::readJoins(ArrayRef<Operation *> nested) {
  DenseSet<Operation *> passing;
  JoinSources sources;
  for (Operation *op : nested)
    if (op->getNumRegions() && timingOf(op) == RegionTiming::InOrder)
      collectJoins(cast<RegionBranchOpInterface>(op), sources, passing);
  for (Value join : sources.keys()) {
    for (Value outer : findOuterSources(join, opaque, sources))
      model.addEffect(Kind::Flow, pointer(join), pointer(outer));
    add(Kind::Foreign, join);
    add(Kind::Pin, join);
  }
  endOp(opaque, OpOrigin::Note);
  return passing;
}
