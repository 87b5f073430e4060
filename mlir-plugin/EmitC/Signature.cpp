//===- Signature.cpp - How C passes a function's arguments and results ----===//
//
// Within the file, a buffer is a pointer to bytes. Where other C is on one side
// of a call, the pointer has the elements' type, and an `index` is a `size_t`.
//
//===----------------------------------------------------------------------===//

#include "EmitC/File.h"
#include "cbm/EmitC.h"

using namespace mlir;
using namespace cbm::c;

static size_t countOpenNumbers(MemRefType type) {
  auto [strides, offset] = type.getStridesAndOffset();
  return ShapedType::isDynamic(offset) + type.getNumDynamicDims() +
         llvm::count_if(strides, ShapedType::isDynamic);
}

static Passed describe(Type type, StringAttr given, bool shared, File &file) {
  auto buffer = dyn_cast<MemRefType>(type);
  Scalar scalar = file.scalar(buffer ? buffer.getElementType() : type);
  if (buffer && shared && (scalar.bytes() > 1 || scalar.kind == Scalar::Bool))
    file.lentTypes.emplace(scalar.tag, scalar);
  if (given)
    return {type, {given.str()}, /*isBare=*/true};
  std::string index = shared ? "size_t" : "cbm_index";
  if (!buffer)
    return {type, {type.isIndex() ? index : scalar.type()}};
  Passed passed{type,
                {shared ? scalar.storedType() + " *" : kBytePointer.str()}};
  passed.parts.append(countOpenNumbers(buffer), index);
  return passed;
}

/// Whether a pointer to the first element tells all of it.
static bool canArrive(const Passed &passed) {
  auto buffer = dyn_cast<MemRefType>(passed.type);
  return !passed.isBare || !buffer ||
         (countOpenNumbers(buffer) == 0 &&
          buffer.getStridesAndOffset().second == 0);
}

FailureOr<Signature> cbm::c::signatureOf(func::FuncOp function, File &file) {
  bool shared = isShared(function);
  Signature signature;
  signature.name =
      shared ? function.getName().str() : file.makeName(function.getName());
  for (auto [index, type] : llvm::enumerate(function.getArgumentTypes()))
    signature.arguments.push_back(
        describe(type, function.getArgAttrOfType<StringAttr>(index, kCTypeAttr),
                 shared, file));
  for (auto [index, type] : llvm::enumerate(function.getResultTypes()))
    signature.results.push_back(describe(
        type, function.getResultAttrOfType<StringAttr>(index, kCTypeAttr),
        shared, file));

  if ((!function.isExternal() &&
       !llvm::all_of(signature.arguments, canArrive)) ||
      (!llvm::all_of(signature.results, canArrive) &&
       !function.symbolKnownUseEmpty(function->getParentOp())))
    return function.emitError() << "a buffer that arrives with '" << kCTypeAttr
                                << "' needs a static layout and no offset";
  if (signature.name == "main" &&
      (function.getNumArguments() != 0 || function.getNumResults() > 1 ||
       !llvm::all_of(function.getResultTypes(),
                     [](Type type) { return type.isInteger(32); })))
    return function.emitError("C's 'main' can have no such arguments or "
                              "results; give this function another name");
  return signature;
}

std::string Signature::resultType() const {
  return name == "main"    ? "int"
         : returnsResult() ? results[0].parts[0]
                           : "void";
}

SmallVector<std::string> Signature::parameterTypes() const {
  SmallVector<std::string> types;
  for (const Passed &argument : arguments)
    types.append(argument.parts);
  if (!returnsResult())
    for (const Passed &result : results)
      for (const std::string &part : result.parts)
        types.push_back(part + (part.back() == '*' ? "*" : " *"));
  return types;
}
