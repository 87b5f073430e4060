//===- Halves.cpp - Computes with 16-bit floats in 32 bits ----------------===//
//
// A *half* is an f16 or a bf16. LLVM would call routines for them that libgcc
// lacks. So each operation on halves is done in f32, and its result rounded,
// which is what LLVM does and gives the same bits. Small functions in integer
// arithmetic convert, and the halves themselves become i16.
//
// Upstream's emulation does not serve: it lets the roundings between two
// operations be dropped, and it converts no f16.
//
//===----------------------------------------------------------------------===//

#include "Export/Export.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/IR/DialectResourceBlobManager.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
using arith::CmpIPredicate;

static bool isHalf(Type type) {
  return !isa<BaseMemRefType>(type) &&
         isa<Float16Type, BFloat16Type>(getElementTypeOrSelf(type));
}

static Type withElement(Type like, Type element) {
  auto vector = dyn_cast<VectorType>(like);
  return vector ? vector.clone(element) : element;
}

static Value splat(ImplicitLocOpBuilder &builder, Type type, TypedAttr value) {
  if (auto vector = dyn_cast<VectorType>(type))
    value = DenseElementsAttr::get(vector, Attribute(value));
  return arith::ConstantOp::create(builder, value);
}

namespace {
/// An i32 or a vector of them, on which operators build operations.
struct Bits {
  Bits(ImplicitLocOpBuilder &builder, Value value)
      : builder(&builder), value(value) {}

  Bits like(Bits other) const { return other; }
  Bits like(int32_t number) const {
    return {*builder, splat(*builder, value.getType(),
                            builder->getI32IntegerAttr(number))};
  }
  template <typename Op, typename Other>
  Bits apply(Other other) const {
    return {*builder, Op::create(*builder, value, like(other).value)};
  }
  template <typename T>
  Bits operator+(T b) const {
    return apply<arith::AddIOp>(b);
  }
  template <typename T>
  Bits operator-(T b) const {
    return apply<arith::SubIOp>(b);
  }
  template <typename T>
  Bits operator&(T b) const {
    return apply<arith::AndIOp>(b);
  }
  template <typename T>
  Bits operator|(T b) const {
    return apply<arith::OrIOp>(b);
  }
  template <typename T>
  Bits operator<<(T b) const {
    return apply<arith::ShLIOp>(b);
  }
  template <typename T>
  Bits operator>>(T b) const {
    return apply<arith::ShRUIOp>(b);
  }

  /// `low` where this is below `limit`, and `high` elsewhere.
  Bits below(int32_t limit, Bits low, Bits high) const {
    Value is = arith::CmpIOp::create(*builder, CmpIPredicate::ult, value,
                                     like(limit).value);
    return {*builder,
            arith::SelectOp::create(*builder, is, low.value, high.value)};
  }

  ImplicitLocOpBuilder *builder;
  Value value;
};
} // namespace

// The formulas below take one step to a statement where C++ would leave the
// order open, so that every compiler of this file builds the same IR.

/// `bits >> shift`, to the nearest, and to even at a tie.
static Bits shiftRounding(Bits bits, Bits shift) {
  Bits odd = bits >> shift & 1;
  Bits below = shift - 1;
  Bits half = bits.like(1) << below;
  return (bits + half + odd - 1) >> shift;
}

static Bits singleOfF16(Bits half) {
  Bits size = half & 0x7FFF;
  // How far a subnormal number's first bit is from that of a normal one.
  Bits zeros(*half.builder,
             math::CountLeadingZerosOp::create(*half.builder, size.value));
  Bits shift = zeros.apply<arith::MaxUIOp>(21) - 21;
  Bits bias = (size.like(127 - 15) - shift) << 23;
  Bits finite = (size << shift << 13) + bias;
  Bits nonzero = size.below(0x7C00, finite, size << 13 | 0x7F800000);
  Bits sign = (half & 0x8000) << 16;
  return size.below(1, size, nonzero) | sign;
}

static Bits f16OfSingle(Bits single) {
  constexpr int32_t kLeastNormal = (127 - 14) << 23;
  Bits size = single & 0x7FFFFFFF;
  Bits exponent = size >> 23;
  Bits whole = (size & 0x7FFFFF) | 0x800000;
  Bits bits = size.below(kLeastNormal, whole, size - ((127 - 15) << 23));
  Bits shift = (size.like(126) - exponent)
                   .apply<arith::MaxSIOp>(13)
                   .apply<arith::MinSIOp>(25);
  Bits number = shiftRounding(bits, shift).apply<arith::MinUIOp>(0x7C00);
  Bits sign = single >> 16 & 0x8000;
  return size.below(0x7F800001, number, (size >> 13 & 0x3FF) | 0x7E00) | sign;
}

static Bits bf16OfSingle(Bits single) {
  Bits number = shiftRounding(single, single.like(16));
  Bits nan = single >> 16 | 0x40;
  return (single & 0x7FFFFFFF).below(0x7F800001, number, nan);
}

/// An f64 as an f32 whose last bit is set if bits were lost. Rounding that to
/// 16 bits gives what rounding the f64 once would.
static Value roundToOdd(ImplicitLocOpBuilder &builder, Value exact) {
  Type single = withElement(exact.getType(), builder.getF32Type());
  Type word = withElement(single, builder.getI32Type());
  Value near = arith::TruncFOp::create(builder, single, exact);
  Value back = arith::ExtFOp::create(builder, exact.getType(), near);
  Value before = math::AbsFOp::create(builder, exact);
  Value after = math::AbsFOp::create(builder, back);
  auto is = [&](arith::CmpFPredicate predicate) {
    Value holds = arith::CmpFOp::create(builder, predicate, after, before);
    return Bits(builder, arith::ExtUIOp::create(builder, word, holds));
  };
  Bits bits(builder, arith::BitcastOp::create(builder, word, near));
  Bits cut = bits - is(arith::CmpFPredicate::OGT);
  return arith::BitcastOp::create(builder, single,
                                  (cut | is(arith::CmpFPredicate::ONE)).value);
}

namespace {
class Widener {
public:
  Widener(ModuleOp module, bool keepF16) : module(module), keepF16(keepF16) {}

  bool isKept(Type type) const {
    return keepF16 && getElementTypeOrSelf(type).isF16();
  }

  void widen(Operation *op) {
    ImplicitLocOpBuilder builder(op->getLoc(), op);
    // f32 has too few bits for the sum of a product.
    bool twice =
        isa<math::FmaOp>(op) && getElementTypeOrSelf(op->getResult(0)).isF16();
    Type wide = twice ? builder.getF64Type() : builder.getF32Type();
    SmallVector<Value> operands, results;
    for (Value operand : op->getOperands())
      operands.push_back(
          isHalf(operand.getType())
              ? convert(builder, operand, withElement(operand.getType(), wide))
              : operand);
    if (isa<arith::ExtFOp, arith::TruncFOp>(op)) {
      results = operands;
    } else {
      Operation *copy = builder.clone(*op);
      copy->setOperands(operands);
      for (Value result : copy->getResults())
        if (isHalf(result.getType()))
          result.setType(withElement(result.getType(), wide));
      results = copy->getResults();
    }
    for (auto [result, type] : llvm::zip(results, op->getResultTypes()))
      result = convert(builder, result, type);
    op->replaceAllUsesWith(results);
    op->erase();
  }

private:
  /// From one float to another, by way of f32.
  Value convert(ImplicitLocOpBuilder &builder, Value value, Type to) {
    Type from = value.getType(), single = withElement(to, builder.getF32Type());
    if (from == to)
      return value;
    if (from != single && to != single)
      return convert(builder,
                     isHalf(from) ? convert(builder, value, single)
                                  : roundToOdd(builder, value),
                     to);
    Type other = from == single ? to : from;
    if (isHalf(other) && !isKept(other))
      return func::CallOp::create(builder, helper(from, to), value)
          .getResult(0);
    if (isHalf(to))
      return arith::TruncFOp::create(builder, to, value);
    return arith::ExtFOp::create(builder, to, value);
  }

  /// The function that converts between f32 and a half.
  func::FuncOp helper(Type from, Type to) {
    func::FuncOp &function = helpers[{from, to}];
    if (function)
      return function;
    auto builder =
        ImplicitLocOpBuilder::atBlockEnd(module.getLoc(), module.getBody());
    function = func::FuncOp::create(
        builder, "__cbm_convert" + std::to_string(helpers.size()),
        builder.getFunctionType(from, to));
    function.setPrivate();
    builder.setInsertionPointToStart(function.addEntryBlock());
    Type half = withElement(to, builder.getI16Type());
    Type word = withElement(to, builder.getI32Type());
    Value value = arith::BitcastOp::create(builder, isHalf(from) ? half : word,
                                           function.getArgument(0));
    if (isHalf(from)) {
      Bits bits(builder, arith::ExtUIOp::create(builder, word, value));
      value =
          (getElementTypeOrSelf(from).isF16() ? singleOfF16(bits) : bits << 16)
              .value;
    } else {
      auto round =
          getElementTypeOrSelf(to).isF16() ? f16OfSingle : bf16OfSingle;
      value =
          arith::TruncIOp::create(builder, half, round({builder, value}).value);
    }
    value = arith::BitcastOp::create(builder, to, value);
    func::ReturnOp::create(builder, value);
    return function;
  }

  ModuleOp module;
  bool keepF16;
  DenseMap<std::pair<Type, Type>, func::FuncOp> helpers;
};
} // namespace

/// Upstream lowers these three as two operations each, and so rounds twice.
static void splitAsUpstream(Operation *op) {
  if (!isa<math::RsqrtOp, math::ExpM1Op, math::Log1pOp>(op) ||
      !isHalf(op->getResultTypes()[0]))
    return;
  ImplicitLocOpBuilder builder(op->getLoc(), op);
  Value x = op->getOperand(0), result;
  Value one = splat(builder, x.getType(),
                    builder.getFloatAttr(getElementTypeOrSelf(x), 1));
  if (isa<math::RsqrtOp>(op))
    result =
        arith::DivFOp::create(builder, one, math::SqrtOp::create(builder, x));
  else if (isa<math::ExpM1Op>(op))
    result =
        arith::SubFOp::create(builder, math::ExpOp::create(builder, x), one);
  else
    result =
        math::LogOp::create(builder, arith::AddFOp::create(builder, one, x));
  op->getResult(0).replaceAllUsesWith(result);
  op->erase();
}

/// Whether `op` does the same whatever its elements' bits mean.
static bool onlyMoves(Operation *op) {
  static constexpr StringLiteral kMoves[] = {
      "vector.broadcast", "vector.extract", "vector.from_elements",
      "vector.insert",    "vector.load",    "vector.shuffle",
      "vector.store",     "affine.load",    "affine.store",
      "affine.for",       "affine.yield",   "ub.poison"};
  return isa<arith::ConstantOp, arith::SelectOp, arith::BitcastOp,
             memref::LoadOp, memref::StoreOp>(op) ||
         llvm::is_contained(kMoves, op->getName().getStringRef()) ||
         llvm::is_contained({"scf", "cf", "func"},
                            op->getName().getDialectNamespace());
}

/// Whether `op` computes each element by itself.
static bool canWiden(Operation *op) {
  return isa<arith::ArithDialect, math::MathDialect>(op->getDialect()) &&
         !isa<arith::ScalingExtFOp, arith::ScalingTruncFOp>(op);
}

static void retypeAsBits(ModuleOp module, const Widener &widener) {
  Type bits = IntegerType::get(module.getContext(), 16);
  auto changes = [&](Type element) {
    return isHalf(element) && !widener.isKept(element);
  };
  AttrTypeReplacer replacer;
  replacer.addReplacement(
      [&](FloatType type) -> Type { return changes(type) ? bits : type; });
  replacer.addReplacement([&](FloatAttr value) -> Attribute {
    if (!changes(value.getType()))
      return value;
    return IntegerAttr::get(bits, value.getValue().bitcastToAPInt());
  });
  replacer.addReplacement([&](ElementsAttr values) -> Attribute {
    if (!changes(values.getElementType()))
      return values;
    ShapedType type = values.getShapedType().clone(bits);
    if (auto resource = dyn_cast<DenseResourceElementsAttr>(values))
      return DenseResourceElementsAttr::get(type, resource.getRawHandle());
    if (auto sparse = dyn_cast<SparseElementsAttr>(values))
      return SparseElementsAttr::get(type, sparse.getIndices(),
                                     sparse.getValues().bitcast(bits));
    return cast<DenseElementsAttr>(values).bitcast(bits);
  });
  // The module's own attribute has the types that the header states.
  for (Operation &op : *module.getBody())
    replacer.recursivelyReplaceElementsIn(&op, /*replaceAttrs=*/true,
                                          /*replaceLocs=*/false,
                                          /*replaceTypes=*/true);
}

void compile::lowerHalves(ModuleOp module, bool keepF16) {
  module.walk(splitAsUpstream);
  SmallVector<Operation *> computing;
  module.walk([&](Operation *op) {
    if ((llvm::any_of(op->getOperandTypes(), isHalf) ||
         llvm::any_of(op->getResultTypes(), isHalf)) &&
        !onlyMoves(op))
      computing.push_back(op);
  });
  if (!llvm::all_of(computing, canWiden))
    return;
  Widener widener(module, keepF16);
  for (Operation *op : computing)
    widener.widen(op);
  retypeAsBits(module, widener);
}
