//===- Writer.cpp - Values, and the operations on scalars -----------------===//

#include "EmitC/Writer.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/EmitC/IR/EmitC.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using namespace cbm::c;

/// Longer strings are not portable, once their letters are escaped.
static constexpr size_t kLongestMessage = 500;

Type Writer::typeNamed(StringRef name) {
  if (name.consume_back("*"))
    return emitc::PointerType::get(typeNamed(name.rtrim()));
  if (name == "bool")
    return builder.getI1Type();
  return builder.getType<emitc::OpaqueType>(name);
}

Value Writer::literal(StringRef type, const std::string &text) {
  return emitc::LiteralOp::create(builder, typeNamed(type), StringRef(text));
}

Value Writer::constant(Type type, const APInt &bits) {
  Scalar scalar = file.scalar(type);
  std::string text = scalar.literal(bits);
  if (!StringRef(text).ends_with("NAN"))
    return literal(scalar.type(), text);
  Type integer = builder.getIntegerType(scalar.bits);
  return call(scalar.type(),
              defineBitcast(file.scalar(integer), scalar, file.library),
              constant(integer, bits));
}

Value Writer::call(StringRef result, StringRef name, ValueRange arguments) {
  SmallVector<Type> results;
  if (result != "void")
    results.push_back(typeNamed(result));
  auto op = emitc::CallOpaqueOp::create(builder, results, name, arguments);
  return results.empty() ? Value() : op.getResult(0);
}

Value Writer::castTo(StringRef type, Value value) {
  Type wanted = typeNamed(type);
  return wanted == value.getType()
             ? value
             : emitc::CastOp::create(builder, wanted, value);
}

Value Writer::valueOf(Number number) {
  if (auto value = dyn_cast<Value>(number))
    return value;
  return constant(builder.getIndexType(),
                  cast<IntegerAttr>(cast<Attribute>(number)).getValue());
}

Writer::Number Writer::numberOf(Number original) {
  if (std::optional<int64_t> known = getConstantIntValue(original))
    return builder.getIndexAttr(*known);
  return scalars.at(cast<Value>(original));
}

Writer::Number Writer::add(Number first, Number second) {
  auto a = getConstantIntValue(first), b = getConstantIntValue(second);
  if (a && b)
    return builder.getIndexAttr(uint64_t(*a) + *b);
  if (a == 0 || b == 0)
    return a ? second : first;
  Value left = valueOf(first), right = valueOf(second);
  return emitc::AddOp::create(builder, left.getType(), left, right).getResult();
}

Writer::Number Writer::multiply(Number first, Number second) {
  auto a = getConstantIntValue(first), b = getConstantIntValue(second);
  if ((a && b) || a == 0 || b == 0)
    return builder.getIndexAttr(uint64_t(a.value_or(0)) * b.value_or(0));
  if (a == 1 || b == 1)
    return a ? second : first;
  Value left = valueOf(first), right = valueOf(second);
  return emitc::MulOp::create(builder, left.getType(), left, right).getResult();
}

/// The offset, the sizes and the strides, as far as the type tells them.
static SmallVector<int64_t> numbersIn(MemRefType type) {
  auto [strides, offset] = type.getStridesAndOffset();
  SmallVector<int64_t> numbers{offset};
  llvm::append_range(numbers, type.getShape());
  numbers.append(strides);
  return numbers;
}

SmallVector<std::string> Writer::partTypes(TypeRange types) {
  SmallVector<std::string> parts;
  for (Type type : types) {
    auto buffer = dyn_cast<MemRefType>(type);
    parts.push_back(buffer ? kBytePointer.str() : file.scalar(type).type());
    if (buffer)
      parts.append(llvm::count_if(numbersIn(buffer), ShapedType::isDynamic),
                   "cbm_index");
  }
  return parts;
}

Writer::Values Writer::partsOf(ValueRange originals) {
  Values parts;
  for (Value original : originals) {
    auto type = dyn_cast<MemRefType>(original.getType());
    if (!type) {
      parts.push_back(scalars.at(original));
      continue;
    }
    const Buffer &buffer = buffers.at(original);
    parts.push_back(buffer.bytes);
    SmallVector<Number> numbers{buffer.offset};
    numbers.append(buffer.sizes);
    numbers.append(buffer.strides);
    for (auto [stated, number] : llvm::zip(numbersIn(type), numbers))
      if (ShapedType::isDynamic(stated))
        parts.push_back(valueOf(number));
  }
  return parts;
}

void Writer::bind(ValueRange originals, ValueRange parts) {
  auto next = parts.begin();
  for (Value original : originals) {
    Value first = *next++;
    auto type = dyn_cast<MemRefType>(original.getType());
    if (!type) {
      scalars[original] = first;
      continue;
    }
    SmallVector<Number> numbers;
    for (int64_t stated : numbersIn(type))
      numbers.push_back(ShapedType::isDynamic(stated)
                            ? Number(*next++)
                            : builder.getIndexAttr(stated));
    auto *strides = numbers.end() - type.getRank();
    buffers[original] = {first,
                         numbers[0],
                         {numbers.begin() + 1, strides},
                         {strides, numbers.end()}};
  }
}

InFlightDiagnostic Writer::refuse(Operation *op) {
  return emitError(op->getLoc())
         << "cannot write '" << op->getName() << "' as C";
}

/// The operator of C that does just what `op` does, if there is one. Each has a
/// statement to itself, across which standard C contracts no floats.
static StringRef operatorFor(Operation *op) {
  Type type = op->getResult(0).getType();
  if (!type.isIndex() && !type.isF32() && !type.isF64())
    return "";
  return isa<arith::AddIOp, arith::AddFOp>(op)   ? "emitc.add"
         : isa<arith::SubIOp, arith::SubFOp>(op) ? "emitc.sub"
         : isa<arith::MulIOp, arith::MulFOp>(op) ? "emitc.mul"
         : isa<arith::DivFOp>(op)                ? "emitc.div"
                                                 : "";
}

LogicalResult Writer::writeArithmetic(Operation *op) {
  auto isShaped = llvm::IsaPred<ShapedType>;
  if (op->getNumResults() == 0 || op->getNumOperands() == 0 ||
      llvm::any_of(op->getOperandTypes(), isShaped) ||
      llvm::any_of(op->getResultTypes(), isShaped))
    return refuse(op);
  Values operands = partsOf(op->getOperands());
  if (StringRef name = operatorFor(op); !name.empty()) {
    bind(op->getResults(),
         builder
             .OpBuilder::create(op->getLoc(), builder.getStringAttr(name),
                                operands, operands[0].getType())
             ->getResults());
    return success();
  }
  for (OpResult result : op->getResults()) {
    SmallVector<Scalar> types;
    for (Type type : op->getOperandTypes())
      types.push_back(file.scalar(type));
    types.push_back(file.scalar(result.getType()));
    std::optional<std::string> helper =
        defineArithmetic(op, result.getResultNumber(), types, file.library);
    if (!helper)
      return refuse(op);
    if (!result.use_empty())
      scalars[result] = call(types.back().type(), *helper, operands);
  }
  return success();
}

/// Whether `op` is a `vector.print` of one scalar and a newline.
static bool printsLine(Operation *op) {
  return op->getName().getStringRef() == "vector.print" &&
         op->getNumOperands() == 1 &&
         !isa<ShapedType>(op->getOperand(0).getType()) &&
         keywordOf(op->getAttr("punctuation")) == "newline";
}

LogicalResult Writer::write(Operation *op) {
  builder.setLoc(op->getLoc());
  StringRef name = op->getName().getStringRef();
  if (op->getNumRegions() != 0)
    return writeControl(op);
  if (name.starts_with("memref."))
    return writeMemRef(op);

  IntegerAttr integer;
  FloatAttr real;
  if (matchPattern(op, m_Constant(&integer)) ||
      matchPattern(op, m_Constant(&real))) {
    bind(op->getResults(), constant(op->getResult(0).getType(),
                                    real ? real.getValue().bitcastToAPInt()
                                         : integer.getValue()));
  } else if (name == "ub.poison") {
    Values zeros;
    for (const std::string &type : partTypes(op->getResultTypes()))
      zeros.push_back(literal(type, "(" + type + ")0"));
    bind(op->getResults(), zeros);
  } else if (name == "llvm.freeze") {
    bind(op->getResults(), partsOf(op->getOperands()));
  } else if (auto select = dyn_cast<arith::SelectOp>(op)) {
    Values chosen;
    for (auto [yes, no] : llvm::zip(partsOf(select.getTrueValue()),
                                    partsOf(select.getFalseValue())))
      chosen.push_back(emitc::ConditionalOp::create(
          builder, yes.getType(), scalars.at(select.getCondition()), yes, no));
    bind(op->getResults(), chosen);
  } else if (auto check = dyn_cast<cf::AssertOp>(op)) {
    Value message = literal("const char *",
                            quoted(check.getMsg().take_front(kLongestMessage)));
    call("void", "cbm_check", {scalars.at(check.getArg()), message});
  } else if (auto caller = dyn_cast<func::CallOp>(op)) {
    writeCall(caller);
  } else if (printsLine(op)) {
    Scalar type = file.scalar(op->getOperand(0).getType());
    call("void", definePrint(type, file.library), partsOf(op->getOperands()));
  } else {
    return writeArithmetic(op);
  }
  return success();
}
