//===- Stated.cpp - Bounds that the user states, and their checks ---------===//

#include "Bounds/Stated.h"

#include "Support/Host.h"
#include "Support/Trap.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

static LogicalResult verifyShape(Attribute attribute, Type type, Location loc) {
  auto error = [&] { return emitError(loc) << "'" << kMaxShapeAttr << "' "; };
  if (isa<TensorType>(type)) {
    emitWarning(loc) << "'" << kMaxShapeAttr << "' has no effect on a tensor; "
                     << "bufferize with 'bufferize-function-boundaries'";
    return success();
  }
  auto buffer = dyn_cast<MemRefType>(type);
  if (!buffer)
    return error() << "belongs on a ranked memref, not on " << type;
  auto shape = dyn_cast<DenseI64ArrayAttr>(attribute);
  if (!shape || shape.size() != buffer.getRank())
    return error() << "must be an 'array<i64: ...>' with one size for each of "
                   << "the " << buffer.getRank() << " dimensions, but is "
                   << attribute;
  for (auto [dim, most] : llvm::enumerate(shape.asArrayRef()))
    if (most < std::max<int64_t>(buffer.getDimSize(dim), 0))
      return error() << "gives dimension " << dim << " of " << type
                     << " the impossible bound " << most;
  return success();
}

LogicalResult cbm::verifyStatedBounds(Operation *op, bool &found) {
  bool isValid = true;
  if (auto function = dyn_cast<func::FuncOp>(op))
    for (auto [number, type] : llvm::enumerate(function.getArgumentTypes()))
      if (Attribute shape = function.getArgAttr(number, kMaxShapeAttr)) {
        found = true;
        isValid &= succeeded(verifyShape(
            shape, type,
            function.isExternal() ? op->getLoc()
                                  : function.getArgument(number).getLoc()));
      }
  Attribute shape = op->getDiscardableAttr(kMaxShapeAttr);
  if (!shape)
    return success(isValid);
  found = true;
  if (!isa<memref::AllocOp, memref::AllocaOp>(op))
    return emitError(op->getLoc())
           << "'" << kMaxShapeAttr << "' belongs on a memref argument or an "
           << "allocation, not on '" << op->getName() << "'";
  return verifyShape(shape, op->getResult(0).getType(), op->getLoc());
}

/// Null in device code, where no check can print.
static DenseI64ArrayAttr statedShape(Value buffer) {
  if (!isa<MemRefType>(buffer.getType()))
    return nullptr;
  Attribute shape;
  Operation *owner = buffer.getDefiningOp();
  if (isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(owner)) {
    shape = owner->getDiscardableAttr(kMaxShapeAttr);
  } else if (!owner && buffer.getParentBlock()->isEntryBlock()) {
    owner = buffer.getParentBlock()->getParentOp();
    if (auto function = dyn_cast<func::FuncOp>(owner))
      shape = function.getArgAttr(cast<BlockArgument>(buffer).getArgNumber(),
                                  kMaxShapeAttr);
  }
  return shape && isHostCode(owner) ? cast<DenseI64ArrayAttr>(shape) : nullptr;
}

std::optional<int64_t> cbm::statedBound(Value buffer, int64_t dim) {
  DenseI64ArrayAttr shape = statedShape(buffer);
  return shape && dim < shape.size() ? std::optional(shape[dim]) : std::nullopt;
}

std::optional<int64_t> cbm::statedDimOf(OpOperand &use) {
  Operation *op = use.getOwner();
  if (!isa<memref::AllocOp, memref::AllocaOp>(op) ||
      !statedShape(op->getResult(0)))
    return std::nullopt;
  auto type = cast<MemRefType>(op->getResult(0).getType());
  for (int64_t dim = 0; dim < type.getRank(); ++dim)
    if (type.isDynamicDim(dim) &&
        type.getDynamicDimIndex(dim) == use.getOperandNumber())
      return dim;
  return std::nullopt;
}

namespace {

/// Each check is a function, so that the block of its call stays one block.
class Checker {
public:
  explicit Checker(ModuleOp module) : symbols(module) {}

  /// `what` names `buffer` in the message.
  void check(OpBuilder builder, Value buffer, const Twine &what);

private:
  func::FuncOp build(Location loc, int64_t most, StringRef message);

  SymbolTable symbols;
  /// By message: unrolling makes many allocations of one line.
  llvm::StringMap<func::FuncOp> checks;
};

} // namespace

func::FuncOp Checker::build(Location loc, int64_t most, StringRef message) {
  ImplicitLocOpBuilder b(loc, loc.getContext());
  auto function = func::FuncOp::create(loc, "__cbm_check_size",
                                       b.getFunctionType(b.getIndexType(), {}));
  makeInternal(function);
  symbols.insert(function);
  b.setInsertionPointToEnd(function.addEntryBlock());
  // Compared as unsigned, a negative size fails too.
  Value exceeds = arith::CmpIOp::create(
      b, arith::CmpIPredicate::ugt, function.getArgument(0),
      arith::ConstantIndexOp::create(b, most));
  // Branches lower in any module, even one whose `scf` is lowered already.
  Block *trap = function.addBlock(), *done = function.addBlock();
  cf::CondBranchOp::create(b, exceeds, trap, done);
  b.setInsertionPointToEnd(trap);
  buildTrap(b, loc, "__cbm_too_large", message, symbols);
  cf::BranchOp::create(b, done);
  b.setInsertionPointToEnd(done);
  func::ReturnOp::create(b);
  return function;
}

void Checker::check(OpBuilder builder, Value buffer, const Twine &what) {
  auto type = cast<MemRefType>(buffer.getType());
  Location loc = buffer.getLoc();
  for (auto [dim, most] : llvm::enumerate(statedShape(buffer).asArrayRef())) {
    if (!type.isDynamicDim(dim))
      continue;
    std::string message =
        ("cbm: dimension " + Twine(dim) + " of " + what + " exceeds its " +
         kMaxShapeAttr + " of " + Twine(most))
            .str();
    func::FuncOp &function = checks[message];
    if (!function)
      function = build(loc, most, message);
    Operation *allocation = buffer.getDefiningOp();
    Value size = allocation
                     ? allocation->getOperand(type.getDynamicDimIndex(dim))
                     : memref::DimOp::create(builder, loc, buffer, dim);
    func::CallOp::create(builder, loc, function, size);
  }
}

void cbm::checkStatedBounds(ModuleOp module) {
  Checker checker(module);
  for (func::FuncOp function : llvm::to_vector(module.getOps<func::FuncOp>())) {
    if (function.isExternal())
      continue;
    StringRef name = function.getName();
    auto top = OpBuilder::atBlockBegin(&function.front());
    for (BlockArgument argument : function.getArguments())
      if (statedShape(argument)) {
        unsigned number = argument.getArgNumber();
        checker.check(top, argument,
                      "argument " + Twine(number) + " of @" + name);
        function.removeArgAttr(number, kMaxShapeAttr);
      }
    function.walk([&](Operation *op) {
      if (op->getNumResults() != 1 || !statedShape(op->getResult(0)))
        return;
      std::string line;
      if (auto file = op->getLoc()->findInstanceOf<FileLineColLoc>())
        line = ", line " + std::to_string(file.getLine()) + ",";
      checker.check(OpBuilder(op), op->getResult(0),
                    "an allocation in @" + name + line);
      op->removeDiscardableAttr(kMaxShapeAttr);
    });
  }
}
