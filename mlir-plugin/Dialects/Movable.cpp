//===- Movable.cpp - What a rewrite may move, fuse or outline -------------===//

#include "Dialects/Movable.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Linalg/IR/LinalgInterfaces.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/IR/TypeUtilities.h"
#include "llvm/ADT/StringMap.h"

using namespace mlir;
using namespace cbm;

namespace {
/// Operations by name. A dialect's name stands for those that are not named.
class Operations {
public:
  static std::optional<Rounding> find(Operation *op) {
    static const Operations all;
    if (isa<linalg::LinalgOp>(op))
      return op->getName().getDialectNamespace() == "linalg"
                 ? std::optional(Rounding::Exact)
                 : std::nullopt;
    for (StringRef key :
         {op->getName().getStringRef(), op->getName().getDialectNamespace()})
      if (auto found = all.known.find(key);
          found != all.known.end() && op->isRegistered())
        return found->second;
    return std::nullopt;
  }

private:
  Operations();
  void add(Rounding rounding, StringRef dialect,
           std::initializer_list<StringRef> names) {
    for (StringRef name : names)
      known[(dialect + "." + name).str()] = rounding;
  }

  llvm::StringMap<Rounding> known;
};
} // namespace

Operations::Operations() {
  constexpr Rounding exact = Rounding::Exact;
  known["arith"] = known["index"] = exact;
  known["math"] = known["complex"] = Rounding::ByLibrary;
  add(exact, "math",
      {"absf",     "absi",  "ceil",      "clampf", "copysign", "ctlz",  "ctpop",
       "cttz",     "floor", "fma",       "ipowi",  "isfinite", "isinf", "isnan",
       "isnormal", "round", "roundeven", "rsqrt",  "sqrt",     "trunc"});
  add(exact, "complex",
      {"add", "bitcast", "conj", "constant", "create", "eq", "im", "mul", "neg",
       "neq", "re", "sub"});
  add(exact, "affine",
      {"apply", "delinearize_index", "for", "if", "linearize_index", "load",
       "max", "min", "store", "vector_load", "vector_store", "yield"});
  add(exact, "linalg", {"index", "yield"});
  add(exact, "memref",
      {"assume_alignment", "cast", "collapse_shape", "copy", "dim",
       "expand_shape", "extract_strided_metadata", "load", "reinterpret_cast",
       "store", "subview", "transpose", "view"});
  add(exact, "scf",
      {"condition", "execute_region", "for", "if", "index_switch", "while",
       "yield"});
  add(exact, "tosa", {"apply_scale"});
  add(exact, "ub", {"poison"});
  add(exact, "vector", {"bitcast",       "broadcast",
                        "compressstore", "constant_mask",
                        "create_mask",   "deinterleave",
                        "expandload",    "extract",
                        "from_elements", "extract_strided_slice",
                        "gather",        "insert",
                        "interleave",    "insert_strided_slice",
                        "load",          "maskedload",
                        "maskedstore",   "scatter",
                        "shape_cast",    "shuffle",
                        "step",          "store",
                        "to_elements",   "transfer_read",
                        "transpose",     "transfer_write"});
  // Their lowerings may fuse a product with a sum.
  add(Rounding::Loose, "vector",
      {"contract", "fma", "multi_reduction", "outerproduct", "reduction",
       "scan"});
}

static bool isNumber(Type type) {
  if (auto vector = dyn_cast<VectorType>(type))
    return !vector.isScalable() &&
           vector.getElementType().isIntOrIndexOrFloat();
  return type.isIntOrIndexOrFloat() || isa<ComplexType>(type);
}

bool cbm::isMovable(Type type) {
  auto memref = dyn_cast<MemRefType>(type);
  if (!memref)
    return isNumber(type);
  return isNumber(memref.getElementType()) && memref.isStrided() &&
         (!memref.getMemorySpace() ||
          isa<IntegerAttr>(memref.getMemorySpace()));
}

/// Whether all that `value` means is in its own text, unlike a symbol or a
/// `dense_resource`.
static bool isSelfContained(Attribute value) {
  if (auto array = dyn_cast<ArrayAttr>(value))
    return llvm::all_of(array, isSelfContained);
  // The attributes of these dialects are enumerations and plain numbers.
  static constexpr StringLiteral dialects[] = {
      "arith", "complex", "index", "linalg", "tosa", "ub", "vector"};
  return isa<IntegerAttr, FloatAttr, UnitAttr, DenseIntOrFPElementsAttr,
             DenseArrayAttr, AffineMapAttr, IntegerSetAttr>(value) ||
         llvm::is_contained(dialects, value.getDialect().getNamespace());
}

/// Whether an attribute of this name is our own, or only what a front end noted
/// of the code's origin.
static bool isNote(StringRef name) {
  static constexpr StringLiteral owners[] = {
      "cbm",       "iree", "jax", "mhlo",           "ml_program", "onnx",
      "stablehlo", "tf",   "tfl", "tf_saved_model", "torch"};
  return llvm::is_contained(owners, name.split('.').first) ||
         llvm::is_contained({"doc", "linalg.memoized_indexing_maps"}, name);
}

static std::optional<StringRef> findImmovableAttribute(Operation *op) {
  for (NamedAttribute attribute : op->getAttrDictionary())
    if (!isNote(attribute.getName()) &&
        !(llvm::is_contained(op->getName().getAttributeNames(),
                             attribute.getName()) &&
          isSelfContained(attribute.getValue())))
      return attribute.getName();
  return std::nullopt;
}

static Type findImmovableType(Operation *op) {
  for (TypeRange types :
       {TypeRange(op->getOperands()), TypeRange(op->getResults())})
    for (Type type : types)
      if (!isMovable(type))
        return type;
  return nullptr;
}

/// Whether `op` is on the list, and has no branches of `cf` inside.
static bool isListed(Operation *op) {
  return Operations::find(op) &&
         llvm::all_of(op->getRegions(), [](Region &region) {
           return region.empty() || region.hasOneBlock();
         });
}

bool cbm::isMovable(Operation *op) {
  return isListed(op) && !findImmovableType(op) && !findImmovableAttribute(op);
}

std::string cbm::whatIsImmovable(Operation *op) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  if (!isListed(op))
    stream << "'" << op->getName() << "'";
  else if (Type type = findImmovableType(op))
    stream << "the type '" << type << "'";
  else if (std::optional<StringRef> name = findImmovableAttribute(op))
    stream << "the attribute '" << *name << "'";
  return text;
}

/// Each stride must pass all that the shorter ones reach.
static bool hasDistinctElements(MemRefType type) {
  if (type.getLayout().isIdentity())
    return true;
  SmallVector<int64_t> strides;
  int64_t offset;
  if (failed(type.getStridesAndOffset(strides, offset)))
    return false;
  SmallVector<std::pair<uint64_t, int64_t>> axes;
  for (auto [stride, size] : llvm::zip(strides, type.getShape())) {
    if (size == 1)
      continue;
    if (ShapedType::isDynamic(stride))
      return false;
    axes.emplace_back(std::abs(stride), size);
  }
  llvm::sort(axes);
  uint64_t reach = 0;
  for (auto [stride, size] : axes) {
    if (stride <= reach)
      return false;
    reach =
        ShapedType::isDynamic(size)
            ? UINT64_MAX
            : llvm::SaturatingMultiplyAdd<uint64_t>(stride, size - 1, reach);
  }
  return true;
}

bool cbm::hasDistinctElements(Value view) {
  while (true) {
    auto type = dyn_cast<MemRefType>(view.getType());
    if (type && ::hasDistinctElements(type))
      return true;
    Operation *op = view.getDefiningOp();
    auto part = dyn_cast_if_present<memref::SubViewOp>(op);
    bool repeatsNone =
        part ? llvm::all_of(part.getStaticStrides(),
                            [](int64_t stride) { return stride > 0; })
             : isa_and_present<memref::CastOp, memref::TransposeOp,
                               memref::ExpandShapeOp, memref::CollapseShapeOp>(
                   op);
    if (!repeatsNone)
      return false;
    view = op->getOperand(0);
  }
}

static Rounding roundingWithoutFlags(Operation *op) {
  auto hasFloats = [](Type type) {
    return !getElementTypeOrSelf(type).isIntOrIndex();
  };
  if (llvm::none_of(op->getResultTypes(), hasFloats))
    return Rounding::Exact;
  return Operations::find(op).value_or(Rounding::Loose);
}

Rounding cbm::roundingOf(Operation *op) {
  auto flags = dyn_cast<arith::ArithFastMathInterface>(op);
  if (flags && flags.getFastMathFlagsAttr() &&
      flags.getFastMathFlagsAttr().getValue() != arith::FastMathFlags::none)
    return Rounding::Loose;
  return roundingWithoutFlags(op);
}

bool cbm::callsLibrary(Operation *op) {
  return roundingWithoutFlags(op) == Rounding::ByLibrary;
}

/// Whether an attribute, or an entry of `passthrough`, names the processor.
static bool isOfTarget(StringRef name) {
  name.consume_front("llvm.");
  return llvm::is_contained({"target-cpu", "target-features", "tune-cpu",
                             "target_cpu", "target_features", "tune_cpu"},
                            name);
}

static bool passesOnlyTarget(Attribute passthrough) {
  auto entries = dyn_cast<ArrayAttr>(passthrough);
  return entries && llvm::all_of(entries, [](Attribute entry) {
           auto pair = dyn_cast<ArrayAttr>(entry);
           return pair && pair.size() == 2 && isa<StringAttr>(pair[0]) &&
                  isOfTarget(cast<StringAttr>(pair[0]));
         });
}

std::optional<SmallVector<NamedAttribute>>
cbm::attributesToInherit(Operation *function) {
  // These are about how the function itself is named and called.
  static constexpr StringLiteral own[] = {
      "arg_attrs",     "function_type", "llvm.bareptr", "llvm.emit_c_interface",
      "llvm.linkage",  "no_inline",     "res_attrs",    "sym_name",
      "sym_visibility"};
  SmallVector<NamedAttribute> inherited;
  for (NamedAttribute attribute : function->getAttrDictionary()) {
    StringRef name = attribute.getName();
    if (isOfTarget(name) ||
        (llvm::is_contained({"passthrough", "llvm.passthrough"}, name) &&
         passesOnlyTarget(attribute.getValue())))
      inherited.push_back(attribute);
    else if (!isNote(name) && !llvm::is_contained(own, name))
      return std::nullopt;
  }
  return inherited;
}
