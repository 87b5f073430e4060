//===- Functions.cpp - Both sides of a call -------------------------------===//

#include "EmitC/Writer.h"

#include "mlir/Dialect/EmitC/IR/EmitC.h"

using namespace mlir;
using namespace cbm::c;

/// The parts of `originals`, in the types that a signature has for them.
Writer::Values Writer::send(ValueRange originals, ArrayRef<Passed> passed) {
  Values sent;
  for (auto [original, form] : llvm::zip_equal(originals, passed)) {
    auto type = dyn_cast<MemRefType>(original.getType());
    Values parts = form.isBare && type
                       ? Values{firstByte(buffers.at(original), type)}
                       : partsOf(original);
    for (auto [wanted, part] : llvm::zip_equal(form.parts, parts))
      sent.push_back(castTo(wanted, part));
  }
  return sent;
}

void Writer::receive(ValueRange originals, ValueRange parts) {
  Values converted;
  for (auto [type, part] : llvm::zip(partTypes(originals.getTypes()), parts))
    converted.push_back(castTo(type, part));
  bind(originals, converted);
}

void Writer::writeCall(func::CallOp op) {
  const Signature &callee = file.functions.at(op.getCalleeAttr().getAttr());
  Values arguments = send(op.getOperands(), callee.arguments);
  if (callee.returnsResult())
    return receive(op.getResults(),
                   call(callee.resultType(), callee.name, arguments));
  Values results;
  for (const Passed &result : callee.results)
    results.append(makeVariables(result.parts));
  for (Value variable : results) {
    Type type = cast<emitc::LValueType>(variable.getType()).getValueType();
    arguments.push_back(emitc::AddressOfOp::create(
        builder, emitc::PointerType::get(type), variable));
  }
  call("void", callee.name, arguments);
  receive(op.getResults(), read(results));
}

/// Erases what nothing reads, such as most sizes. Compilers would warn of it.
static bool eraseUnused(emitc::FuncOp function) {
  SmallVector<Operation *> ops;
  function.walk([&](Operation *op) {
    if (op->getNumResults() == 1 && !isa<emitc::CallOpaqueOp>(op))
      ops.push_back(op);
  });
  bool erased = false;
  for (Operation *op : llvm::reverse(ops)) {
    if (isa<emitc::VariableOp>(op) &&
        llvm::all_of(op->getUsers(), llvm::IsaPred<emitc::AssignOp>))
      while (!op->use_empty())
        op->user_begin()->erase();
    if (op->use_empty()) {
      op->erase();
      erased = true;
    }
  }
  return erased;
}

/// Tells compilers of the arguments and results of calls that are not needed.
static void markUnused(emitc::FuncOp function) {
  OpBuilder builder(function);
  auto mark = [&](Value value) {
    builder.setInsertionPointAfterValue(value);
    if (value.use_empty())
      emitc::VerbatimOp::create(builder, value.getLoc(), "(void){};", value);
  };
  llvm::for_each(llvm::reverse(function.getArguments()), mark);
  function.walk(
      [&](emitc::CallOpaqueOp op) { llvm::for_each(op.getResults(), mark); });
}

LogicalResult Writer::writeFunction(func::FuncOp function) {
  const Signature &signature = file.functions.at(function.getSymNameAttr());
  const std::string &name = signature.name;
  SmallVector<Type> parameters, result;
  for (const std::string &type : signature.parameterTypes())
    parameters.push_back(typeNamed(type));
  if (signature.resultType() != "void")
    result.push_back(typeNamed(signature.resultType()));

  // The translator prints `f()`, which is no prototype in C.
  if (parameters.empty())
    emitc::VerbatimOp::create(builder,
                              "#define " + name + "() " + name + "(void)");
  auto made = emitc::FuncOp::create(
      builder, name, builder.getFunctionType(parameters, result));
  if (!isShared(function))
    made.setSpecifiersAttr(builder.getStrArrayAttr({"static"}));
  builder.setInsertionPointToStart(top = made.addEntryBlock());
  if (parameters.empty())
    emitc::VerbatimOp::create(builder, "#undef " + name);

  receive(function.getArguments(), top->getArguments());
  if (failed(writeBody(function.getBody())))
    return failure();
  Operation *end = function.front().getTerminator();
  if (!isa<func::ReturnOp>(end))
    return refuse(end);
  builder.setLoc(end->getLoc());
  Values results = send(end->getOperands(), signature.results);
  if (!result.empty()) {
    emitc::ReturnOp::create(
        builder, results.empty() ? literal("int", "0")
                                 : castTo(signature.resultType(), results[0]));
  } else {
    for (auto [pointer, value] :
         llvm::zip(top->getArguments().take_back(results.size()), results))
      emitc::AssignOp::create(
          builder,
          emitc::DereferenceOp::create(
              builder, emitc::LValueType::get(value.getType()), pointer),
          value);
    emitc::ReturnOp::create(builder, Value());
  }
  while (eraseUnused(made))
    ;
  markUnused(made);
  return success();
}

LogicalResult cbm::c::convertFunction(func::FuncOp function, File &file,
                                      OpBuilder &builder) {
  return Writer(file, builder, function.getLoc()).writeFunction(function);
}
