//===- Types.cpp - The sizes that the verifier takes from BTF -------------===//

#include "Types.h"

#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/DebugInfoMetadata.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// Without typedefs and qualifiers.
const DIType *bare(const DIType *type) {
  while (const auto *derived = dyn_cast_or_null<DIDerivedType>(type)) {
    if (derived->getTag() == dwarf::DW_TAG_pointer_type)
      break;
    type = derived->getBaseType();
  }
  return type;
}

const DIType *pointee(const DIType *type) {
  const auto *pointer = dyn_cast_or_null<DIDerivedType>(bare(type));
  return pointer ? bare(pointer->getBaseType()) : nullptr;
}

/// A size of 0 is left for the loader to set.
uint32_t stated(uint64_t bytes) {
  return bytes ? std::min<uint64_t>(bytes, unbounded) : unbounded;
}

const DIType *member(const DIType *type, StringRef name) {
  if (const auto *record = dyn_cast_or_null<DICompositeType>(bare(type)))
    for (const DINode *element : record->getElements())
      if (const auto *field = dyn_cast<DIDerivedType>(element))
        if (field->getName() == name)
          return bare(field);
  return nullptr;
}

/// `__type(key, T)` is a pointer to a `T`, and `__uint(key_size, N)` is one to
/// `N` ints.
uint32_t sizeIn(const DIType *definition, StringRef name) {
  if (const DIType *type = pointee(member(definition, name)))
    return stated(type->getSizeInBits() / 8);
  const DIType *ints = pointee(member(definition, (name + "_size").str()));
  return stated(ints ? ints->getSizeInBits() / 32 : 0);
}

/// Before BTF, a definition began with the map's type and these two sizes.
MapSizes sizesOfLegacyMap(const GlobalVariable &map) {
  auto field = [&](unsigned index) {
    const auto *size = dyn_cast_or_null<ConstantInt>(
        map.getInitializer()->getAggregateElement(index));
    return stated(size ? size->getLimitedValue() : 0);
  };
  return {field(1), field(2)};
}

} // namespace

MapSizes sizesOfMap(const GlobalVariable &map) {
  if (map.getSection().split('/').first == "maps" && map.hasInitializer() &&
      map.getValueType()->isStructTy())
    return sizesOfLegacyMap(map);
  SmallVector<DIGlobalVariableExpression *, 1> described;
  map.getDebugInfo(described);
  if (map.getSection() != ".maps" || described.empty())
    return {};
  const DIType *outer = described[0]->getVariable()->getType();
  const auto *held = dyn_cast_or_null<DICompositeType>(member(outer, "values"));
  const DIType *inner = held ? pointee(held->getBaseType()) : nullptr;
  return {sizeIn(outer, "key"), sizeIn(outer, "value"), sizeIn(inner, "key"),
          sizeIn(inner, "value")};
}

Reach reachByType(const Function &function, unsigned index) {
  const DISubprogram *described = function.getSubprogram();
  if (function.hasLocalLinkage() || !described || !described->getType())
    return {};
  // The first is the result's.
  auto types = described->getType()->getTypeArray();
  if (types.size() != function.arg_size() + 1)
    return Reach::upwards();
  const DIType *type = pointee(types[index + 1]);
  return Reach::first(type ? type->getSizeInBits() / 8 : 0);
}

} // namespace cbm::stack
