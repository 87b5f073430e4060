//===- Control.cpp - Loops, branches and other regions --------------------===//
//
// What a region yields goes through variables. A region reads its arguments
// into values of its own before it assigns any, so they may change places.
//
//===----------------------------------------------------------------------===//

#include "EmitC/Writer.h"

#include "mlir/Dialect/EmitC/IR/EmitC.h"

using namespace mlir;
using namespace cbm::c;

/// They start as zero, or compilers that cannot follow the paths would warn.
Writer::Values Writer::makeVariables(ArrayRef<std::string> types) {
  Values variables;
  for (const std::string &type : types)
    variables.push_back(emitc::VariableOp::create(
        builder, emitc::LValueType::get(typeNamed(type)),
        builder.getAttr<emitc::OpaqueAttr>("0")));
  return variables;
}

Writer::Values Writer::read(ValueRange variables) {
  Values values;
  for (Value variable : variables)
    values.push_back(emitc::LoadOp::create(
        builder, cast<emitc::LValueType>(variable.getType()).getValueType(),
        variable));
  return values;
}

void Writer::assign(ValueRange variables, ValueRange values) {
  for (auto [variable, value] : llvm::zip_equal(variables, values))
    emitc::AssignOp::create(builder, variable, value);
}

/// All but the terminator.
LogicalResult Writer::writeBody(Region &region) {
  if (!region.hasOneBlock())
    return refuse(region.front().getTerminator())
           << ": its branches have no structured form";
  for (Operation &op : region.front().without_terminator())
    if (failed(write(&op)))
      return failure();
  return success();
}

/// Writes `region` at the end of `into`, and assigns what it yields.
LogicalResult Writer::writeYielding(Region &region, Block *into,
                                    ValueRange variables) {
  OpBuilder::InsertionGuard guard(builder);
  builder.setInsertionPointToEnd(into);
  if (!into->mightHaveTerminator())
    emitc::YieldOp::create(builder);
  builder.setInsertionPoint(into->getTerminator());
  if (failed(writeBody(region)))
    return failure();
  assign(variables, partsOf(region.front().getTerminator()->getOperands()));
  return success();
}

LogicalResult Writer::writeFor(scf::ForOp op, ValueRange results) {
  Scalar type = file.scalar(op.getInductionVar().getType());
  if (type.bits != 8 * type.bytes())
    return refuse(op) << ": its counter has no type there";
  auto isNatural = [](Value bound) {
    return getConstantIntValue(bound).value_or(-1) >= 0;
  };
  // An `index` is unsigned, and the other integers are signed.
  std::string counter = type.type();
  if (!isNatural(op.getLowerBound()) || !isNatural(op.getUpperBound()))
    counter = !op.getUnsignedCmp()         ? type.numberType()
              : type.kind == Scalar::Index ? type.type()
                                           : "u" + type.type();
  Values bounds;
  for (Value bound : {op.getLowerBound(), op.getUpperBound(), op.getStep()})
    bounds.push_back(
        isNatural(bound) && counter == "cbm_sindex"
            ? literal(counter, std::to_string(*getConstantIntValue(bound)))
            : castTo(counter, scalars.at(bound)));

  assign(results, partsOf(op.getInitArgs()));
  auto loop = emitc::ForOp::create(builder, bounds[0], bounds[1], bounds[2]);
  OpBuilder::InsertionGuard guard(builder);
  builder.setInsertionPointToStart(loop.getBody());
  scalars[op.getInductionVar()] = castTo(type.type(), loop.getInductionVar());
  bind(op.getRegionIterArgs(), read(results));
  return writeYielding(op.getRegion(), loop.getBody(), results);
}

/// do { before; if (again) after; } while (again);
LogicalResult Writer::writeWhile(scf::WhileOp op, ValueRange results) {
  Values carried = makeVariables(partTypes(op.getInits().getTypes()));
  Values again = makeVariables({"bool"});
  assign(carried, partsOf(op.getInits()));
  auto loop = emitc::DoOp::create(builder);
  OpBuilder::InsertionGuard guard(builder);

  builder.createBlock(&loop.getConditionRegion());
  auto test = emitc::ExpressionOp::create(builder, builder.getI1Type(), again);
  emitc::YieldOp::create(builder, test.getResult());
  builder.setInsertionPointToStart(&test.createBody());
  emitc::YieldOp::create(builder, read(test.getBody()->getArguments())[0]);

  builder.createBlock(&loop.getBodyRegion());
  bind(op.getBeforeArguments(), read(carried));
  if (failed(writeBody(op.getBefore())))
    return failure();
  Value condition = scalars.at(op.getConditionOp().getCondition());
  Values passed = partsOf(op.getConditionOp().getArgs());
  assign(results, passed);
  assign(again, condition);
  bind(op.getAfterArguments(), passed);
  auto rest = emitc::IfOp::create(builder, condition, /*withElseRegion=*/false);
  return writeYielding(op.getAfter(), rest.getBody(), carried);
}

LogicalResult Writer::writeControl(Operation *op) {
  if (isa<scf::ExecuteRegionOp, memref::AllocaScopeOp>(op)) {
    if (failed(writeBody(op->getRegion(0))))
      return failure();
    Operation *end = op->getRegion(0).front().getTerminator();
    bind(op->getResults(), partsOf(end->getOperands()));
    return success();
  }

  Values results = makeVariables(partTypes(op->getResultTypes()));
  // Both dialects order the regions of a branch or a switch alike.
  auto writeRegionsInto = [&](Operation *made) {
    return success(llvm::all_of(op->getRegions(), [&](Region &region) {
      Region &into = made->getRegion(region.getRegionNumber());
      return region.empty() ||
             succeeded(writeYielding(
                 region, into.empty() ? &into.emplaceBlock() : &into.front(),
                 results));
    }));
  };
  LogicalResult written = failure();
  if (auto loop = dyn_cast<scf::ForOp>(op))
    written = writeFor(loop, results);
  else if (auto loop = dyn_cast<scf::WhileOp>(op))
    written = writeWhile(loop, results);
  else if (auto branch = dyn_cast<scf::IfOp>(op))
    written = writeRegionsInto(emitc::IfOp::create(
        builder, scalars.at(branch.getCondition()), /*withElseRegion=*/false));
  else if (auto choice = dyn_cast<scf::IndexSwitchOp>(op))
    written = writeRegionsInto(emitc::SwitchOp::create(
        builder, castTo("cbm_sindex", scalars.at(choice.getArg())),
        choice.getCases(), choice.getNumCases()));
  else
    return refuse(op);
  bind(op->getResults(), read(results));
  return written;
}
